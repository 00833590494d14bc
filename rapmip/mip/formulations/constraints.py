"""A problem's own constraints, in the variables of a formulation.

Besides `count` and `usage`, they may need two indicators, which each formulation supplies:

    used[s,c]     1 if subsystem s has a unit of component c
    any_used[s]   1 if it has any unit
"""

import math
from fractions import Fraction

from rapmip.mip.formulations.algebra import Constraint, Key, Variable
from rapmip.problem import constraints as stated
from rapmip.problem.knapsack import Knapsack
from rapmip.problem.system import System

INDICATORS = ("used", "any_used")


def constraints_of(instance: System | Knapsack) -> list[Constraint]:
    """The instance's constraints. Each is named by its number, since its text may be long."""
    if isinstance(instance, System):
        all_terms = [_system_terms(one, instance) for one in instance.constraints]
    else:
        counts = [Variable("count", key) for key in item_keys(instance)]
        all_terms = [dict(zip(counts, one.factors, strict=True)) for one in instance.constraints]

    constraints = []
    for index, terms in enumerate(all_terms):
        bounds = instance.constraints[index]
        lower = -math.inf if bounds.lower is None else bounds.lower
        upper = math.inf if bounds.upper is None else bounds.upper
        nonzero = {variable: factor for variable, factor in terms.items() if factor}
        constraints.append(Constraint(f"constraint {index + 1}", nonzero, lower, upper))
    return constraints


def item_keys(knapsack: Knapsack) -> list[Key]:
    """The group and the name of each item, in order."""
    sizes = (knapsack.starts[1:] - knapsack.starts[:-1]).tolist()
    groups = zip(knapsack.group_names, knapsack.item_names, sizes, strict=True)
    return [(group, item) for group, items, size in groups for item in items[:size]]


def _system_terms(constraint: stated.Constraint, system: System) -> dict[Variable, Fraction]:
    terms = {
        Variable("usage", system.resources[resource]): factor
        for resource, factor in constraint.resources
    }
    for position, factors in constraint.terms:
        subsystem = system.subsystems[position]
        terms[Variable("any_used", subsystem.name)] = factors.any_used
        for index, component in enumerate(subsystem.components):
            key = (subsystem.name, component.name)
            terms[Variable("count", key)] = factors.counts[index]
            terms[Variable("used", key)] = factors.used[index]
    return terms
