"""The test set, from the closed formula of Theorem 1 of Castro, Gago, Hartillo, Puerto and Ucha."""

from collections.abc import Sequence
from fractions import Fraction
from itertools import combinations
from typing import NamedTuple

from rapmip.errors import InputError
from rapmip.problem import values
from rapmip.problem.problem import Problem


class Move(NamedTuple):
    """One more unit of `more`, in place of one of `fewer` if that is not None. It adds `cost`, 0 or more."""

    subsystem: str
    more: str
    fewer: str | None
    cost: int | float


def groebner_test_set(problem: Problem) -> list[Move]:
    """The moves of the `walkback` solver: the reduced Groebner basis of a problem's linear relaxation.

    In the paper's variables, a move that only adds is the binomial x_k d - t_k b^cost, and an exchange
    is x_q t_p - x_p t_q b^cost, where q is `more` and p is `fewer`.
    """
    if not isinstance(problem, Problem) or not problem.system.minimised:
        raise InputError("a test set needs a redundancy problem that minimises a resource")
    resource, found = problem.system.resources.index(problem.system.minimised), []
    for stage in problem.system.stages:
        names = [part.name for part in stage.parts]
        costs = [use for part in stage.parts if isinstance(use := part.uses[resource], Fraction)]
        if len(costs) < len(names):
            raise InputError(f"a test set needs linear costs, and subsystem {stage.name!r} has a formula")
        for more, fewer in moves_of(costs):
            name, saved = (None, 0) if fewer is None else (names[fewer], costs[fewer])
            found.append(Move(stage.name, names[more], name, values.plain(costs[more] - saved)))
    return found


def moves_of(costs: Sequence[Fraction | int]) -> list[tuple[int, int | None]]:
    """For one subsystem: (the part that gains a unit, the part that loses one or None)."""
    order = dearest_first(costs)
    return [*((part, None) for part in order), *combinations(order, 2)]


def dearest_first(costs: Sequence[Fraction | int]) -> list[int]:
    """The term order: by cost, with ties in the order of the file."""
    return sorted(range(len(costs)), key=lambda part: -costs[part])
