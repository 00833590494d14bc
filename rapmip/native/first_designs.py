"""The designs that a search holds before its proof: where to find the first, and what they rule out."""

from collections.abc import Iterator
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction

import numpy as np

from rapmip import limits
from rapmip.arrays import Ints
from rapmip.knapsack.items import how_many
from rapmip.problem.evaluation import Evaluation
from rapmip.problem.ledger import WHOLE, Ledger
from rapmip.problem.odds import PRECISE
from rapmip.problem.system import Point, System


def small_caps(ledger: Ledger, caps: Ints) -> Iterator[Ints]:
    """Ever larger caps short of `caps`, to find a design without making legions of items, if there are."""
    system = ledger.system
    most = max(how_many(caps[ledger.span(i)].tolist(), stage.most) for i, stage in enumerate(system.stages))
    # When reliability is maximised, a first design caps nothing: it is only something to show after a stop.
    if most > (10**4 if system.minimised else 10**7):
        fewest = np.maximum(ledger.least, np.array([stage.least for stage in system.stages])[ledger.stage_of])
        units = 2
        while (fewest + units < caps).any():
            yield np.minimum(caps, fewest + units)
            units *= 3


def has_inexact_costs(ledger: Ledger) -> bool:
    """Whether a resource is minimised whose sums floats may round."""
    if not ledger.system.minimised:
        return False
    return not (ledger.whole[0] and min(ledger.limits[0], ledger.uses[:, 0].sum() * limits.COUNT) < WHOLE)


def runners_up(ledger: Ledger) -> int:
    """How many dominated items to keep, in case one is the cheaper by less than floats can see."""
    return 7 if has_inexact_costs(ledger) else 0


def no_dearer(system: System, point: Point) -> System:
    """The system with its minimised resource, if it has one, limited to what this design uses."""
    if not system.minimised:
        return system
    return replace(system, limits={**system.limits, system.minimised: system.evaluate(point).usage[system.minimised]})


def rank(system: System, evaluation: Evaluation) -> tuple[Fraction, Decimal]:
    """Sorts designs by the minimised resource, and then by the odds against them."""
    assert evaluation.odds
    works, fails = evaluation.odds
    cost = evaluation.usage[system.minimised] if system.minimised else Fraction(0)
    return cost, PRECISE.divide(fails, works) if works else Decimal("inf")
