"""What the searches share that work on a system's exact numbers rather than on items."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from operator import le
from typing import NamedTuple

import numpy as np

from rapmip.problem.counts import count_caps
from rapmip.problem.ledger import Ledger
from rapmip.problem.odds import PRECISE, Odds
from rapmip.problem.stage import Counts
from rapmip.problem.system import Point, System
from rapmip.run import Run


class Option(NamedTuple):
    """A configuration of a subsystem."""

    counts: Counts
    odds: Odds
    uses: tuple[int, ...]  # each resource in a unit that makes it whole


def against(odds: Odds) -> Decimal:
    """The odds against working. They order reliabilities near 0 and near 1 alike."""
    return PRECISE.divide(odds.fails, odds.works) if odds.works else Decimal("Infinity")


def whole_scale(numbers: Iterable[Fraction]) -> int:
    return math.lcm(*{number.denominator for number in numbers})


def efficient(options: Sequence[Option], run: Run) -> list[Option]:
    """The most reliable first, without those that another matches in reliability and in every resource."""
    kept: list[Option] = []
    for option in sorted(options, key=lambda option: (against(option.odds), option.uses)):
        run.spend(len(kept))
        if not any(all(map(le, other.uses, option.uses)) for other in reversed(kept)):
            kept.append(option)
    return kept


def capped(system: System, design: Point | None) -> tuple[Ledger, list[int]]:
    """A ledger and each part's cap. The cost of a feasible design is one more limit, if cost is minimised."""
    ledger = Ledger(system)
    caps = count_caps(ledger)
    if system.minimised and design:
        cost = system.evaluate(design).usage[system.minimised]
        ledger = Ledger(replace(system, limits={**system.limits, system.minimised: cost}))
        caps = np.minimum(caps, count_caps(ledger))
    return ledger, caps.tolist()
