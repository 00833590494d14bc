"""Side constraints on `count` and `usage` alone, restated as constraints of the problem.

The cross-check knows nothing of models, but it takes those. So it can confirm such an answer.
"""

import math
from collections import defaultdict
from dataclasses import replace
from fractions import Fraction

from rapmip.mip.formulations.algebra import Constraint, Key, Side, Variable
from rapmip.mip.formulations.constraints import item_keys
from rapmip.mip.models.side import SideConstraints
from rapmip.problem import constraints as stated
from rapmip.problem.knapsack import Knapsack
from rapmip.problem.system import System

_ZERO = Fraction(0)


def with_side_constraints(
    instance: System | Knapsack, side: SideConstraints
) -> System | Knapsack | None:
    """The instance that the extended model stands for, or None if no instance can say it."""
    if side.is_empty:
        return instance
    has_other_variables = any(one.family not in ("count", "usage") for one in side.domains)
    if side.objective is not None or has_other_variables:
        return None
    if isinstance(instance, Knapsack):
        on_items = [_on_items(one, instance) for one in side.constraints]
        return replace(instance, constraints=(*instance.constraints, *on_items))

    places: dict[Key, tuple[int, int]] = {
        (subsystem.name, component.name): (i, j)
        for i, subsystem in enumerate(instance.subsystems)
        for j, component in enumerate(subsystem.components)
    }
    on_subsystems = [_on_subsystems(one, instance, places) for one in side.constraints]
    return replace(instance, constraints=(*instance.constraints, *on_subsystems))


def _on_subsystems(
    constraint: Constraint, system: System, places: dict[Key, tuple[int, int]]
) -> stated.Constraint:
    """A system's constraint. `places` gives each count's subsystem and component by position."""
    resources = []
    factors: defaultdict[int, dict[int, Fraction]] = defaultdict(dict)
    for (family, key), factor in constraint.terms.items():
        if family == "usage":
            resources.append((system.resources.index(str(key)), factor))
        else:
            subsystem, component = places[key]
            factors[subsystem][component] = factor

    terms = []
    for subsystem in sorted(factors):
        size = len(system.subsystems[subsystem].components)
        counts = tuple(factors[subsystem].get(component, _ZERO) for component in range(size))
        terms.append((subsystem, stated.SubsystemTerms(counts, (_ZERO,) * size, _ZERO)))
    lower, upper = _finite(constraint.lower), _finite(constraint.upper)
    return stated.Constraint(constraint.name, lower, upper, tuple(terms), tuple(resources))


def _on_items(constraint: Constraint, knapsack: Knapsack) -> stated.ItemConstraint:
    """A knapsack's constraint, in which a usage is spread over the items that make it up."""
    factors = [constraint.terms.get(Variable("count", key), _ZERO) for key in item_keys(knapsack)]
    for (family, key), factor in constraint.terms.items():
        if family == "usage":
            for item, use in enumerate(knapsack.columns[str(key)].exact()):
                factors[item] += factor * use
    lower, upper = _finite(constraint.lower), _finite(constraint.upper)
    return stated.ItemConstraint(constraint.name, lower, upper, tuple(factors))


def _finite(side: Side) -> Fraction | None:
    return None if side in (-math.inf, math.inf) else Fraction(side)
