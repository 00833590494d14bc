"""Exact solvers for the redundancy allocation problem.

>>> import rapmip
>>> rapmip.solve(rapmip.load("fyffe.yaml", limits={"weight": 170})).status
'optimal'
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from rapmip.version import __version__

if TYPE_CHECKING:
    from rapmip.errors import InputError, RapmipError, SolverError
    from rapmip.io.loading import load
    from rapmip.mip.export import export
    from rapmip.mip.view.building import build
    from rapmip.native.walkback.moves import groebner_test_set
    from rapmip.problem.component import Component
    from rapmip.problem.knapsack import Knapsack
    from rapmip.problem.problem import Problem
    from rapmip.problem.result import Result
    from rapmip.problem.results import Results
    from rapmip.problem.subsystem import Subsystem
    from rapmip.report.profile import plot_profile
    from rapmip.solving.items import items
    from rapmip.solving.ranking import all_optima, top
    from rapmip.solving.registry import solvers
    from rapmip.solving.solve import solve
    from rapmip.studies.compare import compare
    from rapmip.studies.evaluate import evaluate
    from rapmip.studies.frontier import frontier
    from rapmip.studies.generate import generate
    from rapmip.studies.many import solve_many
    from rapmip.studies.sensitivity.study import sensitivity
    from rapmip.studies.sweep import sweep

__all__ = [
    "Component",
    "InputError",
    "Knapsack",
    "Problem",
    "RapmipError",
    "Result",
    "Results",
    "SolverError",
    "Subsystem",
    "__version__",
    "all_optima",
    "build",
    "compare",
    "evaluate",
    "export",
    "frontier",
    "generate",
    "groebner_test_set",
    "items",
    "load",
    "plot_profile",
    "sensitivity",
    "solve",
    "solve_many",
    "solvers",
    "sweep",
    "top",
]

# Each name is imported on first use, so that a plain solve pays for nothing else.
_HOMES = {
    "errors": ["InputError", "RapmipError", "SolverError"],
    "io.loading": ["load"],
    "mip.export": ["export"],
    "mip.view.building": ["build"],
    "native.walkback.moves": ["groebner_test_set"],
    "problem.component": ["Component"],
    "problem.knapsack": ["Knapsack"],
    "problem.problem": ["Problem"],
    "problem.result": ["Result"],
    "problem.results": ["Results"],
    "problem.subsystem": ["Subsystem"],
    "report.profile": ["plot_profile"],
    "solving.items": ["items"],
    "solving.solve": ["solve"],
    "solving.ranking": ["all_optima", "top"],
    "solving.registry": ["solvers"],
    "studies.compare": ["compare"],
    "studies.evaluate": ["evaluate"],
    "studies.frontier": ["frontier"],
    "studies.generate": ["generate"],
    "studies.many": ["solve_many"],
    "studies.sensitivity.study": ["sensitivity"],
    "studies.sweep": ["sweep"],
}


def __dir__() -> list[str]:
    return __all__


def _imported(name: str) -> Any:
    for home, names in _HOMES.items():
        if name in names:
            return globals().setdefault(name, getattr(import_module(f"rapmip.{home}"), name))
    raise AttributeError(f"module 'rapmip' has no attribute {name!r}")


if not TYPE_CHECKING:  # a type checker should still catch a misspelt name
    __getattr__ = _imported
