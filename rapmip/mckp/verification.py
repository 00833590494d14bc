"""From the best solutions in floats to the best that hold in exact arithmetic.

A search in floats admits whatever lies within rounding of a limit or the target, so that it loses
nothing. Its best solution may then fail the exact evaluation, and may have hidden a feasible one
that it dominated. So the search is repeated for ever more runners-up, until enough of them hold.
"""

from collections.abc import Callable
from dataclasses import replace
from itertools import islice
from typing import TypeVar

from rapmip.problem.ranking import Ranking
from rapmip.tolerances import ENGINE_GAP

T = TypeVar("T")

_MOST_REJECTED = 2_048  # solutions that fail the exact evaluation, before the proof is given up


def verified(
    rank: Callable[[int, bool], Ranking[T]], is_feasible: Callable[[T], bool], wanted: int
) -> Ranking[T]:
    """The `wanted` best solutions that are feasible.

    `rank(depth, tight)` gives the best `depth` by floats. If `tight`, it takes only those that
    fit by more than rounding.
    """
    depth = wanted
    clearly_feasible: list[T] = []
    while True:
        ranking = rank(depth, False)
        has_no_more = len(ranking.best) < depth
        ranking.best = list(islice(filter(is_feasible, ranking.best), wanted))
        if not ranking.proven:
            return replace(ranking, best=ranking.best or clearly_feasible)
        if has_no_more or len(ranking.best) == wanted:
            return ranking

        if depth == 1:  # among many ties, one that clearly fits saves going through them all
            tight = rank(1, True)
            clearly_feasible = tight.best = list(filter(is_feasible, tight.best))
            if clearly_feasible and _proves_as_much(tight, ranking):
                return tight
        if depth - wanted >= _MOST_REJECTED:
            reason = (
                f"over {_MOST_REJECTED:,} designs miss a limit or the target by less than floats "
                "can tell; move it a little"
            )
            best = ranking.best or clearly_feasible
            return replace(ranking, best=best, proven=False, reason=reason)
        depth = wanted + max(2, 4 * (depth - wanted))


def _proves_as_much(tight: Ranking[T], loose: Ranking[T]) -> bool:
    """Whether the best solution that clearly fits is as good as the best that may fit."""
    may_have_underflowed = loose.bound == 0
    if not tight.proven or may_have_underflowed:
        return False
    return tight.bound <= loose.bound + ENGINE_GAP * abs(loose.bound)
