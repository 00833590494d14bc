"""What every kind of problem can say about a design, in exact arithmetic."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, ClassVar, Protocol

from rapmip.chances import Chances
from rapmip.values import plain

TOLERANCE = 1e-9  # "optimal" means that no design is better by more than this share of the measure


@dataclass(frozen=True)
class Evaluation:
    design: dict[str, Any]
    objective: int | float
    minimand: (
        float  # what is minimised: -ln(reliability), a resource, or minus a maximised objective
    )
    violations: list[str]
    usage: dict[str, Fraction] = field(default_factory=dict)
    chances: Chances | None = None
    subsystems: tuple[Chances, ...] = ()
    standby: tuple[str, ...] = ()


class Instance(Protocol):
    """A problem as solvers take it. A point is a design in the form that suits the kind of problem."""

    kind: ClassVar[str]  # "system", "knapsack" or "integer"

    @property
    def limits(self) -> Mapping[str, Fraction]:
        """The limits on the resources that an evaluation's `usage` lists."""

    @property
    def idle_resources(self) -> list[str]:
        """Those that nothing limits or minimises."""

    def evaluate(self, solution: Any) -> Evaluation: ...

    def solution(self, design: Mapping[str, Any]) -> Any:
        """The point of a user's design. Raises `InputError` for names that the problem lacks."""

    def objective_at(self, minimand: float) -> float:
        """The objective that goes with a measure, or with a bound on it."""


def over_limits(usage: Mapping[str, Fraction], limits: Mapping[str, Fraction]) -> list[str]:
    return [
        f"{name} is {plain(usage[name])}, above its limit of {plain(limit)}"
        for name, limit in limits.items()
        if usage[name] > limit
    ]
