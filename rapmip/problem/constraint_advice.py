"""Warnings about constraints that no design can break."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import pairwise

from rapmip.problem.constraints import Constraint, ItemConstraint, SubsystemTerms
from rapmip.problem.knapsack import Knapsack
from rapmip.problem.system import System
from rapmip.reliability.subsystem import SubsystemData

_MOST_LINES = 5


def idle_constraints(instance: System | Knapsack) -> list[str]:
    """A line for each constraint that has no terms, or that holds whatever the design."""
    if isinstance(instance, System):
        lines = [line for one in instance.constraints for line in _on_system(one, instance)]
    else:
        lines = [line for one in instance.constraints for line in _on_knapsack(one, instance)]
    if len(lines) > _MOST_LINES:
        lines[_MOST_LINES:] = [f"the same goes for {len(lines) - _MOST_LINES:,} more constraints"]
    return lines


def _on_system(constraint: Constraint, system: System) -> Iterator[str]:
    if not constraint.terms and not constraint.resources:
        yield _without_terms(constraint)
        return
    for sign, bound in ((1, constraint.upper), (-1, constraint.lower)):
        if bound is None:
            continue
        highest = _highest_sum(constraint, system, sign)
        if highest is None or highest > sign * bound:
            return
    yield f"the constraint {constraint.text} has no effect: the other rules already ensure it"


def _on_knapsack(constraint: ItemConstraint, knapsack: Knapsack) -> Iterator[str]:
    if not any(constraint.factors):
        yield _without_terms(constraint)
        return
    groups = [constraint.factors[start:end] for start, end in pairwise(knapsack.starts.tolist())]
    lowest, highest = sum(map(min, groups), Fraction(0)), sum(map(max, groups), Fraction(0))
    if constraint.holds(lowest) and constraint.holds(highest):
        yield f"the constraint {constraint.text} has no effect: every choice keeps it"


def _without_terms(constraint: Constraint | ItemConstraint) -> str:
    verdict = "has no effect" if constraint.holds(Fraction(0)) else "can never hold"
    return f"the constraint {constraint.text} {verdict}: it has no terms, or they cancel"


def _highest_sum(constraint: Constraint, system: System, sign: int) -> Fraction | None:
    """A ceiling on `sign` times the sum, by the limits and the rules on counts, if they set one."""
    total = Fraction(0)
    for resource, factor in constraint.resources:
        if sign * factor > 0:
            limit = system.limits.get(system.resources[resource])
            if limit is None:
                return None
            total += sign * factor * limit
    for position, terms in constraint.terms:
        subsystem = system.subsystems[position]
        by_counts = _highest_by_counts([sign * factor for factor in terms.counts], subsystem)
        if by_counts is None:
            return None
        total += by_counts + _highest_by_use(terms, subsystem, sign)
    return total


def _highest_by_use(terms: SubsystemTerms, subsystem: SubsystemData, sign: int) -> Fraction:
    """Each `used` term counts if it helps, or if it cannot be avoided."""
    factors = (*terms.used, terms.any_used)
    fewest = (*(component.least for component in subsystem.components), subsystem.least)
    pairs = zip(factors, fewest, strict=True)
    return sum((sign * one for one, least in pairs if least or sign * one > 0), Fraction(0))


def _highest_by_counts(factors: Sequence[Fraction], subsystem: SubsystemData) -> Fraction | None:
    """Start from the least counts, and add units of the types with the highest factors."""
    pairs = sorted(zip(factors, subsystem.components, strict=True), key=lambda pair: -pair[0])
    total = sum((factor * component.least for factor, component in pairs), Fraction(0))
    units = sum(component.least for component in subsystem.components)
    for factor, component in pairs:
        wanted = subsystem.most if factor > 0 else subsystem.least
        caps = []
        if wanted is not None:
            caps.append(max(wanted - units, 0))
        if component.most is not None:
            caps.append(component.most - component.least)
        if not caps:
            return None
        total += factor * min(caps)
        units += min(caps)
    return total
