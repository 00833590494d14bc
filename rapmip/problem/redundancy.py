"""The subsystem models: from counts to the odds of working, at full precision.

These functions define the answer. `docs/reliability.md` gives the formulas and their assumptions.
"""

from collections.abc import Sequence
from decimal import Decimal, localcontext
from fractions import Fraction
from itertools import count as count_from

from rapmip.problem.odds import CANCELS, DEAD, PRECISE, SAME, Odds, at_least, decimal, in_series, of_hazard
from rapmip.problem.stage import Part, Stage

_ONE, _ALMOST_ONE = Decimal(1), Decimal("0.9999")


def stage_odds(stage: Stage, counts: Sequence[int]) -> Odds:
    return operate(stage, counts)[0]


def operate(stage: Stage, counts: Sequence[int]) -> tuple[Odds, bool]:
    """The odds of a configuration, and whether it runs on standby."""
    used = [(part, int(n)) for part, n in zip(stage.parts, counts, strict=True) if n]
    if stage.is_parallel:  # by far the commonest model, so it gets a short cut
        fails = _ONE
        for part, n in used:
            fails = PRECISE.multiply(fails, PRECISE.power(part.odds.fails, n))
        if fails < _ALMOST_ONE:
            return Odds(PRECISE.subtract(_ONE, fails), fails), False
    if sum(n for _, n in used) < stage.k or not any(part.odds.works for part, _ in used):
        return DEAD, stage.redundancy == "standby"
    with localcontext(PRECISE):
        shock = shock_hazard(stage, [part for part, _ in used])
        if stage.redundancy == "active" or len(used) > 1:
            odds, on_standby = _active(stage, used, shock), False
        else:
            odds, on_standby = _standby(stage, *used[0], shock), True
            if stage.redundancy == "best":
                active = _active(stage, used, shock)
                if not _clearly_better(odds, active):
                    odds, on_standby = active, False
        return Odds(*in_series([of_hazard(shock), odds])) if shock else odds, on_standby


def rational_odds(stage: Stage, counts: Sequence[int]) -> tuple[Fraction, Fraction] | None:
    """The same odds as exact fractions, or None where they are irrational."""
    used = [(part.exact_fails, n) for part, n in zip(stage.parts, counts, strict=True) if n]
    units = [(1 - fails, fails, n) for fails, n in used if fails is not None]
    if len(units) < len(used) or stage.beta or operate(stage, counts)[1]:
        return None
    return at_least(stage.k, units) if units else (Fraction(0), Fraction(1))


def least_loss(stage: Stage, part: Part) -> float:
    """A floor under -ln(reliability) of every configuration that uses this part, whatever its counts."""
    if stage.redundancy == "standby":
        share = stage.beta + (1 - stage.beta) * stage.k * (1 - stage.switch_reliability)
        return float(share) * part.odds.loss if share else 0.0
    best = min(other.odds.loss for other in stage.parts) if stage.mixing else part.odds.loss
    return float(stage.beta) * best if stage.beta else 0.0


def shock_hazard(stage: Stage, used: Sequence[Part]) -> Decimal:
    """The hazard of the common-cause shock: beta times that of the best part in use."""
    if not stage.beta:
        return Decimal(0)
    return PRECISE.multiply(decimal(stage.beta), min(part.hazard for part in used))


def own_odds(part: Part, shock: Decimal) -> Odds:
    """A part's odds once the shock's share of its hazard is taken out."""
    return of_hazard(PRECISE.subtract(part.hazard, shock)) if shock else part.odds


def _active(stage: Stage, used: Sequence[tuple[Part, int]], shock: Decimal) -> Odds:
    return Odds(*at_least(stage.k, [(*own_odds(part, shock), n) for part, n in used]))


def _standby(stage: Stage, part: Part, total: int, shock: Decimal) -> Odds:
    """k units run. Each spare is lost in turn: switched in, or failed while it waits."""
    k, spares, hazard = stage.k, total - stage.k, part.hazard - shock
    switch, dormant = decimal(stage.switch_reliability), decimal(stage.dormant_factor)
    waiting = of_hazard(dormant * hazard)
    exposure = waiting.fails / dormant if dormant else hazard
    none_fails = own_odds(part, shock).works ** k

    # `chance` is that of having lost exactly `lost` spares, if the switch were perfect.
    chance = none_fails * waiting.works**spares
    switched, stuck = Decimal(1), Decimal(0)
    works = fails = Decimal(0)
    for lost in range(spares + 1):
        works += chance * switched
        fails += chance * stuck
        rate = k + (spares - lost) * dormant
        chance *= rate * exposure / waiting.works / (lost + 1)
        jams = (1 - switch) * k / rate
        switched, stuck = switched * (1 - jams), stuck + switched * jams
    if 1 - works > CANCELS:
        return Odds(works, 1 - works)

    # Running out of spares is the tail of a negative binomial, or of a Poisson if they wait cold.
    term = none_fails
    for lost in count_from():
        if lost > spares:
            if fails + term == fails:
                break
            fails += term
        term *= (k + lost * dormant) * exposure / (lost + 1)
    return Odds(works, fails)


def _clearly_better(one: Odds, other: Odds) -> bool:
    return one.fails * other.works < other.fails * one.works * (1 - SAME)
