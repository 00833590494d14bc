"""The cross-checks for structures and for nonlinear integer programs. They share no bounds with the solvers."""

from rapmip.native.enumeration import programs, systems
from rapmip.problem.integer import IntegerProgram
from rapmip.problem.system import System
from rapmip.run import Outcome, Run


def solve(instance: IntegerProgram | System, run: Run) -> Outcome:
    return systems.solve(instance, run) if isinstance(instance, System) else programs.solve(instance, run)
