"""The version of each solver, for the record of a comparison."""

from functools import cache
from importlib.metadata import version

from rapmip.version import __version__


@cache
def version_of(solver: str) -> str:
    """Such as `HiGHS 1.16.1`, for a solver that has just run. Native ones have rapmip's version."""
    family, _, driven = solver.partition(":")
    if family == "highs":
        return f"HiGHS {version('highspy')}"
    if family == "cpsat":
        return f"OR-Tools {version('ortools')}"
    if family == "scip":
        from pyscipopt import Model

        return f"SCIP {Model().version()}, PySCIPOpt {version('pyscipopt')}"
    if family == "pyomo":
        return f"{_driven_version(driven)}, Pyomo {version('pyomo')}"
    return f"rapmip {__version__}"


def _driven_version(name: str) -> str:
    """The name with the version that Pyomo reports. Not all of its interfaces report one."""
    from pyomo.environ import SolverFactory

    try:
        return f"{name} {'.'.join(map(str, SolverFactory(name).version()))}"
    except Exception:
        return name
