"""A system and its designs as printed tables."""

import math
from collections.abc import Mapping, Sequence
from decimal import localcontext
from fractions import Fraction

from rapmip.chances import PRECISE, Chances
from rapmip.display import Section, Table, figure, reliability_text, rounded_up, use_text
from rapmip.problem.constraints import Bounds
from rapmip.problem.evaluation import Evaluation
from rapmip.problem.profile_system import ProfileSystem
from rapmip.problem.system import System
from rapmip.problem.uses import Use
from rapmip.reliability.component import ComponentData

_MOST_SUBSYSTEMS = 50  # that the summary of a problem lists
_MOST_CONSTRAINTS = 50


def risk_shares(system: System, subsystems: Sequence[Chances]) -> list[float]:
    """Each subsystem's share of the risk.

    In a chain, that is its share of -ln(reliability). In another structure, it is its share of what
    would be gained by making one subsystem perfect. Under a load profile, the subsystems' losses
    add up to more than the system's, and the shares are of that sum.
    """
    weights = _criticalities(system, subsystems) if system.structure else _losses(subsystems)
    total = sum(weights)
    return [weight / total if total else 0.0 for weight in weights]


def design_table(system: System, evaluation: Evaluation) -> Table:
    """A row for each subsystem of a design."""
    shares = risk_shares(system, evaluation.subsystems)
    rows = []
    for position, subsystem in enumerate(system.subsystems):
        chances, share = evaluation.subsystems[position], shares[position]
        counts = evaluation.design[subsystem.name]
        components = " + ".join(f"{count} x {name}" for name, count in counts.items()) or "none"
        for r in (evaluation.chosen or {}).get(subsystem.name, {}).values():
            components += f" at {r}"
        modes = []
        if subsystem.k > 1:
            modes.append(f"{subsystem.k} needed")
        if demand := system.demand_text(position):
            modes.append(demand)
        if subsystem.name in evaluation.standby:
            modes.append("standby")
        if modes:
            components += f" ({', '.join(modes)})"
        rows.append([subsystem.name, components, rounded_up(chances.fails, 4), f"{share:.1%}"])
    return Table(["Subsystem", "Components", f"Un{system.measure}", "Share"], rows, left=2)


def usage_table(usage: Mapping[str, Fraction], limits: Mapping[str, Fraction]) -> Table:
    """A row for each resource of a design."""
    rows = []
    for name, used in usage.items():
        if name in limits:
            rows.append([name, use_text(used), figure(limits[name]), figure(limits[name] - used)])
        else:
            rows.append([name, use_text(used), "-", "-"])
    return Table(["Resource", "Used", "Limit", "Left"], rows)


def describe_system(system: System, name: str | None) -> list[Section]:
    """The problem itself: its objective, its limits and its components."""
    measure = system.measure.capitalize()
    goal = f"maximise {system.measure}" if system.objective.is_reliability else system.objective
    lines = [f"{name or 'Problem'}: {goal}, over {len(system.subsystems)} subsystems"]
    if system.target is not None:
        lines.append(f"{measure} of at least {reliability_text(system.target_chances)}")
    if system.limits:
        limits = ", ".join(f"{key} {figure(limit)}" for key, limit in system.limits.items())
        lines.append(f"Limits: {limits}")
    if isinstance(system, ProfileSystem):
        loads = (
            f"{figure(level)} for {float(100 * share):.4g}%" for level, share in system.profile
        )
        lines.append(f"Load profile: {', '.join(loads)} of the time")
    lines += constraint_lines(system.constraints)

    resources = system.stated_resources
    has_demand = any(subsystem.keys.demand for subsystem in system.subsystems)
    rows = []
    for subsystem in system.subsystems[:_MOST_SUBSYSTEMS]:
        for component in subsystem.components:
            uses = [_use_text(use) for use in component.uses[: len(resources)]]
            chance = _reliability_of(component)
            rows.append([subsystem.name, component.name, chance, *uses])
            if has_demand:
                rows[-1].append(figure(component.capacity) if component.capacity else "-")
    header = ["Subsystem", "Component", measure, *resources]
    if has_demand:
        header.append("Capacity")
    sections: list[Section] = [lines, Table(header, rows, left=2)]
    if len(system.subsystems) > _MOST_SUBSYSTEMS:
        sections.append([f"and {len(system.subsystems) - _MOST_SUBSYSTEMS} more subsystems"])
    return sections


def constraint_lines(constraints: Sequence[Bounds]) -> list[str]:
    """The constraints as they were typed, for a summary."""
    lines = [f"Constraint: {constraint.text}" for constraint in constraints[:_MOST_CONSTRAINTS]]
    if len(constraints) > _MOST_CONSTRAINTS:
        lines.append(f"and {len(constraints) - _MOST_CONSTRAINTS:,} more constraints")
    return lines


def _use_text(use: Use) -> str:
    if isinstance(use, Fraction):
        return figure(use)
    return use.text


def _reliability_of(component: ComponentData) -> str:
    if component.range:
        return " to ".join(str(float(end)) for end in component.range)
    return reliability_text(component.chances)


def _losses(subsystems: Sequence[Chances]) -> list[float]:
    """Each subsystem's loss, as a share of the worst one's, lest they underflow."""
    log_losses = [chances.log_loss for chances in subsystems]
    worst = max(log_losses)
    if math.isinf(worst):  # all are perfect, or those that cannot work share the blame
        return [float(log_loss == math.inf) for log_loss in log_losses]
    return [math.exp(log_loss - worst) for log_loss in log_losses]


def _criticalities(system: System, subsystems: Sequence[Chances]) -> list[float]:
    """What making each subsystem perfect would gain, as a share of the largest gain."""
    assert system.structure
    importances = system.structure.birnbaum(subsystems)
    with localcontext(PRECISE):
        gains = [
            importance * chances.fails
            for importance, chances in zip(importances, subsystems, strict=True)
        ]
        largest = max(gains) or 1
        return [float(gain / largest) for gain in gains]
