"""Fewer points of a frontier: its convex hull, or a given number spread along it."""

import math
from collections.abc import Sequence

import numpy as np

from rapmip import values
from rapmip.arrays import Floats
from rapmip.errors import InputError
from rapmip.problem.result import Result
from rapmip.problem.results import Results
from rapmip.solving.request import truth

_ON_THE_LINE = 1e-9  # a point that is no further below a chord, relatively, is no corner


def check_thinning(against: Sequence[str], hull: object, points: object) -> None:
    """Refuse, before the work, a thinning that cannot be done."""
    truth(hull, "hull")
    if points is not None:
        values.count(points, "points", least=1)
    if hull and len(against) > 1:
        raise InputError("the convex hull is taken against one resource; for several, use points")


def thinned(
    results: Results, against: Sequence[str], hull: bool = False, points: int | None = None
) -> Results:
    """The corners of a frontier's convex hull, or at most so many points, or so many corners."""
    kept = list(results)
    if (not hull and points is None) or any(result.usage is None for result in kept):
        return results
    if hull:
        kept = _corners(kept, against[0])
    if points is not None:
        kept = _spread(kept, against, values.count(points, "points"))
    return Results(kept, warnings=results.warnings)


def _loss(result: Result) -> float:
    """-ln(reliability), from whichever chance has the digits."""
    assert result.reliability is not None
    assert result.unreliability is not None
    if result.unreliability < 0.5:
        return -math.log1p(-result.unreliability)
    return -math.log(result.reliability) if result.reliability else math.inf


def _use(result: Result, resource: str) -> float:
    assert result.usage
    return result.usage[resource]


def _corners(results: Sequence[Result], resource: str) -> list[Result]:
    """The designs that minimise the loss plus some price times the resource.

    They come by rising use, so this is the lower half of Andrew's monotone chain.
    """

    def gain_a_unit(cheaper: Result, dearer: Result) -> float:
        return (_loss(cheaper) - _loss(dearer)) / (_use(dearer, resource) - _use(cheaper, resource))

    def is_a_corner(before: Result, point: Result, after: Result) -> bool:
        if len({_use(result, resource) for result in (before, point, after)}) < 3:
            return False  # their uses differ only beyond the digits of a float
        return gain_a_unit(before, point) > gain_a_unit(point, after) * (1 + _ON_THE_LINE)

    corners: list[Result] = []
    for result in results:
        while len(corners) > 1 and not is_a_corner(corners[-2], corners[-1], result):
            corners.pop()
        corners.append(result)
    return corners


def _spread(results: Sequence[Result], against: Sequence[str], wanted: int) -> list[Result]:
    """The most reliable design, the cheapest, and then always the farthest from those chosen."""
    if len(results) <= wanted:
        return list(results)
    losses = np.array([_loss(result) for result in results])
    places = _places(results, against, losses)
    chosen = [int(losses.argmin())]
    distances = np.linalg.norm(places - places[chosen[0]], axis=1)
    while len(chosen) < wanted:
        distances[chosen] = -1.0
        is_the_turn_of_the_cheapest = len(chosen) == 1 and chosen != [0]
        chosen.append(0 if is_the_turn_of_the_cheapest else int(distances.argmax()))
        distances = np.minimum(distances, np.linalg.norm(places - places[chosen[-1]], axis=1))
    return [results[index] for index in sorted(chosen)]


def _places(results: Sequence[Result], against: Sequence[str], losses: Floats) -> Floats:
    """Each design's uses and the logarithm of its loss, as a plot shows them, from 0 to 1."""
    finite = losses[(losses > 0) & (losses < math.inf)]
    heights = np.zeros(len(results))
    if len(finite):
        heights = np.log(losses.clip(finite.min(), finite.max()))
    uses = [[_use(result, name) for name in against] for result in results]
    places = np.column_stack([np.array(uses, dtype=float), heights])
    spans = np.ptp(places, axis=0)
    scaled: Floats = (places - places.min(axis=0)) / np.where(spans > 0, spans, 1.0)
    return scaled
