"""The single units that would gain the most for what they use."""

import heapq
import math
from collections.abc import Iterator, Sequence
from decimal import Decimal, localcontext
from fractions import Fraction
from typing import NamedTuple, TypedDict

from rapmip import values
from rapmip.chances import PRECISE, ln
from rapmip.problem.evaluation import Evaluation
from rapmip.problem.system import Allocation, System
from rapmip.reliability.subsystem import Counts, SubsystemData


class NextStep(TypedDict):
    """One more unit of a type."""

    subsystem: str
    component: str
    gain: float  # in reliability
    unreliability: float  # of the system with it
    usage: dict[str, float]  # what the unit adds
    feasible: bool  # whether the design with it meets every rule


class _Candidate(NamedTuple):
    """A subsystem's configuration with one more unit. Better ones sort higher."""

    log_gain_for_its_price: float
    gain: Decimal
    subsystem: int
    component: int
    counts: Counts


def next_steps(
    system: System,
    solution: Allocation,
    evaluation: Evaluation,
    importances: Sequence[Decimal],
    most: int,
) -> list[NextStep]:
    """Up to `most` units, by their gain in reliability over their price.

    The price is what a unit adds to the objective or, where reliability is maximised, the sum of
    the shares that it takes of the limits. A unit that its subsystem may not hold is left out.
    """
    candidates = _candidates(system, solution, evaluation, importances)
    best = heapq.nlargest(most, candidates, key=lambda one: (one.log_gain_for_its_price, one.gain))
    return [_step(system, solution, evaluation, candidate) for candidate in best]


def _candidates(
    system: System, solution: Allocation, evaluation: Evaluation, importances: Sequence[Decimal]
) -> Iterator[_Candidate]:
    """Every unit that may be added, and gains something."""
    for index, (subsystem, counts) in enumerate(zip(system.subsystems, solution, strict=True)):
        now = evaluation.subsystems[index]
        faults = len(subsystem.violations(counts))
        for position, count in enumerate(counts):
            more = (*counts[:position], count + 1, *counts[position + 1 :])
            if len(subsystem.violations(more)) > faults:
                continue
            usage = _added_usage(system, subsystem, position, count)
            then = subsystem.chances(more)
            with localcontext(PRECISE):
                # Of the two differences, one may have lost its digits.
                gain = importances[index] * max(now.fails - then.fails, then.works - now.works)
            if usage is not None and gain > 0:
                price = _price(system, usage)
                merit = ln(gain) - math.log(price) if price > 0 else math.inf
                yield _Candidate(merit, gain, index, position, more)


def _added_usage(
    system: System, subsystem: SubsystemData, position: int, count: int
) -> dict[str, Fraction] | None:
    """What one more unit uses, or None if a formula is undefined there."""
    component = subsystem.components[position]
    added = {}
    for resource, name in enumerate(system.resources):
        before, after = component.use(resource, count), component.use(resource, count + 1)
        if before is None or after is None:
            return None
        added[name] = after - before
    return added


def _price(system: System, usage: dict[str, Fraction]) -> float:
    if not system.objective.is_reliability:
        return float(system.objective.cost(usage))
    price = 0.0
    for name, limit in system.limits.items():
        if usage[name]:
            price += float(usage[name] / limit) if limit else math.inf
    return price


def _step(system: System, solution: Allocation, now: Evaluation, chosen: _Candidate) -> NextStep:
    """The figures of a candidate, from an exact evaluation of the design with it."""
    index = chosen.subsystem
    then = system.evaluate((*solution[:index], chosen.counts, *solution[index + 1 :]))
    assert then.chances
    added = {name: used - now.usage[name] for name, used in then.usage.items()}
    return NextStep(
        subsystem=system.subsystems[index].name,
        component=system.subsystems[index].components[chosen.component].name,
        gain=float(chosen.gain),
        unreliability=float(then.chances.fails),
        usage={name: values.plain(added[name]) for name in system.stated_resources},
        feasible=not then.violations,
    )
