"""The designs that a search holds before its proof: how to find the first, and what they rule out.

A subsystem with loose caps on its counts has too many items to list. A search therefore solves the
problem under `small_caps` first. The design that it finds limits the minimised resource
(`no_dearer`), and that limit makes the true caps small.
"""

from collections.abc import Iterator
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction

import numpy as np

from rapmip import limits
from rapmip.arrays import Ints
from rapmip.knapsack.items import how_many
from rapmip.native.exact import failure_ratio
from rapmip.problem.evaluation import Evaluation
from rapmip.problem.ledger import WHOLE, Ledger
from rapmip.problem.system import Point, System

_MANY_ITEMS = 10**4  # of one subsystem
# When reliability is maximised, a first design caps nothing. It is only there to show after a stop.
_MANY_ITEMS_IF_MAXIMISING = 10**7
_RUNNERS_UP = 7


def small_caps(ledger: Ledger, caps: Ints) -> Iterator[Ints]:
    """Ever larger caps that stay short of `caps`. None if `caps` give few items anyway."""
    system = ledger.system
    most_items = max(
        how_many(caps[ledger.span(i)].tolist(), subsystem.most) for i, subsystem in enumerate(system.stages)
    )
    if most_items <= (_MANY_ITEMS if system.minimised else _MANY_ITEMS_IF_MAXIMISING):
        return
    # Each component may have to fill its subsystem alone.
    least_totals = np.array([subsystem.least for subsystem in system.stages])
    fewest = np.maximum(ledger.least, least_totals[ledger.stage_of])
    spare_units = 2
    while (fewest + spare_units < caps).any():
        yield np.minimum(caps, fewest + spare_units)
        spare_units *= 3


def has_inexact_costs(ledger: Ledger) -> bool:
    """Whether a resource is minimised whose sums floats may round."""
    if not ledger.system.minimised:
        return False
    if not ledger.whole[0]:  # the minimised resource is the ledger's first
        return True
    largest_cost = min(ledger.limits[0], ledger.uses[:, 0].sum() * limits.COUNT)
    return bool(largest_cost >= WHOLE)


def runners_up(ledger: Ledger) -> int:
    """How many dominated items to keep, in case one is the cheaper by less than floats can see."""
    return _RUNNERS_UP if has_inexact_costs(ledger) else 0


def no_dearer(system: System, point: Point) -> System:
    """The system with its minimised resource, if it has one, limited to what this design uses."""
    if not system.minimised:
        return system
    cost = system.evaluate(point).usage[system.minimised]
    return replace(system, limits={**system.limits, system.minimised: cost})


def rank(system: System, evaluation: Evaluation) -> tuple[Fraction, Decimal]:
    """A key that sorts designs the cheapest first, and then the most reliable first."""
    assert evaluation.odds
    cost = evaluation.usage[system.minimised] if system.minimised else Fraction(0)
    return cost, failure_ratio(evaluation.odds)
