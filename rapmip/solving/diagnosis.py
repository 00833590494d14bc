"""Why a problem is infeasible: the rules that conflict, the best within reach, or a low limit."""

import time
from dataclasses import replace
from fractions import Fraction

from rapmip.chances import PRECISE
from rapmip.display import figure, reliability_text, small, use_text
from rapmip.errors import first_few
from rapmip.problem.kinds import Instance
from rapmip.problem.knapsack import Knapsack
from rapmip.problem.system import System
from rapmip.run import Outcome, Run, attempt
from rapmip.solving.conflicts import Conflict, find_conflict, without_constraints
from rapmip.solving.obstacles import floors_above_target, obstacles
from rapmip.solving.registry import choose

_SECONDS = 5.0  # an explanation is worth a few more solves, not a long wait
_MOST_NAMED = 20
_ONLY_THE_CAPS_LEFT = 1e-40  # an unreliability that only the end of the search keeps above 0


def diagnose(instance: Instance, run: Run) -> str:
    """The reason of an infeasible result. It solves related problems, for a few seconds at most."""
    run = Run(deadline=min(run.deadline, time.monotonic() + _SECONDS))
    if not isinstance(instance, System | Knapsack):
        return "no point within the bounds meets every constraint"
    if isinstance(instance, System):
        for subsystem in instance.subsystems:
            if reason := subsystem.contradiction():
                return reason
    if not instance.constraints:
        return _target_or_limits(instance, run)

    conflict = find_conflict(instance, run, _solve)
    if all(rule.constraint is None for rule in conflict.rules):
        return _target_or_limits(without_constraints(instance), run)
    reason = _conflict_text(conflict)
    has_limit = any(rule.limit for rule in conflict.rules)
    if has_limit and (mending := _too_low(instance, run, others_hold=True)):
        reason += f". To keep the constraints, {'; or '.join(mending)}"
    return reason


def _conflict_text(conflict: Conflict) -> str:
    texts = [rule.text for rule in conflict.rules]
    if len(texts) == 1:
        return f"no design can keep the constraint {texts[0]}"
    texts = first_few(texts, _MOST_NAMED)
    claim = "no fewer do" if conflict.is_smallest else "fewer might"
    return f"these {len(conflict.rules):,} rules conflict, and {claim}: {'; '.join(texts)}"


def _target_or_limits(instance: System | Knapsack, run: Run) -> str:
    if isinstance(instance, System) and instance.target is not None:
        return _best_within_reach(instance, run) or _limits_too_low(instance, run)
    return _limits_too_low(instance, run)


def _best_within_reach(system: System, run: Run) -> str | None:
    """How near the target a design can come, or None if not even the limits alone can be met."""
    without_target = replace(system.most_reliable(), target=None)
    outcome = _solve(without_target, run)
    target = reliability_text(system.target_chances)
    reason = f"the {system.measure} target of {target} is out of reach"
    if outcome.solution is None:
        if outcome.proven:
            return None
        held_back = floors_above_target(system)
        return f"{reason}. {held_back}" if held_back else reason

    chances = without_target.evaluate(outcome.solution).chances
    assert chances
    if not system.target and chances.fails < _ONLY_THE_CAPS_LEFT:
        return f"{reason}: more redundancy comes ever closer to it, but never there"
    best = reliability_text(chances)
    if best == target:
        shortfall = abs(PRECISE.subtract(chances.fails, system.target_chances.fails))
        best = f"{small(shortfall, 2)} short of it"
    which = "within reach" if outcome.proven else "found"
    return f"{reason}: the best {which} is {best}. {obstacles(system, outcome.solution)}"


def _limits_too_low(instance: System | Knapsack, run: Run) -> str:
    """Each limit that would mend the problem alone; failing that, those too low on their own."""
    if mending := _too_low(instance, run, others_hold=True):
        return "; or ".join(mending)
    if hopeless := _too_low(instance, run, others_hold=False):
        aside = ""
        if isinstance(instance, System) and instance.target is not None:
            aside = f", before the {instance.measure} target is counted"
        return "; and ".join(hopeless) + aside
    return "no design meets all the limits together"


def _too_low(instance: System | Knapsack, run: Run, others_hold: bool) -> list[str]:
    found = []
    for name, limit in instance.limits.items():
        if run.stop_reason:
            break
        least = _least_use(instance, name, others_hold, run)
        if least is not None and least > limit:
            enough = use_text(least)
            if figure(least) == figure(limit):
                enough = f"{float(least - limit):.2g} more"
            found.append(
                f"the {name} limit of {figure(limit)} is too low: "
                f"the least that would do is {enough}"
            )
    return found


def _least_use(
    instance: System | Knapsack, resource: str, others_hold: bool, run: Run
) -> Fraction | None:
    """The least use of a resource, with or without the other limits and the target."""
    limits = {}
    if others_hold:
        limits = {name: limit for name, limit in instance.limits.items() if name != resource}
    elif isinstance(instance, System):
        instance = replace(instance, target=None)
    relaxed = replace(instance, limits=limits).minimising(resource)
    outcome = _solve(relaxed, run)
    if not outcome.proven or outcome.solution is None:
        return None
    return relaxed.evaluate(outcome.solution).usage[resource]


def _solve(instance: Instance, run: Run) -> Outcome:
    return attempt(lambda: choose("auto", instance).solve(instance, run))
