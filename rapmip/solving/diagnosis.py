"""Why a problem is infeasible: the limit that is too low and the least that would do, or the best within reach."""

import time
from dataclasses import replace
from fractions import Fraction
from typing import Any

from rapmip.chances import PRECISE
from rapmip.display import figure, reliability_text, small, use_text
from rapmip.problem.system import System
from rapmip.run import Outcome, Run, attempt
from rapmip.solving.obstacles import floors_above_target, obstacles
from rapmip.solving.registry import choose

_SECONDS = 5.0  # an explanation is worth a few more solves, not a long wait


def diagnose(instance: Any, run: Run) -> str | None:
    run = Run(deadline=min(run.deadline, time.monotonic() + _SECONDS))
    if instance.kind == "integer":
        return "no point within the bounds meets every constraint"
    if isinstance(instance, System):
        if reason := next(
            filter(None, (subsystem.contradiction() for subsystem in instance.subsystems)), None
        ):
            return reason
        if instance.target is not None and (reason := _best_within_reach(instance, run)):
            return reason
    return _limits_too_low(instance, run)


def _best_within_reach(system: System, run: Run) -> str | None:
    relaxed = replace(system, minimised=None, target=None)
    outcome = _solve(relaxed, run)
    if outcome.proven and outcome.solution is None:
        return None
    reason = f"the reliability target of {reliability_text(system.target_chances)} is out of reach"
    if outcome.solution is None or not (chances := relaxed.evaluate(outcome.solution).chances):
        held_back = floors_above_target(system)
        return f"{reason}. {held_back}" if held_back else reason
    if not system.target and chances.fails < 1e-40:
        return f"{reason}: more redundancy comes ever closer to it, but never there"
    best = "the best within reach is" if outcome.proven else "the best found is"
    text = reliability_text(chances)
    if text == reliability_text(system.target_chances):
        text = f"{small(abs(PRECISE.subtract(chances.fails, system.target_chances.fails)), 2)} short of it"
    return f"{reason}: {best} {text}. {obstacles(system, outcome.solution)}"


def _limits_too_low(instance: Any, run: Run) -> str:
    """Each limit that would mend the problem alone; failing that, those that are too low on their own."""
    has_target = isinstance(instance, System) and instance.target is not None
    for others_hold in (True, False):
        found = []
        for name, limit in instance.limits.items():
            if run.stop_reason:
                break
            least = _least(instance, name, others_hold, run)
            if least is not None and least > limit:
                enough = (
                    use_text(least)
                    if figure(least) != figure(limit)
                    else f"{float(least - limit):.2g} more"
                )
                found.append(
                    f"the {name} limit of {figure(limit)} is too low: the least that would do is {enough}"
                )
        if found:
            aside = (
                ", before the reliability target is counted"
                if has_target and not others_hold
                else ""
            )
            return ("; or " if others_hold else "; and ").join(found) + aside
    return "no design meets all the limits together"


def _least(instance: Any, resource: str, others_hold: bool, run: Run) -> Fraction | None:
    """The least use of a resource, with or without the other limits and the target."""
    limits = {
        name: limit for name, limit in instance.limits.items() if name != resource and others_hold
    }
    if isinstance(instance, System):
        target = instance.target if others_hold and instance.target is not None else Fraction(1)
        relaxed = replace(instance, limits=limits, minimised=resource, target=target)
    else:
        relaxed = instance.minimising(resource, limits)
    outcome = _solve(relaxed, run)
    return (
        relaxed.evaluate(outcome.solution).usage[resource]
        if outcome.proven and outcome.solution is not None
        else None
    )


def _solve(instance: Any, run: Run) -> Outcome:
    return attempt(lambda: choose("auto", instance).solve(instance, run))
