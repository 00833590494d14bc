"""How many units of each part a design can hold, where the instance does not say."""

import math
from decimal import Decimal

import numpy as np

from rapmip import limits
from rapmip.arrays import Floats, Ints
from rapmip.problem.ledger import SLACK, Ledger
from rapmip.problem.odds import PRECISE, SAME, Odds, ln, of_hazard
from rapmip.problem.stage import Part, Stage
from rapmip.problem.system import System
from rapmip.run import Stopped

ENDLESS = 10**15
_HOPELESS = Decimal("1e-4")  # a type that works more often needs no such counts


def lightest(ledger: Ledger) -> Floats:
    """For each stage, a floor under its use of each resource."""
    starts = ledger.starts[:-1]
    required = np.add.reduceat((ledger.least - ledger.owned)[:, None] * ledger.uses, starts)
    missing = np.array([stage.least for stage in ledger.system.stages]) - np.add.reduceat(ledger.least, starts)
    floor: Floats = required + np.maximum(missing, 0)[:, None] * np.minimum.reduceat(ledger.uses, starts)
    return floor


def room(ledger: Ledger) -> Floats:
    """For each stage, what is left of each limit when the other stages are at their lightest."""
    floors = lightest(ledger)
    left: Floats = ledger.limits - floors.sum(axis=0) + floors
    return left


def stated_caps(ledger: Ledger, spare: int = 0) -> Ints:
    """Each part's cap by its `max` and its stage's `max_components`.

    A part that neither these nor a limit bounds is capped where more of it changes nothing at 50
    digits, plus `spare` units for those who want the next best designs too.
    """
    limited = (ledger.uses @ np.isfinite(ledger.limits)).tolist()
    caps: list[int] = []
    for stage in ledger.system.stages:
        for part in stage.parts:
            cap = min(ENDLESS if part.most is None else part.most, ENDLESS if stage.most is None else stage.most)
            formulas = ledger.formulas.get(len(caps), {})
            if cap == ENDLESS and not limited[len(caps)] and not np.isfinite(ledger.limits[list(formulas)]).any():
                cap = _saturation(stage, part, ledger.system.target_odds.fails) + spare
            caps.append(cap)
    return np.array(caps, dtype=np.int64)


def count_caps(ledger: Ledger, spare: int = 0) -> Ints:
    """Each part's cap, by the limits too. It is below the part's least count if nothing fits."""
    return caps_within(ledger, room(ledger), stated_caps(ledger, spare))


def caps_within(ledger: Ledger, allowed: Floats, caps: Ints) -> Ints:
    """The caps, lowered to what fits if each stage may use its row of `allowed`."""
    left = allowed[ledger.stage_of]
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        fits = np.where(ledger.uses > 0, left / ledger.uses * (1 + SLACK), np.inf).min(axis=1, initial=ENDLESS)
    caps = caps.clip(max=np.maximum(fits, -1).astype(np.int64) + ledger.owned)
    for part, formulas in ledger.formulas.items():
        for column, formula in formulas.items():
            if math.isfinite(left[part, column]) and (bought := int(caps[part] - ledger.owned[part])) > 0:
                caps[part] = ledger.owned[part] + formula.last_within(float(left[part, column]), bought)
    return caps


def require_target_within_count_limit(system: System) -> None:
    """Raise `Stopped` if the target needs more units than the limit on counts, and nothing else caps them.

    A search would only learn that after it had listed every count.
    """
    if system.target is None or not any(part.odds.works < _HOPELESS for stage in system.stages for part in stage.parts):
        return
    floors = [stage.loss_floor_within([limits.COUNT] * len(stage.parts)) for stage in system.stages]
    at_best = Odds(*system.combine([of_hazard(Decimal(floor)) for floor in floors]))
    if at_best.loss <= system.target_odds.loss * (1 + SLACK):
        return
    ledger = Ledger(system)
    caps = count_caps(ledger)
    for index in np.argsort(floors)[::-1].tolist():
        stage = system.stages[index]
        if floors[index] > stage.loss_floor() and caps[ledger.span(index)].max() > limits.COUNT:
            raise Stopped(
                f"{stage.name} would need more than the limit of {limits.COUNT:,} units; "
                "check its failure data and their unit"
            )


def _saturation(stage: Stage, part: Part, target: Decimal) -> int:
    count = max(stage.k, stage.least, part.least)
    if not part.odds.works or not part.odds.fails:
        return count
    negligible = ln(PRECISE.multiply(SAME, target or SAME))
    while count < ENDLESS // 2:
        if stage.model.log_shortage(part, count) < negligible:
            break
        count += max(1, count // 2)
    return count
