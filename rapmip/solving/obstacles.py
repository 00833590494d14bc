"""What keeps the most reliable design from a target: which subsystems, and by which rule."""

from collections.abc import Sequence

from rapmip.chances import Chances
from rapmip.display import figure
from rapmip.problem.summary import risk_shares
from rapmip.problem.system import Allocation, System
from rapmip.reliability.subsystem import Counts, SubsystemData

_MOST_NAMED = 4
_NEAR_THE_FLOOR = 0.5  # of a subsystem's loss: from here on, further units cannot even halve it


def obstacles(system: System, best: Allocation) -> str:
    """The subsystems that fail most in the best design, until the rest would meet the target."""
    evaluation = system.evaluate(best)
    subsystems = evaluation.subsystems
    counts = [
        tuple(evaluation.design[one.name].get(component.name, 0) for component in one.components)
        for one in system.subsystems
    ]
    shares = risk_shares(system, subsystems)
    culprits = _culprits(system, subsystems, shares)
    held_by: dict[str, list[str]] = {}
    for index in culprits[:_MOST_NAMED]:
        subsystem = system.subsystems[index]
        rules = _rules(system, subsystem, counts[index], subsystems[index].loss)
        with_share = f"{subsystem.name} ({shares[index]:.0%} of the risk)"
        held_by.setdefault(" and by ".join(rules), []).append(with_share)
    named = [f"{', '.join(names)} by {rule}" for rule, names in held_by.items()]
    if len(culprits) > _MOST_NAMED:
        named.append(f"and {len(culprits) - _MOST_NAMED:,} more")
    return "Held back: " + "; ".join(named)


def floors_above_target(system: System) -> str | None:
    """The same without a design, where floors that no redundancy passes miss the target."""
    floors = {
        subsystem.name: subsystem.loss_floor()
        for subsystem in system.subsystems
        if subsystem.model.floor_rule()
    }
    if system.structure or sum(floors.values()) <= system.target_chances.loss:
        return None
    worst = sorted(
        (subsystem for subsystem in system.subsystems if subsystem.name in floors),
        key=lambda subsystem: -floors[subsystem.name],
    )
    return "Held back: " + "; ".join(
        f"{subsystem.name} by {subsystem.model.floor_rule()}" for subsystem in worst[:_MOST_NAMED]
    )


def _culprits(system: System, subsystems: Sequence[Chances], shares: Sequence[float]) -> list[int]:
    """The fewest of the worst subsystems that would meet the target if they were perfect."""
    loss = Chances(*system.combine(subsystems)).loss
    share_to_lose = 1 - system.target_chances.loss / loss if loss else 1.0
    found: list[int] = []
    for index in sorted(range(len(shares)), key=lambda index: -shares[index]):
        if found and (share_to_lose <= 0 or not shares[index]):
            break
        found.append(index)
        share_to_lose -= shares[index]
    return found


def _rules(system: System, subsystem: SubsystemData, counts: Counts, loss: float) -> list[str]:
    """Each rule that keeps this subsystem from doing better."""
    if not any(component.chances.works for component in subsystem.components):
        return ["components that never work"]
    rules = []
    best_type = min(subsystem.components, key=lambda component: component.chances.fails)
    best_count = counts[subsystem.components.index(best_type)]
    is_full = sum(counts) == subsystem.most
    if is_full:
        rules.append(f"max_components of {subsystem.most}")
    if best_type.most is not None and best_count == best_type.most:
        rules.append(f"the max of {best_type.most} on {best_type.name}")
    floor_rule = subsystem.model.floor_rule()
    if floor_rule and subsystem.loss_floor() >= _NEAR_THE_FLOOR * loss:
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
