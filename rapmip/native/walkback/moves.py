"""The test set of the linear relaxation, in closed form (Castro et al., Section 5, Theorem 1).

With slack variables d_i for "at least one unit", t_ij for the cap on a count and b for the cap on
cost, and each subsystem's components ordered by falling cost, the reduced Groebner basis is

    x_ik d_i  - t_ik b^(c_ik)                   for each component k
    x_iq t_ip - x_ip t_iq b^(c_iq - c_ip)       for each pair q < p

Read from right to left, as the walk-back does, the first adds a unit of k, and the second
exchanges a unit of p for one of the dearer q. Neither lowers the cost or touches two subsystems.
"""

from collections.abc import Sequence
from fractions import Fraction
from itertools import combinations
from typing import NamedTuple

from rapmip import values
from rapmip.errors import InputError
from rapmip.problem.problem import Problem
from rapmip.reliability.subsystem import SubsystemData


class Move(NamedTuple):
    """One element of the test set, in the direction that does not lower the cost.

    Attributes
    ----------
    subsystem
        The name of the subsystem that it changes.
    more
        The component that gains a unit.
    fewer
        The component that loses a unit, or None if the move only adds.
    cost
        What it adds to the minimised resource: 0 or more.
    """

    subsystem: str
    more: str
    fewer: str | None
    cost: int | float


def groebner_test_set(problem: Problem) -> list[Move]:
    """The moves of the `walkback` solver: the reduced Groebner basis of the linear relaxation.

    In the variables of Castro et al. (Theorem 1), a move that only adds is the binomial
    x_k d - t_k b^cost, and an exchange is x_q t_p - x_p t_q b^cost, where q is `more` and p is
    `fewer`.

    Parameters
    ----------
    problem
        A redundancy problem that minimises a resource, whose use is linear in the counts.

    Returns
    -------
    list of Move
        Named tuples (subsystem, more, fewer, cost). A subsystem of k components has k additions
        and then k(k - 1)/2 exchanges, the dearest component first. Of two components that cost
        the same, the earlier in the file counts as the dearer.

    Raises
    ------
    InputError
        If the problem minimises no resource, or a use of that resource is a formula.
    """
    if not isinstance(problem, Problem) or not problem.system.objective.resource:
        raise InputError("a test set needs a redundancy problem that minimises a resource")
    resource = problem.system.resources.index(problem.system.objective.resource)
    moves = []
    for subsystem in problem.system.subsystems:
        names = [component.name for component in subsystem.components]
        costs = _unit_costs(subsystem, resource)
        for more, fewer in subsystem_moves(costs):
            if fewer is None:
                move = Move(subsystem.name, names[more], None, values.plain(costs[more]))
            else:
                added_cost = values.plain(costs[more] - costs[fewer])
                move = Move(subsystem.name, names[more], names[fewer], added_cost)
            moves.append(move)
    return moves


def subsystem_moves(costs: Sequence[Fraction | int]) -> list[tuple[int, int | None]]:
    """One subsystem's moves: (the component that gains a unit, the one that loses one or None)."""
    order = dearest_first(costs)
    additions = [(component, None) for component in order]
    exchanges = combinations(order, 2)
    return [*additions, *exchanges]


def dearest_first(costs: Sequence[Fraction | int]) -> list[int]:
    """The components in the term order: by falling cost, with ties in the order of the file."""
    return sorted(range(len(costs)), key=lambda component: -costs[component])


def _unit_costs(subsystem: SubsystemData, resource: int) -> list[Fraction]:
    """What one unit of each component uses of a resource."""
    costs = []
    for component in subsystem.components:
        use = component.uses[resource]
        if not isinstance(use, Fraction):
            raise InputError(
                f"a test set needs linear costs, and subsystem {subsystem.name!r} has a formula"
            )
        costs.append(use)
    return costs
