"""The single units that would gain the most for what they use."""

import heapq
import math
from collections.abc import Iterator
from decimal import Decimal, localcontext
from fractions import Fraction
from typing import NamedTuple, TypedDict

from rapmip import values
from rapmip.chances import PRECISE, decimal, ln
from rapmip.problem.evaluation import Evaluation
from rapmip.problem.system import Allocation, System
from rapmip.reliability.subsystem import Counts, SubsystemData
from rapmip.studies.metrics.importance import birnbaum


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


class _Level:
    """A design against one level of the demand. Without a load profile, there is just one."""

    def __init__(self, share: Fraction, system: System, solution: Allocation) -> None:
        self.share, self.system = decimal(share), system
        _, self.subsystems = system.chances(solution)
        self.importances = birnbaum(system, self.subsystems)

    def gain(self, index: int, counts: Counts) -> Decimal:
        """This level's part of what another configuration of one subsystem gains."""
        now, then = self.subsystems[index], self.system.subsystems[index].chances(counts)
        # Of the two differences, one may have lost its digits.
        own_gain = max(now.fails - then.fails, then.works - now.works)
        return self.share * self.importances[index] * own_gain


def next_steps(
    system: System,
    solution: Allocation,
    evaluation: Evaluation,
    most: int,
) -> list[NextStep]:
    """Up to `most` units, by their gain in reliability over their price.

    The price is what a unit adds to the objective or, where reliability is maximised, the sum of
    the shares that it takes of the limits. A unit that its subsystem may not hold is left out.
    """
    candidates = _candidates(system, solution)
    best = heapq.nlargest(most, candidates, key=lambda one: (one.log_gain_for_its_price, one.gain))
    return [_step(system, solution, evaluation, candidate) for candidate in best]


def _candidates(system: System, solution: Allocation) -> Iterator[_Candidate]:
    """Every unit that may be added, and gains something."""
    levels = [_Level(share, at_level, solution) for share, at_level in system.levels]
    for index, (subsystem, counts) in enumerate(zip(system.subsystems, solution, strict=True)):
        faults = len(subsystem.violations(counts))
        for position, count in enumerate(counts):
            more = (*counts[:position], count + 1, *counts[position + 1 :])
            if len(subsystem.violations(more)) > faults:
                continue
            usage = _added_usage(system, subsystem, position, count)
            with localcontext(PRECISE):
                gain = sum((level.gain(index, more) for level in levels), Decimal(0))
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
