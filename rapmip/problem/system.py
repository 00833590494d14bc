"""A redundancy allocation problem as the solvers see it, and the exact evaluation of its designs."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal, localcontext
from fractions import Fraction
from typing import TYPE_CHECKING, Any, ClassVar

from rapmip.errors import InputError, inside, shown, suggestion
from rapmip.problem import values
from rapmip.problem.evaluation import Evaluation, over_limits
from rapmip.problem.odds import PRECISE, SAME, N, Odds, in_series, of_unreliability
from rapmip.problem.stage import Counts, Stage

if TYPE_CHECKING:
    from rapmip.problem.structure import Structure

Point = tuple[Counts, ...]  # for each stage, the count of each part


@dataclass(frozen=True)
class System:
    kind: ClassVar[str] = "system"

    stages: tuple[Stage, ...]
    resources: tuple[str, ...]
    limits: Mapping[str, Fraction]
    minimised: str | None  # None when reliability is maximised
    target: Fraction | None  # the highest unreliability allowed
    structure: "Structure | None" = None  # None for a chain

    @property
    def target_odds(self) -> Odds:
        return of_unreliability(Fraction(1) if self.target is None else self.target)

    @property
    def idle_resources(self) -> list[str]:
        return [name for name in self.resources if name not in self.limits and name != self.minimised]

    def evaluate(self, point: Point) -> Evaluation:
        pairs = list(zip(self.stages, point, strict=True))
        violations = [broken for stage, counts in pairs for broken in stage.violations(counts)]
        usage = {name: self._usage(index, point, violations) for index, name in enumerate(self.resources)}
        violations += over_limits(usage, self.limits)
        stages = tuple(stage.odds(counts) for stage, counts in pairs)
        odds = Odds(*self.combine(stages))
        if self.target is not None and not self.meets_target(point, odds):
            violations.append(f"unreliability is {odds.fails:.6g}, above the {float(self.target):.6g} allowed")
        return Evaluation(
            design={
                stage.name: {part.name: n for part, n in zip(stage.parts, counts, strict=True) if n}
                for stage, counts in pairs
            },
            objective=values.plain(usage[self.minimised]) if self.minimised else float(odds.works),
            measure=float(usage[self.minimised]) if self.minimised else odds.loss,
            violations=violations,
            usage=usage,
            odds=odds,
            stages=stages,
            standby=tuple(stage.name for stage, counts in pairs if stage.is_on_standby(counts)),
        )

    def combine(self, stages: Sequence[tuple[N, N]]) -> tuple[N, N]:
        """The system's (works, fails) from those of its stages."""
        with localcontext(PRECISE):
            return self.structure.odds(stages) if self.structure else in_series(stages)

    def meets_target(self, point: Point, odds: Odds) -> bool:
        return self.target is None or self.fails_at_most(self.target, point, odds)

    def fails_at_most(self, allowed: Fraction, point: Point, odds: Odds) -> bool:
        """Decide at 50 digits, and in fractions if that is too close to call and they exist."""
        target = of_unreliability(allowed)
        with localcontext(PRECISE):
            found, limit = odds.fails * target.works, target.fails * odds.works
            if abs(found - limit) > SAME * limit or not limit:
                return found <= limit
        stages = [stage.rational_odds(counts) for stage, counts in zip(self.stages, point, strict=True)]
        rational = [pair for pair in stages if pair is not None]
        return len(rational) < len(stages) or self.combine(rational)[1] <= allowed

    def point(self, design: Mapping[str, Any]) -> Point:
        """Counts from a design. A component that it leaves out has just its owned units."""
        names = {stage.name for stage in self.stages}
        for name in design:
            if name not in names:
                fix = suggestion(str(name), [stage.name for stage in self.stages])
                raise InputError(f"the problem has no subsystem {name!r}; {fix}", name)
        return tuple(_counts(stage, design.get(stage.name, {})) for stage in self.stages)

    def order(self, point: Point) -> tuple[Fraction, Decimal, Decimal]:
        """Sorts designs by objective, and then by unreliability."""
        evaluation = self.evaluate(point)
        assert evaluation.odds
        cost = evaluation.usage[self.minimised] if self.minimised else Fraction(0)
        return cost, evaluation.odds.fails, evaluation.odds.works.copy_negate()

    def objective_at(self, measure: float) -> float:
        return measure if self.minimised else math.exp(-measure)

    def _usage(self, resource: int, point: Point, violations: list[str]) -> Fraction:
        by_denominator: dict[int, int] = {}  # far quicker than adding fractions one by one
        for stage, counts in zip(self.stages, point, strict=True):
            for part, count in zip(stage.parts, counts, strict=True):
                if count > part.owned:
                    each, times = part.uses[resource], count - part.owned
                    use, times = (each, times) if isinstance(each, Fraction) else (each.total(times), 1)
                    if use is None:
                        name = self.resources[resource]
                        violations.append(f"the {name} of {count} of {part.name} in {stage.name} is undefined")
                        continue
                    top, bottom = use.as_integer_ratio()
                    by_denominator[bottom] = by_denominator.get(bottom, 0) + top * times
        return sum((Fraction(top, bottom) for bottom, top in by_denominator.items()), Fraction(0))


def _counts(stage: Stage, given: object) -> Counts:
    with inside(f"subsystem {stage.name!r}", stage.name):
        if not isinstance(given, Mapping):
            raise InputError(f"expected components and their counts, such as {{A: 2}}, not {shown(given)}")
        names = [part.name for part in stage.parts]
        for name in given:
            if name not in names:
                raise InputError(f"it has no component {name!r}; {suggestion(str(name), names)}", name)
        return tuple(values.count(given.get(part.name, part.owned), part.name) for part in stage.parts)
