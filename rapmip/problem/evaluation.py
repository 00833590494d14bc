"""What every kind of problem can say about a design, in exact arithmetic."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

from rapmip.chances import Chances
from rapmip.values import plain

# By name: a subsystem's count of each component, a group's item, or a variable's value.
Design = dict[str, Any]
# By subsystem and component. A float stands for its shortest decimal form.
Chosen = dict[str, dict[str, float]]


@dataclass(frozen=True)
class Evaluation:
    """A design's figures."""

    design: Design
    objective: int | float  # as the user reads it
    minimand: float  # as solvers minimise it: the loss, a resource, or minus a profit
    violations: list[str]  # the rules that it breaks
    usage: dict[str, Fraction] = field(default_factory=dict)
    # The next three are for systems alone.
    chances: Chances | None = None
    subsystems: tuple[Chances, ...] = ()
    standby: tuple[str, ...] = ()  # the subsystems whose spares wait
    constraint_totals: tuple[Fraction, ...] = ()  # the sum of each constraint
    chosen: Chosen | None = None  # the reliabilities that are decisions, if any are


def over_limits(usage: Mapping[str, Fraction], limits: Mapping[str, Fraction]) -> list[str]:
    """A violation for each limit that is exceeded."""
    return [
        f"{name} is {plain(usage[name])}, above its limit of {plain(limit)}"
        for name, limit in limits.items()
        if usage[name] > limit
    ]
