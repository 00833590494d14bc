"""What all formulations share: the variables `count` and `usage`, the limits and the goal.

    minimise    loss,  or  usage[r] for one resource r     (a knapsack may maximise it)
    subject to  usage[r] <= limit[r]                       for each limit
                loss     <= -ln(the least reliability)     if there is a target
                the problem's constraints

A formulation adds the integer columns that make a design, and the rules between them. It defines
`usage`, and `count` if that has no columns of its own, as sums of those columns.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from rapmip.arrays import Floats, Ints
from rapmip.backends.matrix import Row
from rapmip.mip.formulations.algebra import (
    LOSS,
    Constraint,
    Family,
    Key,
    Linear,
    LinearObjective,
    Rule,
    Variable,
)
from rapmip.mip.formulations.constraints import constraints_of
from rapmip.mip.formulations.loss import Loss
from rapmip.mip.formulations.scope import Scope
from rapmip.problem.evaluation import Evaluation
from rapmip.problem.knapsack import Knapsack
from rapmip.problem.problem import Problem
from rapmip.problem.system import System
from rapmip.run import Solution


class Formulation(ABC):
    """A problem as a model. It does not change once it is built."""

    scope: Scope | None = None  # which designs of a system it holds
    drops_dominated = False  # whether it lacks the configurations that others dominate

    def __init__(self, name: str, problem: Problem | Knapsack) -> None:
        self.name, self.problem = name, problem
        self.families: dict[str, Family] = {}
        self.lower: Floats = np.zeros(0)
        self.upper: Floats = np.zeros(0)
        self.rules: dict[str, list[Rule]] = {}  # by family
        self.definitions: dict[Variable, Linear] = {}
        # The first columns may be groups of binaries. These are their starts, and their rules.
        self.groups: Ints = np.zeros(1, dtype=np.int64)
        self.group_rules: list[Rule] = []

        self.instance: System | Knapsack
        self.objective: LinearObjective | None = None  # None stands for the least loss
        self.target_log_loss = math.inf  # the logarithm of the highest loss allowed
        if isinstance(problem, Problem):
            problem.system.require_linear_objective("a model")
            self.instance = system = problem.system
            self.resources = list(system.resources)
            self.target_log_loss = system.target_chances.log_loss
            if system.objective.resource:
                self.objective = _total_of(system.objective.resource, sign=1)
        else:
            self.instance = problem
            self.resources = list(problem.columns)
            self.objective = _total_of(problem.key, sign=-1 if problem.maximised else 1)
        self.constraints = constraints_of(self.instance)

    def __deepcopy__(self, memo: object) -> Self:
        return self  # so clones of a Pyomo model share it

    def limit(self, resource: str, most: Fraction) -> Constraint:
        """The constraint that a resource's total is at most this."""
        terms = {Variable("usage", resource): Fraction(1)}
        return Constraint(f"limit {resource}", terms, upper=most)

    def target(self, most: float) -> Constraint:
        """The constraint that the loss is at most this, in whatever units the loss is stated."""
        return Constraint("target", {LOSS: Fraction(1)}, upper=most)

    @abstractmethod
    def new_loss(self) -> Loss:
        """The loss in these columns, for one solve."""

    @abstractmethod
    def solution(self, x: Floats) -> Solution:
        """The design that x stands for, as the instance's `evaluate` takes it."""

    @abstractmethod
    def design_columns(self, x: Floats) -> Ints:
        """The columns whose values in x are enough to tell its design."""

    @abstractmethod
    def design_values(self, solution: Solution) -> Floats | None:
        """The first columns' values for a design, which settle it. None if it has no such point."""

    def indicators(self, family: str) -> list[Key]:
        """The indices of `used` or `any_used` that the constraints need."""
        variables = (variable for one in self.constraints for variable in one.terms)
        return list(dict.fromkeys(key for name, key in variables if name == family))

    def totals(self, x: Floats, evaluation: Evaluation) -> dict[str, Fraction]:
        """The exact value of each `usage`."""
        return evaluation.usage

    def denominator_of(self, variable: Variable) -> int | None:
        """What makes each value of one of its variables whole. None if nothing is known to.

        It comes from the exact numbers, since a float may look whole where its number is not.
        """
        if variable.family != "usage":
            return 1
        if isinstance(self.instance, Knapsack):
            column = self.instance.columns[str(variable.key)]
            return column.scale if column.whole else None
        assert self.scope
        arrays = self.scope.arrays
        position = arrays.resources.index(str(variable.key))
        return arrays.scales[position] if arrays.whole[position] else None

    def column_names(self) -> list[str]:
        """A readable name for each column."""
        return [variable.name for variable in self.column_of]

    @cached_property
    def column_of(self) -> dict[Variable, int]:
        """The column of each variable that has one, in order."""
        return {
            Variable(name, key): column
            for name, family in self.families.items()
            for key, column in zip(family.keys, family.columns.tolist(), strict=True)
        }

    def add_columns(
        self, name: str, keys: Sequence[Key], lower: ArrayLike = 0, upper: ArrayLike = 1
    ) -> Ints:
        """Add a family of integer variables, by default binaries, and return their columns."""
        columns = len(self.lower) + np.arange(len(keys))
        self.families[name] = Family(keys, columns)
        self.lower = np.append(self.lower, np.broadcast_to(lower, len(keys)))
        self.upper = np.append(self.upper, np.broadcast_to(upper, len(keys)))
        return columns

    def add_rule(
        self,
        family: str,
        key: Key,
        columns: ArrayLike,
        values: ArrayLike,
        lower: float = -math.inf,
        upper: float = math.inf,
    ) -> None:
        """Add the row lower <= values @ x[columns] <= upper. One value may stand for all."""
        indices = np.asarray(columns, dtype=np.int64)
        body = nonzero_terms(indices, np.broadcast_to(values, len(indices)))
        self.rules[family].append(Rule(family, key, Row(body.columns, body.values, lower, upper)))


def _total_of(resource: str, sign: int) -> LinearObjective:
    """The objective to minimise a resource's total or, with a sign of -1, to maximise it."""
    return LinearObjective(resource, {Variable("usage", resource): Fraction(sign)}, sign=sign)


def nonzero_terms(columns: Ints, values: ArrayLike, constant: float = 0.0) -> Linear:
    """A sum of columns, without those whose coefficient is 0."""
    coefficients = np.asarray(values, dtype=np.float64)
    is_used = coefficients != 0
    return Linear(columns[is_used], coefficients[is_used], constant)
