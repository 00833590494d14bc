"""What keeps the most reliable design from a target: which subsystems, and by which rule."""

from collections.abc import Sequence

from rapmip.problem.odds import Odds
from rapmip.problem.stage import Counts, Stage
from rapmip.problem.summary import figure, risk_shares
from rapmip.problem.system import Point, System

_MOST_NAMED = 4
_NEAR_THE_FLOOR = 0.5  # of a subsystem's loss: from here on, further units cannot even halve it


def obstacles(system: System, best: Point) -> str:
    """The subsystems that fail most in the best design, until the others alone would meet the target."""
    stages = system.evaluate(best).stages
    shares = risk_shares(system, stages)
    culprits = _culprits(system, stages, shares)
    named = []
    for index in culprits[:_MOST_NAMED]:
        stage = system.stages[index]
        rules = _rules(system, stage, best[index], stages[index].loss)
        named.append(f"{stage.name} ({shares[index]:.0%} of the risk) by {' and by '.join(rules)}")
    if len(culprits) > _MOST_NAMED:
        named.append(f"and {len(culprits) - _MOST_NAMED:,} more")
    return "Held back: " + "; ".join(named)


def floors_above_target(system: System) -> str | None:
    """The same without a design, where the floors that no redundancy passes already miss the target."""
    floors = {stage.name: stage.loss_floor() for stage in system.stages if stage.model.floor_rule()}
    if system.structure or sum(floors.values()) <= system.target_odds.loss:
        return None
    worst = sorted((stage for stage in system.stages if stage.name in floors), key=lambda stage: -floors[stage.name])
    return "Held back: " + "; ".join(f"{stage.name} by {stage.model.floor_rule()}" for stage in worst[:_MOST_NAMED])


def _culprits(system: System, stages: Sequence[Odds], shares: Sequence[float]) -> list[int]:
    """The fewest of the worst subsystems that would meet the target if they were perfect."""
    loss = Odds(*system.combine(stages)).loss
    share_to_lose = 1 - system.target_odds.loss / loss if loss else 1.0
    found: list[int] = []
    for index in sorted(range(len(shares)), key=lambda index: -shares[index]):
        if found and (share_to_lose <= 0 or not shares[index]):
            break
        found.append(index)
        share_to_lose -= shares[index]
    return found


def _rules(system: System, stage: Stage, counts: Counts, loss: float) -> list[str]:
    """Each rule that keeps this subsystem from doing better."""
    if not any(part.odds.works for part in stage.parts):
        return ["components that never work"]
    rules = []
    best_type = min(stage.parts, key=lambda part: part.odds.fails)
    best_count = counts[stage.parts.index(best_type)]
    is_full = sum(counts) == stage.most
    if is_full:
        rules.append(f"max_components of {stage.most}")
    if best_type.most is not None and best_count == best_type.most:
        rules.append(f"the max of {best_type.most} on {best_type.name}")
    floor_rule = stage.model.floor_rule()
    if floor_rule and stage.loss_floor() >= _NEAR_THE_FLOOR * loss:
        rules.append(floor_rule)

    # Were it not for the limits, it would hold more units, or better ones.
    could_swap = is_full and best_count not in (sum(counts), best_type.most)
    if system.limits and (could_swap or not rules):
        rules.append(_limits_text(system))
    return rules or ["its rules on counts"]


def _limits_text(system: System) -> str:
    named = [f"{name} limit of {figure(limit)}" for name, limit in system.limits.items()]
    if len(named) > _MOST_NAMED:
        return "the limits"
    return "the " + " or the ".join(named)
