"""A redundancy allocation problem as the solvers see it, and the exact evaluation of its designs."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal, localcontext
from fractions import Fraction
from typing import TYPE_CHECKING, Any, ClassVar

from rapmip import values
from rapmip.chances import PRECISE, Chances, N, in_series, of_unreliability
from rapmip.errors import InputError, inside, shown, suggestion
from rapmip.problem.evaluation import Evaluation, over_limits
from rapmip.reliability.subsystem import Counts, SubsystemData
from rapmip.tolerances import SAME

if TYPE_CHECKING:
    from rapmip.reliability.structure import Structure

Point = tuple[Counts, ...]  # for each subsystem, the count of each part


@dataclass(frozen=True)
class System:
    kind: ClassVar[str] = "system"

    subsystems: tuple[SubsystemData, ...]
    resources: tuple[str, ...]
    limits: Mapping[str, Fraction]
    minimised: str | None  # None when reliability is maximised
    target: Fraction | None  # the highest unreliability allowed
    structure: "Structure | None" = None  # None for a chain

    @property
    def target_chances(self) -> Chances:
        return of_unreliability(Fraction(1) if self.target is None else self.target)

    @property
    def idle_resources(self) -> list[str]:
        return [
            name for name in self.resources if name not in self.limits and name != self.minimised
        ]

    def evaluate(self, solution: Point) -> Evaluation:
        pairs = list(zip(self.subsystems, solution, strict=True))
        violations = [
            broken for subsystem, counts in pairs for broken in subsystem.violations(counts)
        ]
        usage = {
            name: self._usage(index, solution, violations)
            for index, name in enumerate(self.resources)
        }
        violations += over_limits(usage, self.limits)
        subsystems = tuple(subsystem.chances(counts) for subsystem, counts in pairs)
        chances = Chances(*self.combine(subsystems))
        if self.target is not None and not self.meets_target(solution, chances):
            violations.append(
                f"unreliability is {chances.fails:.6g}, above the {float(self.target):.6g} allowed"
            )
        return Evaluation(
            design={
                subsystem.name: {
                    component.name: n
                    for component, n in zip(subsystem.components, counts, strict=True)
                    if n
                }
                for subsystem, counts in pairs
            },
            objective=values.plain(usage[self.minimised])
            if self.minimised
            else float(chances.works),
            minimand=float(usage[self.minimised]) if self.minimised else chances.loss,
            violations=violations,
            usage=usage,
            chances=chances,
            subsystems=subsystems,
            standby=tuple(
                subsystem.name for subsystem, counts in pairs if subsystem.is_on_standby(counts)
            ),
        )

    def combine(self, subsystems: Sequence[tuple[N, N]]) -> tuple[N, N]:
        """The system's (works, fails) from those of its subsystems."""
        with localcontext(PRECISE):
            return self.structure.chances(subsystems) if self.structure else in_series(subsystems)

    def meets_target(self, solution: Point, chances: Chances) -> bool:
        return self.target is None or self.fails_at_most(self.target, solution, chances)

    def fails_at_most(self, allowed: Fraction, solution: Point, chances: Chances) -> bool:
        """Decide at 50 digits, and in fractions if that is too close to call and they exist."""
        target = of_unreliability(allowed)
        with localcontext(PRECISE):
            found, limit = chances.fails * target.works, target.fails * chances.works
            if abs(found - limit) > SAME * limit or not limit:
                return found <= limit
        subsystems = [
            subsystem.rational_chances(counts)
            for subsystem, counts in zip(self.subsystems, solution, strict=True)
        ]
        rational = [pair for pair in subsystems if pair is not None]
        return len(rational) < len(subsystems) or self.combine(rational)[1] <= allowed

    def solution(self, design: Mapping[str, Any]) -> Point:
        """Counts from a design. A component that it leaves out has just its owned units."""
        names = {subsystem.name for subsystem in self.subsystems}
        for name in design:
            if name not in names:
                fix = suggestion(str(name), [subsystem.name for subsystem in self.subsystems])
                raise InputError(f"the problem has no subsystem {name!r}; {fix}", name)
        return tuple(
            _counts(subsystem, design.get(subsystem.name, {})) for subsystem in self.subsystems
        )

    def order(self, solution: Point) -> tuple[Fraction, Decimal, Decimal]:
        """Sorts designs by objective, and then by unreliability."""
        evaluation = self.evaluate(solution)
        assert evaluation.chances
        cost = evaluation.usage[self.minimised] if self.minimised else Fraction(0)
        return cost, evaluation.chances.fails, evaluation.chances.works.copy_negate()

    def objective_at(self, minimand: float) -> float:
        return minimand if self.minimised else math.exp(-minimand)

    def _usage(self, resource: int, solution: Point, violations: list[str]) -> Fraction:
        by_denominator: dict[int, int] = {}  # far quicker than adding fractions one by one
        for subsystem, counts in zip(self.subsystems, solution, strict=True):
            for component, count in zip(subsystem.components, counts, strict=True):
                if count > component.owned:
                    each, times = component.uses[resource], count - component.owned
                    use, times = (
                        (each, times) if isinstance(each, Fraction) else (each.total(times), 1)
                    )
                    if use is None:
                        name = self.resources[resource]
                        violations.append(
                            f"the {name} of {count} of {component.name} in {subsystem.name} is undefined"
                        )
                        continue
                    top, bottom = use.as_integer_ratio()
                    by_denominator[bottom] = by_denominator.get(bottom, 0) + top * times
        return sum((Fraction(top, bottom) for bottom, top in by_denominator.items()), Fraction(0))


def _counts(subsystem: SubsystemData, given: object) -> Counts:
    with inside(f"subsystem {subsystem.name!r}", subsystem.name):
        if not isinstance(given, Mapping):
            raise InputError(
                f"expected components and their counts, such as {{A: 2}}, not {shown(given)}"
            )
        names = [component.name for component in subsystem.components]
        for name in given:
            if name not in names:
                raise InputError(
                    f"it has no component {name!r}; {suggestion(str(name), names)}", name
                )
        return tuple(
            values.count(given.get(component.name, component.owned), component.name)
            for component in subsystem.components
        )
