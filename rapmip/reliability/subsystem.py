"""A subsystem as the solvers see it: validated, with its defaults filled in and its numbers exact."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import localcontext
from fractions import Fraction
from functools import cached_property

from rapmip.chances import PRECISE, Chances
from rapmip.reliability.component import ComponentData as ComponentData
from rapmip.reliability.model import SubsystemModel, Units
from rapmip.reliability.table import ModelKeys, model_of

Counts = tuple[int, ...]  # a configuration: the count of each component type


@dataclass(frozen=True)
class SubsystemData:
    """A subsystem."""

    name: str
    components: tuple[ComponentData, ...]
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
        return model_of(
            ModelKeys(
                self.redundancy, self.k, self.switch_reliability, self.dormant_factor, self.beta
            )
        )

    @cached_property
    def is_parallel(self) -> bool:
        """Active 1-out-of-n without common cause: the unreliability is a plain product."""
        return self.model.is_parallel

    def units(self, counts: Sequence[int]) -> Units:
        """Each type that a configuration uses, with its count."""
        return [
            (component, int(count))
            for component, count in zip(self.components, counts, strict=True)
            if count
        ]

    def chances(self, counts: Sequence[int]) -> Chances:
        """A configuration's chances to work and to fail, at full precision."""
        units = self.units(counts)
        with localcontext(PRECISE):
            return self._model_for(units).chances_of_any(units)

    def rational_chances(self, counts: Sequence[int]) -> tuple[Fraction, Fraction] | None:
        """The same as exact fractions, or None where they are irrational."""
        units = self.units(counts)
        if not units:
            return Fraction(0), Fraction(1)
        with localcontext(PRECISE):
            return self._model_for(units).rational_chances(units)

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
        return min(self.model.loss_floor(component) for component in self.components)

    def loss_floor_within(self, caps: Sequence[int]) -> float:
        """The same where no count exceeds its cap. It is higher only if the units hardly ever last."""
        ceilings = [
            self.model.log_works_ceiling(component, cap)
            for component, cap in zip(self.components, caps, strict=True)
            if cap > 0
        ]
        any_lasts = max(ceilings, default=-math.inf) + math.log(len(self.components))
        return max(self.loss_floor(), -any_lasts)

    def _model_for(self, units: Units) -> SubsystemModel:
        return self.model.when_mixed if len(units) > 1 else self.model

    def violations(self, counts: Sequence[int]) -> list[str]:
        """The rules on counts that a configuration breaks."""
        broken = []
        for component, count in zip(self.components, counts, strict=True):
            if count < component.least:
                broken.append(
                    f"{self.name} has {count} of {component.name}, and needs at least {component.least}"
                )
            elif component.most is not None and count > component.most:
                broken.append(
                    f"{self.name} has {count} of {component.name}, and may have at most {component.most}"
                )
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
        required = [component for component in self.components if component.least]
        if not self.mixing and len(required) > 1:
            return f"{self.name} may not mix types, yet needs both {required[0].name} and {required[1].name}"
        fewest = sum(component.least for component in required)
        if self.most is not None and fewest > self.most:
            return f"the components of {self.name} need {fewest} units, but max_components is {self.most}"
        usable = self.components if self.mixing or not required else required
        caps = [self.least if component.most is None else component.most for component in usable]
        available = sum(caps) if self.mixing else max(caps)
        if available < self.least:
            return f"{self.name} needs {self.least} components, but their `max` allows only {available}"
        return None
