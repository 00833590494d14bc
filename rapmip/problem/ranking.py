"""Several solutions in order, and the order itself where a resource is minimised."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Generic, TypeVar

from rapmip.problem.system import Allocation, System
from rapmip.run import Outcome, Solution, Stats

ONLY_THE_COST_IS_PROVEN = "no design is cheaper, but one as cheap may be more reliable"

T = TypeVar("T")
U = TypeVar("U")
S = TypeVar("S", bound=Solution)


@dataclass
class Ranking(Generic[T]):
    """The best solutions, in order. A proof with fewer than wanted says there are no others."""

    best: list[T]
    proven: bool = True
    bound: float = -math.inf  # below every solution; with a proof, the cutoff of the best
    reason: str | None = None  # why there is no proof
    stats: Stats = field(default_factory=dict)

    def with_best(self, best: Iterable[U]) -> "Ranking[U]":
        """The same claims about the solutions in another form."""
        return Ranking(list(best), self.proven, self.bound, self.reason, self.stats)

    def outcome(self: "Ranking[S]") -> Outcome:
        """What it says about the best solution alone."""
        solution = self.best[0] if self.best else None
        return Outcome(solution, self.proven, self.bound, self.reason, self.stats)

    def rescale(self, factor: float) -> None:
        """Turn the bounds from a knapsack's cost into the problem's minimand."""
        if math.isfinite(self.bound):
            self.bound *= factor
        for key in ("root_bound", "root_bound_after_cuts"):
            if self.stats.get(key) is not None:
                self.stats[key] *= factor


def most_reliable_of_cheapest(
    system: System,
    cheapest: Ranking[Allocation],
    most_reliable_within: Callable[[Fraction], Ranking[Allocation]],
    wanted: int = 1,
) -> Ranking[Allocation]:
    """The second stage of minimising a resource, which every solver shares.

    `cheapest` is the first stage's answer. `most_reliable_within(cost)` searches again, for
    reliability, with that cost as one more limit.
    """
    if not cheapest.best or not cheapest.proven:
        return cheapest
    costs = [system.cost(solution) for solution in cheapest.best]
    second = most_reliable_within(max(costs))

    best = second.best
    is_settled = wanted == 1 and second.proven and second.best
    if not is_settled:
        both = dict.fromkeys(second.best + cheapest.best)
        best = sorted(both, key=system.order)[:wanted]
    if second.proven:
        return replace(cheapest, best=best)
    reason = f"{second.reason}; {ONLY_THE_COST_IS_PROVEN}"
    return replace(cheapest, best=best, proven=False, bound=float(min(costs)), reason=reason)
