"""Why a solver cannot take an instance. Each function gives the reason, or None if it can."""

from fractions import Fraction
from typing import Any

from rapmip.problem.system import System

_WHAT = {
    "system": "a redundancy problem",
    "knapsack": "a knapsack",
    "integer": "an integer program",
}


def linear(instance: Any) -> str | None:
    if instance.kind == "integer":
        return None if instance.is_linear else "it is not linear"
    return chains(instance)


def chains(instance: Any) -> str | None:
    if isinstance(instance, System) and instance.structure:
        return "its structure is not a plain series"
    return _only(instance, "system", "knapsack")


def trees(instance: Any) -> str | None:
    if isinstance(instance, System) and instance.structure and instance.structure.tree is None:
        return "its structure is not nested series and parallel blocks with each subsystem once"
    return _only(instance, "system", "knapsack")


def systems(instance: Any) -> str | None:
    return _only(instance, "system")


def walkback(instance: Any) -> str | None:
    if reason := systems(instance) or chains(instance):
        return reason
    if not instance.objective.resource:
        return "it maximises reliability, and the walk minimises a resource"
    for subsystem in instance.subsystems:
        if not subsystem.is_parallel:
            return f"subsystem {subsystem.name!r} is not active 1-out-of-n without common cause"
        if not subsystem.mixing and len(subsystem.components) > 1:
            return f"subsystem {subsystem.name!r} forbids mixing"
        if not all(
            isinstance(use, Fraction)
            for component in subsystem.components
            for use in component.uses
        ):
            return f"subsystem {subsystem.name!r} has a nonlinear resource use"
    return None


def implicit(instance: Any) -> str | None:
    return _only(instance, "system", "integer")


def residues(instance: Any) -> str | None:
    if reason := _only(instance, "integer"):
        return reason
    from rapmip.native.residues import refusal

    return refusal(instance)


def _only(instance: Any, *kinds: str) -> str | None:
    return None if instance.kind in kinds else f"it is {_WHAT[instance.kind]}"
