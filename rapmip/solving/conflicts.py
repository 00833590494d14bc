"""A smallest set of rules that no design keeps, by implicit hitting sets.

A design that keeps some rules breaks others, and every conflict must hold one of those. So try a
smallest set that holds a rule of each such list. If a design keeps it, that gives one more list.
If none does, it is a conflict, and no smaller set can be.
"""

import time
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import combinations

from rapmip.display import figure, reliability_text
from rapmip.problem.kinds import Instance
from rapmip.problem.knapsack import Knapsack
from rapmip.problem.system import System
from rapmip.run import Outcome, Run, Solution

_UNITS = "(all units)"  # the resource that counts them


@dataclass(frozen=True)
class Rule:
    """A constraint by its position, a limit by its resource, or with neither, the target."""

    text: str
    constraint: int | None = None
    limit: str | None = None


@dataclass(frozen=True)
class Conflict:
    """Rules that no design keeps together."""

    rules: Sequence[Rule]
    is_smallest: bool  # false if time ran out, or a solve ended without a proof


def find_conflict(
    instance: System | Knapsack, run: Run, solve: Callable[[Instance, Run], Outcome]
) -> Conflict:
    """The rules to blame for an instance that is proven infeasible."""
    rules = _rules_of(instance)
    first_half = replace(run, deadline=time.monotonic() + run.seconds_left / 2)
    broken_lists: list[set[Rule]] = []
    size = 0
    while not first_half.stop_reason:
        tried = _hitting_set(rules, broken_lists, size, first_half)
        if tried is None:
            size += 1
            continue
        if size == len(rules):
            return Conflict(rules, is_smallest=True)
        outcome = solve(_any_design(instance, tried), first_half)
        if outcome.solution is not None:
            broken_lists.append(_broken(instance, rules, outcome.solution))
        elif outcome.proven:
            return Conflict(tried, is_smallest=True)
        else:
            break
        if not broken_lists[-1]:
            break

    # Failing that, drop each rule that the conflict does not need.
    for rule in list(rules):
        if run.stop_reason:
            break
        others = [other for other in rules if other is not rule]
        outcome = solve(_any_design(instance, others), run)
        if outcome.proven and outcome.solution is None:
            rules = others
    return Conflict(rules, is_smallest=False)


def without_constraints(instance: System | Knapsack) -> System | Knapsack:
    """The instance with only its limits and its target."""
    return _keeping(instance, [rule for rule in _rules_of(instance) if rule.constraint is None])


def _rules_of(instance: System | Knapsack) -> list[Rule]:
    rules = [Rule(one.text, constraint=i) for i, one in enumerate(instance.constraints)]
    for name, limit in instance.limits.items():
        rules.append(Rule(f"the {name} limit of {figure(limit)}", limit=name))
    if isinstance(instance, System) and instance.target is not None:
        target = reliability_text(instance.target_chances)
        rules.append(Rule(f"the {instance.measure} target of {target}"))
    return rules


def _hitting_set(
    rules: Sequence[Rule], lists: Sequence[set[Rule]], size: int, run: Run
) -> Sequence[Rule] | None:
    """So many rules that each list holds one of them, if there are such and time allows."""
    if size == len(rules):
        return rules
    listed = set().union(*lists)
    for chosen in combinations([rule for rule in rules if rule in listed], size):
        if run.stop_reason:
            break
        if not any(broken.isdisjoint(chosen) for broken in lists):
            return chosen
    return None


def _keeping(instance: System | Knapsack, rules: Collection[Rule]) -> System | Knapsack:
    """The instance with only these of its rules."""
    limits = {rule.limit: instance.limits[rule.limit] for rule in rules if rule.limit is not None}
    kept = [rule.constraint for rule in rules if rule.constraint is not None]
    if isinstance(instance, Knapsack):
        on_items = tuple(instance.constraints[i] for i in kept)
        return replace(instance, limits=limits, constraints=on_items)
    has_target = len(limits) + len(kept) < len(rules)
    return replace(
        instance,
        limits=limits,
        constraints=tuple(instance.constraints[i] for i in kept),
        target=instance.target if has_target else None,
    )


def _any_design(instance: System | Knapsack, rules: Collection[Rule]) -> Instance:
    """A problem whose designs keep these rules. Asking for the fewest units bounds every count."""
    relaxed = _keeping(instance, rules)
    if isinstance(relaxed, Knapsack):
        return relaxed
    return relaxed.with_resource(_UNITS, lambda _: Fraction(1)).minimising(_UNITS)


def _broken(instance: System | Knapsack, rules: Sequence[Rule], solution: Solution) -> set[Rule]:
    """The rules that a design breaks."""
    evaluation = instance.evaluate(solution)
    broken = set()
    for rule in rules:
        if rule.constraint is not None:
            total = evaluation.constraint_totals[rule.constraint]
            holds = instance.constraints[rule.constraint].holds(total)
        elif rule.limit is not None:
            holds = evaluation.usage[rule.limit] <= instance.limits[rule.limit]
        else:
            assert isinstance(instance, System)
            assert evaluation.chances
            holds = instance.meets_target(solution, evaluation.chances)
        if not holds:
            broken.add(rule)
    return broken
