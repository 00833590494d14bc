"""The three kinds of problem under one name, and what solvers may ask of any of them."""

from collections.abc import Mapping
from copy import copy
from fractions import Fraction
from typing import TYPE_CHECKING, Any, ClassVar, Protocol, TypeAlias, TypeVar, cast

from rapmip.errors import InputError
from rapmip.problem.evaluation import Chosen, Evaluation
from rapmip.problem.features import Feature, Features
from rapmip.problem.objective import Objective
from rapmip.problem.problem import Problem
from rapmip.run import Solution

if TYPE_CHECKING:
    from rapmip.problem.continuous import ContinuousSystem
    from rapmip.problem.integer import IntegerProgram
    from rapmip.problem.knapsack import Knapsack

AnyProblem: TypeAlias = "Problem | Knapsack | IntegerProgram"
P = TypeVar("P", bound=AnyProblem)


class Instance(Protocol):
    """A problem as solvers take it: a `System`, a `Knapsack` or an `IntegerProgram`."""

    kind: ClassVar[str]  # "system", "knapsack" or "integer"

    @property
    def features(self) -> Features:
        """What it asks of a solver."""

    @property
    def objective(self) -> Objective:
        """What is minimised, and how designs compare."""

    @property
    def limits(self) -> Mapping[str, Fraction]:
        """The limits on the resources that an evaluation's `usage` lists."""

    @property
    def derived(self) -> str | None:
        """The resource, if any, that stands for the objective's weighted sum."""

    @property
    def idle_resources(self) -> list[str]:
        """Those that nothing limits or minimises."""

    def evaluate(self, solution: Solution) -> Evaluation:
        """A solution's figures, in exact arithmetic."""

    def solution(self, design: Mapping[str, Any]) -> Solution:
        """A user's design as solvers hold it. Raises `InputError` for unknown names."""


def instance_of(problem: AnyProblem) -> Instance:
    """What the solvers work on."""
    return problem.system if isinstance(problem, Problem) else problem


def reported_usage(instance: Instance, usage: Mapping[str, Fraction]) -> dict[str, Fraction]:
    """An evaluation's usage without the resource that stands for an objective's weighted sum."""
    return {name: total for name, total in usage.items() if name != instance.derived}


def solution_of(instance: Instance, design: Mapping[str, Any], chosen: Chosen | None) -> Solution:
    """A design as solvers hold it, with its reliabilities where those are decisions too."""
    if Feature.CONTINUOUS in instance.features:
        return cast("ContinuousSystem", instance).solution(design, chosen)
    if chosen:
        raise InputError("chosen: the problem has no reliability to choose", "chosen")
    return instance.solution(design)


def as_built(problem: P, chosen: Chosen | None) -> P:
    """The ordinary problem that is left once the reliabilities are chosen."""
    if chosen is None or not isinstance(problem, Problem):
        return problem
    built = copy(problem)
    object.__setattr__(built, "system", cast("ContinuousSystem", problem.system).fixed(chosen))
    return cast(P, built)


def require_problem(problem: object) -> None:
    """Refuse anything but what `load` returns."""
    is_other_kind = getattr(type(problem), "kind", None) in ("knapsack", "integer")
    if not isinstance(problem, Problem) and not is_other_kind:
        raise InputError(
            f"expected a problem, not {type(problem).__name__}; get one from rapmip.load"
        )
