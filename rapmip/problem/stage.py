"""A subsystem as the solvers see it: validated, with its defaults filled in and its numbers exact."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import localcontext
from fractions import Fraction
from functools import cached_property

from rapmip.problem.models.component import Part as Part
from rapmip.problem.models.model import SubsystemModel, Units
from rapmip.problem.models.table import ModelKeys, model_of
from rapmip.problem.odds import PRECISE, Odds

Counts = tuple[int, ...]  # a configuration: the count of each component type


@dataclass(frozen=True)
class Stage:
    """A subsystem."""

    name: str
    parts: tuple[Part, ...]
    k: int
    least: int
    most: int | None
    mixing: bool  # false on standby
    redundancy: str
    switch_reliability: Fraction
    dormant_factor: Fraction
    beta: Fraction

    @cached_property
    def model(self) -> SubsystemModel:
        return model_of(ModelKeys(self.redundancy, self.k, self.switch_reliability, self.dormant_factor, self.beta))

    @cached_property
    def is_parallel(self) -> bool:
        """Active 1-out-of-n without common cause: the unreliability is a plain product."""
        return self.model.is_parallel

    def units(self, counts: Sequence[int]) -> Units:
        """Each type that a configuration uses, with its count."""
        return [(part, int(count)) for part, count in zip(self.parts, counts, strict=True) if count]

    def odds(self, counts: Sequence[int]) -> Odds:
        """A configuration's chances to work and to fail, at full precision."""
        units = self.units(counts)
        with localcontext(PRECISE):
            return self._model_for(units).odds_of_any(units)

    def rational_odds(self, counts: Sequence[int]) -> tuple[Fraction, Fraction] | None:
        """The same as exact fractions, or None where they are irrational."""
        units = self.units(counts)
        if not units:
            return Fraction(0), Fraction(1)
        with localcontext(PRECISE):
            return self._model_for(units).rational_odds(units)

    def is_on_standby(self, counts: Sequence[int]) -> bool:
        """Whether the spares of a configuration wait, rather than run."""
        if self.is_parallel:
            return False
        units = self.units(counts)
        with localcontext(PRECISE):
            return self._model_for(units).is_on_standby(units)

    def describe(self, counts: Sequence[int]) -> list[str]:
        """How a configuration runs, in a few words each."""
        units = self.units(counts)
        with localcontext(PRECISE):
            return self._model_for(units).describe(units)

    def loss_floor(self) -> float:
        """A floor under -ln(reliability) of every configuration."""
        return min(self.model.loss_floor(part) for part in self.parts)

    def loss_floor_within(self, caps: Sequence[int]) -> float:
        """The same where no count exceeds its cap. It is higher only if the units hardly ever last."""
        ceilings = [
            self.model.log_works_ceiling(part, cap) for part, cap in zip(self.parts, caps, strict=True) if cap > 0
        ]
        any_lasts = max(ceilings, default=-math.inf) + math.log(len(self.parts))
        return max(self.loss_floor(), -any_lasts)

    def _model_for(self, units: Units) -> SubsystemModel:
        return self.model.when_mixed if len(units) > 1 else self.model

    def violations(self, counts: Sequence[int]) -> list[str]:
        """The rules on counts that a configuration breaks."""
        broken = []
        for part, count in zip(self.parts, counts, strict=True):
            if count < part.least:
                broken.append(f"{self.name} has {count} of {part.name}, and needs at least {part.least}")
            elif part.most is not None and count > part.most:
                broken.append(f"{self.name} has {count} of {part.name}, and may have at most {part.most}")
        total = sum(counts)
        if total < self.least:
            broken.append(f"{self.name} has {total} components, and needs at least {self.least}")
        elif self.most is not None and total > self.most:
            broken.append(f"{self.name} has {total} components, and may have at most {self.most}")
        if not self.mixing and total != max(counts):
            broken.append(f"{self.name} mixes types, and may not")
        return broken

    def contradiction(self) -> str | None:
        """Why no configuration obeys the rules on counts, if none does."""
        required = [part for part in self.parts if part.least]
        if not self.mixing and len(required) > 1:
            return f"{self.name} may not mix types, yet needs both {required[0].name} and {required[1].name}"
        fewest = sum(part.least for part in required)
        if self.most is not None and fewest > self.most:
            return f"the components of {self.name} need {fewest} units, but max_components is {self.most}"
        usable = self.parts if self.mixing or not required else required
        caps = [self.least if part.most is None else part.most for part in usable]
        available = sum(caps) if self.mixing else max(caps)
        if available < self.least:
            return f"{self.name} needs {self.least} components, but their `max` allows only {available}"
        return None
