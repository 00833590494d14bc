"""The cross-checks by enumeration: of structures (`systems.py`) and of integer programs.

They share no items, caps or bounds with the solvers.
"""

from rapmip.native.enumeration import programs, systems
from rapmip.problem.integer import IntegerProgram
from rapmip.problem.system import System
from rapmip.run import Outcome, Run


def solve(instance: IntegerProgram | System, run: Run) -> Outcome:
    """Find the optimum, or prove that there is no feasible design."""
    if isinstance(instance, System):
        return systems.solve(instance, run)
    return programs.solve(instance, run)
