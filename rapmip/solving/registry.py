"""The table of solvers: what each can take, and which one `auto` picks."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from importlib import import_module
from importlib.util import find_spec
from typing import Any

from rapmip.backends.options import judged
from rapmip.dp.caps import require_target_within_count_limit
from rapmip.errors import InputError, shown, suggestion
from rapmip.problem.system import System
from rapmip.run import Outcome, Run, attempt
from rapmip.solving import abilities


@dataclass(frozen=True)
class Solver:
    name: str
    module: str  # has `solve(instance, run) -> Outcome`; a MIP back end has `solve(matrix, run) -> Reply`
    takes: str
    refusal: Callable[[Any], str | None]  # why it cannot take an instance, if it cannot
    is_mip: bool = False
    package: str | None = None  # an optional package that it needs
    install: str | None = None

    @property
    def installed(self) -> bool:
        return self.package is None or find_spec(self.package) is not None

    def solve(self, instance: Any, run: Run) -> Outcome:
        """Run the solver on an instance that it can take."""
        if isinstance(instance, System):
            require_target_within_count_limit(instance)
        if self.is_mip:
            from rapmip.mip.solver import solve

            return self.judged(attempt(lambda: solve(instance, run, self.backend())), run)
        outcome: Outcome = import_module(self.module).solve(instance, run)
        return outcome

    def backend(self) -> Any:
        module = import_module(self.module)
        family, _, name = self.name.partition(":")
        return module.backend(name) if family == "pyomo" else module.solve

    def judged(self, outcome: Outcome, run: Run) -> Outcome:
        """A MIP solver's outcome, without the claims that the user's options may have made false."""
        module = import_module(self.module)
        family, _, name = self.name.partition(":")
        rules = module.option_rules(name) if family == "pyomo" else module.OPTIONS
        return judged(outcome, rules, run.options)


_LINEAR = "series systems, knapsacks, linear integer programs"
_SCIP = 'pip install "pyscipopt>=6" (the extra rapmip[scip])'
SOLVERS = {
    solver.name: solver
    for solver in [
        Solver("highs", "rapmip.backends.highs", _LINEAR, abilities.linear, is_mip=True),
        Solver("cpsat", "rapmip.backends.cpsat", _LINEAR, abilities.linear, is_mip=True),
        Solver("scip", "rapmip.backends.scip", _LINEAR, abilities.linear, True, "pyscipopt", _SCIP),
        Solver(
            "pyomo:NAME", "rapmip.backends.pyomo_solver", _LINEAR, abilities.linear, is_mip=True
        ),
        Solver("brb", "rapmip.native.brb", "series systems, knapsacks", abilities.chains),
        Solver(
            "modular",
            "rapmip.native.modular",
            "series and nested systems, knapsacks",
            abilities.trees,
        ),
        Solver("diagram", "rapmip.native.diagram", "systems of any structure", abilities.systems),
        Solver(
            "walkback",
            "rapmip.native.walkback",
            "least cost of plain series systems",
            abilities.walkback,
        ),
        Solver(
            "implicit",
            "rapmip.native.implicit",
            "integer programs, small systems",
            abilities.implicit,
        ),
        Solver(
            "residues",
            "rapmip.native.residues",
            "integer knapsacks with one equation",
            abilities.residues,
        ),
    ]
}
_AUTO = ("residues", "highs", "diagram", "implicit")  # the first that can take a problem


def solvers() -> list[dict[str, Any]]:
    """Each solver's `name`, what it `takes`, whether it is `installed`, and else how to `install` it."""
    from rapmip.backends.pyomo_solver import known_solvers

    rows = []
    for solver in SOLVERS.values():
        found = [(solver.name, solver.installed, solver.install)]
        for name, installed, install in known_solvers() if solver.name == "pyomo:NAME" else found:
            rows.append(
                {
                    "name": name,
                    "takes": solver.takes,
                    "installed": installed,
                    "install": None if installed else install,
                }
            )
    return rows


def named(name: str) -> Solver:
    """The solver of that name, which must be installed."""
    if not isinstance(name, str):
        raise InputError(f"solver must be a name such as 'highs', not {shown(name)}")
    if name.startswith("pyomo:"):
        return replace(SOLVERS["pyomo:NAME"], name=name)
    if name not in SOLVERS:
        raise InputError(
            f"unknown solver {name!r}; {suggestion(name, ['auto', *SOLVERS, 'pyomo:cbc', 'pyomo:glpk'])}"
        )
    if not SOLVERS[name].installed:
        raise InputError(f"{name} is not installed; run: {SOLVERS[name].install}")
    return SOLVERS[name]


def choose(name: str, instance: Any) -> Solver:
    """The solver to run. One that cannot take the instance says why, and names those that can."""
    if name == "auto":
        return next(SOLVERS[name] for name in _AUTO if SOLVERS[name].refusal(instance) is None)
    solver = named(name)
    if reason := solver.refusal(instance):
        able = [other.name for other in SOLVERS.values() if other.refusal(instance) is None]
        raise InputError(
            f"{name} cannot take this problem: {reason}. Solvers that can: {', '.join(able)}"
        )
    return solver
