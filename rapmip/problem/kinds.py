"""The three kinds of problem under one name."""

from typing import TYPE_CHECKING, TypeAlias

from rapmip.errors import InputError
from rapmip.problem.kinds import Instance
from rapmip.problem.problem import Problem

if TYPE_CHECKING:
    from rapmip.problem.integer import IntegerProgram
    from rapmip.problem.knapsack import Knapsack

AnyProblem: TypeAlias = "Problem | Knapsack | IntegerProgram"


def instance_of(problem: AnyProblem) -> Instance:
    """What the solvers work on."""
    return problem.system if isinstance(problem, Problem) else problem


def require_problem(problem: object) -> None:
    if not isinstance(problem, Problem) and getattr(type(problem), "kind", None) not in (
        "knapsack",
        "integer",
    ):
        raise InputError(
            f"expected a problem, not {type(problem).__name__}; get one from rapmip.load"
        )
