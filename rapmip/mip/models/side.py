"""Side constraints: linear constraints that a user adds to a formulation, in exact numbers.

They may bring variables of their own, and an objective. Two things can make a formulation unfit for
them: it may have dropped dominated configurations, and it may stop at a horizon.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import NamedTuple

from rapmip.errors import InputError
from rapmip.mip.formulations.algebra import LOSS, Constraint, LinearObjective, Side, Variable
from rapmip.mip.formulations.scope import Scope

ADDED = "added"  # the family of the user's own variables


class Domain(NamedTuple):
    """The values that a variable may take, and what its user calls it."""

    name: str
    lower: Side
    upper: Side
    is_integer: bool


@dataclass(frozen=True)
class SideConstraints:
    """The constraints, any objective of the user's, and the domain of every variable in them."""

    constraints: Sequence[Constraint] = ()
    domains: Mapping[Variable, Domain] = field(default_factory=dict)
    objective: LinearObjective | None = None

    @property
    def is_empty(self) -> bool:
        """Whether the model says just what the problem does."""
        return not self.constraints and self.objective is None

    @property
    def added(self) -> dict[Variable, Domain]:
        """The variables that are not the formulation's."""
        return {one: domain for one, domain in self.domains.items() if one.family == ADDED}

    @property
    def prices_a_continuous_variable(self) -> bool:
        """Whether the objective holds a continuous variable of the user's."""
        terms = self.objective.terms if self.objective else {}
        return any(one in terms and not domain.is_integer for one, domain in self.added.items())

    def require_safe_under_dominance(self) -> None:
        """Refuse a constraint that a dominated configuration may meet where its better does not.

        The better one uses and loses no more. So upper limits on those are safe, and so is an
        objective that prices them.
        """
        constraints = list(self.constraints)
        if self.objective is not None:
            constraints.append(self.objective.at_most(0))
        for constraint in constraints:
            for variable in constraint.terms:
                is_compared = variable.family == "usage" or variable == LOSS
                limits_usage = is_compared and constraint.wants_less(variable)
                if variable.family != ADDED and not limits_usage:
                    raise InputError(
                        f"{constraint.name} constrains {self.domains[variable].name}, and may make "
                        "a dominated configuration the best, which the mckp model has left out; it "
                        "takes only upper limits on usage. Build the formulation configurations or "
                        "tangent"
                    )

    def horizon(self, scope: Scope | None) -> Fraction | None:
        """The cost up to which no better design lies outside the scope. None if none does at all.

        A saturated count is cut short because more units add no reliability. A constraint that
        rewards them all the same lowers the horizon to the cost at which they begin.
        """
        if scope is None or scope.horizon is None:
            return None
        costs = [scope.horizon]
        bounds = scope.count_bounds()
        saturated = {Variable("count", key): key for key in scope.saturated}
        for constraint in self.constraints:
            for variable in constraint.terms:
                if constraint.wants_less(variable):
                    continue
                if variable.family == "usage":
                    costs += scope.saturated.values()
                elif key := saturated.get(variable):
                    _, cap = bounds[key]
                    if not self._is_met_at(cap, variable, constraint):
                        costs.append(scope.saturated[key])
        return min(costs)

    def least_beyond(self, resource: str, horizon: Fraction) -> Side:
        """A bound on the objective at the designs that use more of a resource than the horizon."""
        assert self.objective
        least: Side = self.objective.constant
        for variable, coefficient in self.objective.terms.items():
            lower: Side = horizon if variable == Variable("usage", resource) else 0
            upper: Side = math.inf
            if variable.family == ADDED:
                _, lower, upper, _ = self.domains[variable]
            least += coefficient * (lower if coefficient > 0 else upper)
        return least

    def _is_met_at(self, cap: int, count: Variable, constraint: Constraint) -> bool:
        """Whether the side that asks for more of a count holds at its cap, whatever the rest."""
        sign, needed = 1, constraint.lower
        if constraint.terms[count] < 0:
            sign, needed = -1, -constraint.upper
        least: Side = abs(constraint.terms[count]) * cap
        for variable, coefficient in constraint.terms.items():
            if variable != count:
                domain = self.domains[variable]
                least += min(sign * coefficient * domain.lower, sign * coefficient * domain.upper)
        return least >= needed
