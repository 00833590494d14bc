"""A redundancy allocation problem as solvers see it, and the exact evaluation of its designs."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal, localcontext
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING, ClassVar, Self

from rapmip import values
from rapmip.arrays import Floats
from rapmip.chances import PRECISE, Chances, N, clearly_fails_at_most, in_series, of_unreliability
from rapmip.display import figure, rounded_up
from rapmip.errors import InputError, inside, shown, suggestion
from rapmip.problem.constraint_caps import Caps, caps_from
from rapmip.problem.constraints import Constraint
from rapmip.problem.evaluation import Evaluation, over_limits
from rapmip.problem.features import Feature, Features, plainly
from rapmip.problem.objective import MOST_RELIABLE, SystemObjective
from rapmip.problem.uses import Use, UseBeyondOwned
from rapmip.reliability.component import ComponentData
from rapmip.reliability.subsystem import Counts, SubsystemData

if TYPE_CHECKING:
    from rapmip.reliability.structure import Structure

Allocation = tuple[Counts, ...]  # a design as solvers hold it: the counts of each subsystem


@dataclass(frozen=True)
class System:
    """What a `Problem` states, validated, with its defaults filled in and its numbers exact."""

    kind: ClassVar[str] = "system"

    subsystems: tuple[SubsystemData, ...]
    resources: tuple[str, ...]
    limits: Mapping[str, Fraction]
    objective: SystemObjective
    target: Fraction | None  # the highest unreliability allowed
    structure: "Structure | None" = None  # None for a chain
    constraints: tuple[Constraint, ...] = ()
    derived: str | None = None  # a resource of ours, the last: the objective's weighted sum
    summed: tuple[str, ...] = ()  # the resources that it sums

    @property
    def stated_resources(self) -> list[str]:
        """Those that the user gave, and that results show."""
        return [name for name in self.resources if name != self.derived]

    @property
    def measure(self) -> str:
        """`reliability` or `availability`: what the chance to work is called."""
        return self.subsystems[0].keys.measure

    @property
    def target_chances(self) -> Chances:
        """The worst chances allowed. Without a target, any are."""
        return of_unreliability(Fraction(1) if self.target is None else self.target)

    @property
    def tracked_resources(self) -> list[str]:
        """Those that a search must add up: the minimised one first, and then the limited ones."""
        minimised = [self.objective.resource] if self.objective.resource else []
        return list(dict.fromkeys([*minimised, *self.limits]))

    @property
    def idle_resources(self) -> list[str]:
        """Those that no limit, objective or constraint names."""
        in_use = {*self.tracked_resources, *self.summed}
        for constraint in self.constraints:
            in_use.update(self.resources[resource] for resource, _ in constraint.resources)
        return [name for name in self.stated_resources if name not in in_use]

    @cached_property
    def constraint_caps(self) -> Caps:
        """For each component, a count that no design within the constraints exceeds, or None."""
        limits = {self.resources.index(name): limit for name, limit in self.limits.items()}
        return caps_from(self.constraints, self.subsystems, limits)

    @cached_property
    def features(self) -> Features:
        found = plainly(Feature.SYSTEM)
        if self.structure:
            found |= plainly(Feature.STRUCTURE)
            if self.structure.tree is None:
                found |= plainly(Feature.NETWORK)
        if self.constraints:
            found |= plainly(Feature.CONSTRAINTS)
        if self.objective.is_reliability:
            found |= plainly(Feature.MAX_RELIABILITY)
        if self.objective.failure_cost:
            found |= plainly(Feature.COST_OF_FAILURE)
        for subsystem in self.subsystems:
            for feature in _features_of(subsystem):
                if feature not in found:
                    named = f"subsystem {subsystem.name!r}"
                    found[feature] = feature.value.replace("a subsystem", named)
        if Feature.USE_FORMULAS in found and self.has_charged_units:
            found[Feature.USE_FORMULAS] = "under owned_use, a use is not proportional to the count"
        return found

    @property
    def has_charged_units(self) -> bool:
        """Whether some owned units use one resource, and are free of another."""
        components = (one for subsystem in self.subsystems for one in subsystem.components)
        return any(isinstance(use, UseBeyondOwned) for one in components for use in one.uses)

    def demand_text(self, position: int) -> str | None:
        """The demand on a subsystem in a few words, if it has one."""
        demand = self.subsystems[position].keys.demand
        return None if demand is None else f"demand {figure(demand)}"

    def require_linear_objective(self, what: str) -> None:
        """Refuse a cost of failure, where `what`, such as "a model", cannot hold one."""
        if self.objective.failure_cost:
            raise InputError(
                f"{what} cannot take the objective {self.objective.label}: a cost of failure is "
                "not linear in the loss. Solve it without a formulation, or set a target instead"
            )

    # Related problems.

    @property
    def levels(self) -> Sequence[tuple[Fraction, "System"]]:
        """Each level of the demand: its share, and the system against that level alone."""
        return [(Fraction(1), self)]

    def most_reliable(self) -> Self:
        """The same rules, with reliability as the objective."""
        return replace(self, objective=MOST_RELIABLE)

    def minimising(self, resource: str) -> Self:
        """The same rules, with the least use of a resource as the objective."""
        target = Fraction(1) if self.target is None else self.target
        return replace(self, objective=SystemObjective(resource), target=target)

    def with_resource(self, name: str, use_of: Callable[[ComponentData], Use]) -> "System":
        """The same with one more resource."""
        subsystems = []
        for subsystem in self.subsystems:
            components = tuple(
                replace(one, uses=(*one.uses, use_of(one))) for one in subsystem.components
            )
            subsystems.append(replace(subsystem, components=components))
        return replace(self, subsystems=tuple(subsystems), resources=(*self.resources, name))

    def within_cost(self, cost: Fraction) -> Self:
        """The same with a limit on the minimised resource, if there is one."""
        if self.objective.resource is None:
            return self
        return replace(self, limits={**self.limits, self.objective.resource: cost})

    # Exact evaluation.

    def evaluate(self, solution: Allocation) -> Evaluation:
        """A design's figures, and the rules that it breaks."""
        configurations = list(zip(self.subsystems, solution, strict=True))
        violations = [fault for one, counts in configurations for fault in one.violations(counts)]
        usage = {
            name: self._usage(resource, solution, violations)
            for resource, name in enumerate(self.resources)
        }
        violations += over_limits(usage, self.limits)
        totals = tuple(one.total(self.subsystems, solution) for one in self.constraints)
        for constraint, total in zip(self.constraints, totals, strict=True):
            violations += constraint.violations(total)

        chances, subsystems = self.chances(solution)
        if self.target is not None and not self.meets_target(solution, chances):
            violations.append(
                f"un{self.measure} is {rounded_up(chances.fails)}, "
                f"above the {float(self.target):.6g} allowed"
            )

        objective, minimand = self.objective.figures(usage, chances)
        return Evaluation(
            design={one.name: _named_counts(one, counts) for one, counts in configurations},
            objective=objective,
            minimand=minimand,
            violations=violations,
            usage=usage,
            constraint_totals=totals,
            chances=chances,
            subsystems=subsystems,
            standby=tuple(one.name for one, counts in configurations if one.is_on_standby(counts)),
        )

    def chances(self, solution: Allocation) -> tuple[Chances, tuple[Chances, ...]]:
        """A design's chances, and those of each of its subsystems."""
        configurations = zip(self.subsystems, solution, strict=True)
        subsystems = tuple(one.chances(counts) for one, counts in configurations)
        return Chances(*self.combine(subsystems)), subsystems

    def combine(self, subsystems: Sequence[tuple[N, N]]) -> tuple[N, N]:
        """The system's (works, fails) from those of its subsystems, at any one of its `levels`."""
        with localcontext(PRECISE):
            if self.structure:
                return self.structure.chances(subsystems)
            return in_series(subsystems)

    def combine_arrays(self, subsystems: Sequence[tuple[Floats, Floats]]) -> tuple[Floats, Floats]:
        """The same for many designs at once, in floats."""
        return self.combine(subsystems)  # type: ignore[type-var]

    def meets_target(self, solution: Allocation, chances: Chances) -> bool:
        return self.target is None or self.fails_at_most(self.target, solution, chances)

    def fails_at_most(self, allowed: Fraction, solution: Allocation, chances: Chances) -> bool:
        """Decide at 50 digits, and in fractions if that is too close to call and they exist."""
        if (verdict := clearly_fails_at_most(allowed, chances)) is not None:
            return verdict
        fails = self.rational_unreliability(solution)
        return fails is None or fails <= allowed

    def rational_unreliability(self, solution: Allocation) -> Fraction | None:
        """A design's unreliability as a fraction, or None if it is irrational."""
        rational = []
        for subsystem, counts in zip(self.subsystems, solution, strict=True):
            exact = subsystem.rational_chances(counts)
            if exact is None:
                return None
            rational.append(exact)
        return self.combine(rational)[1]

    def cost(self, solution: Allocation) -> Fraction:
        """A design's use of the minimised resource; 0 where reliability is maximised."""
        if self.objective.resource is None:
            return Fraction(0)
        return self._usage(self.resources.index(self.objective.resource), solution, [])

    def order(self, solution: Allocation) -> tuple[Fraction, Decimal, Decimal]:
        """Sorts designs, the best first."""
        return self.objective.sort_key(self.evaluate(solution))

    def solution(self, design: Mapping[str, object]) -> Allocation:
        """Counts from a design. A component that it leaves out has just its owned units."""
        names = dict.fromkeys(subsystem.name for subsystem in self.subsystems)
        for name in design:
            if name not in names:
                fix = suggestion(str(name), names)
                raise InputError(f"the problem has no subsystem {name!r}; {fix}", name)
        return tuple(_counts(one, design.get(one.name, {})) for one in self.subsystems)

    def _usage(self, resource: int, solution: Allocation, violations: list[str]) -> Fraction:
        """A resource's total. A formula that is undefined adds a violation instead."""
        numerators: dict[int, int] = {}  # by denominator: far quicker than adding fractions
        for subsystem, counts in zip(self.subsystems, solution, strict=True):
            for component, count in zip(subsystem.components, counts, strict=True):
                if count <= component.owned:
                    continue
                use, times = component.uses[resource], count - component.owned
                if not isinstance(use, Fraction):
                    total = use.total(times)
                    if total is None:
                        violations.append(
                            f"the {self.resources[resource]} of {count} of {component.name} "
                            f"in {subsystem.name} is undefined"
                        )
                        continue
                    use, times = total, 1
                top, bottom = use.as_integer_ratio()
                numerators[bottom] = numerators.get(bottom, 0) + top * times
        return sum((Fraction(top, bottom) for bottom, top in numerators.items()), Fraction(0))


def _features_of(subsystem: SubsystemData) -> list[Feature]:
    found = []
    if not subsystem.is_parallel:
        found.append(Feature.OTHER_MODELS)
    if not subsystem.mixing and len(subsystem.components) > 1:
        found.append(Feature.NO_MIXING)
    if not all(isinstance(use, Fraction) for one in subsystem.components for use in one.uses):
        found.append(Feature.USE_FORMULAS)
    return found


def _named_counts(subsystem: SubsystemData, counts: Counts) -> dict[str, int]:
    pairs = zip(subsystem.components, counts, strict=True)
    return {component.name: count for component, count in pairs if count}


def _counts(subsystem: SubsystemData, given: object) -> Counts:
    with inside(f"subsystem {subsystem.name!r}", subsystem.name):
        if not isinstance(given, Mapping):
            raise InputError(
                f"expected components and their counts, such as {{A: 2}}, not {shown(given)}"
            )
        names = [component.name for component in subsystem.components]
        for name in given:
            if name not in names:
                fix = suggestion(str(name), names)
                raise InputError(f"it has no component {name!r}; {fix}", name)
        return tuple(
            values.count(given.get(component.name, component.at_hand), component.name)
            for component in subsystem.components
        )
