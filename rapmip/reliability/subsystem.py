"""A subsystem as the solvers see it: its component types, its model and its rules on counts."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from decimal import Decimal, localcontext
from fractions import Fraction
from functools import cached_property

from rapmip.chances import PRECISE, Chances
from rapmip.reliability.active import is_plain_product
from rapmip.reliability.component import ComponentData
from rapmip.reliability.model import ModelKeys, SubsystemModel, Units

Counts = tuple[int, ...]  # a configuration: the count of each component type


@dataclass(frozen=True)
class SubsystemData:
    """What a `Subsystem` states, validated, with its defaults filled in and its numbers exact."""

    name: str
    components: tuple[ComponentData, ...]
    keys: ModelKeys
    model: SubsystemModel  # the one that `keys` describe
    least: int  # units in all
    most: int | None
    mixing: bool  # false also where the model takes one type only

    @property
    def k(self) -> int:
        """No configuration with fewer units works."""
        return self.model.k

    @cached_property
    def is_parallel(self) -> bool:
        """Active 1-out-of-n without common cause: the unreliability is a plain product."""
        return self.model.is_parallel

    @cached_property
    def has_plain_product(self) -> bool:
        """Whether it is parallel, and ln(unreliability) in a float tells how often it works."""
        return self.is_parallel and is_plain_product(self.components)

    @cached_property
    def is_continuous(self) -> bool:
        """Whether the reliability of any of its types is a decision."""
        return any(component.range for component in self.components)

    def units(self, counts: Sequence[int]) -> Units:
        """Each type that a configuration uses, with its count."""
        pairs = zip(self.components, counts, strict=True)
        return [(component, int(count)) for component, count in pairs if count]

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
        if not self.model.has_waiting_spares:
            return False
        units = self.units(counts)
        with localcontext(PRECISE):
            return self._model_for(units).is_on_standby(units)

    def describe(self, counts: Sequence[int]) -> list[str]:
        """How a configuration runs, in a few words each."""
        units = self.units(counts)
        with localcontext(PRECISE):
            return self._model_for(units).describe(units)

    def outage_rate(self, counts: Sequence[int]) -> Decimal | None:
        """Under availability, the outages an hour. None with `beta`, or without every `mttr`."""
        units = self.units(counts)
        if not units:
            return Decimal(0)
        with localcontext(PRECISE):
            return self._model_for(units).outage_rate(units)

    def at_demand(self, level: Fraction) -> "SubsystemData":
        """The same subsystem against a demand no higher than its own. It must have one."""
        return replace(
            self, keys=replace(self.keys, demand=level), model=self.model.at_demand(level)
        )

    def loss_floor(self) -> float:
        """A floor under -ln(reliability) of every configuration."""
        return min(self.model.loss_floor(component) for component in self.components)

    def loss_floor_within(self, caps: Sequence[int]) -> float:
        """The same where no count exceeds its cap. It is higher only if units hardly ever last."""
        ceilings = [
            self.model.log_works_ceiling(component, cap)
            for component, cap in zip(self.components, caps, strict=True)
            if cap > 0
        ]
        log_any_lasts = max(ceilings, default=-math.inf) + math.log(len(self.components))
        return max(self.loss_floor(), -log_any_lasts)

    def violations(self, counts: Sequence[int]) -> list[str]:
        """The rules on counts that a configuration breaks."""
        broken = []
        for component, count in zip(self.components, counts, strict=True):
            if fault := _outside(count, component.least, component.most):
                broken.append(f"{self.name} has {count} of {component.name}, and {fault}")
        total = sum(counts)
        if fault := _outside(total, self.least, self.most):
            broken.append(f"{self.name} has {total} components, and {fault}")
        if not self.mixing and total != max(counts):
            broken.append(f"{self.name} mixes types, and may not")
        return broken

    def contradiction(self) -> str | None:
        """Why no configuration obeys the rules on counts, if none does."""
        required = [component for component in self.components if component.least]
        if not self.mixing and len(required) > 1:
            first, second = required[0].name, required[1].name
            return f"{self.name} may not mix types, yet needs both {first} and {second}"
        fewest = sum(component.least for component in required)
        if self.most is not None and fewest > self.most:
            return (
                f"the components of {self.name} need {fewest} units, "
                f"but max_components is {self.most}"
            )

        usable = required if required and not self.mixing else self.components
        caps = [self.least if component.most is None else component.most for component in usable]
        available = sum(caps) if self.mixing else max(caps)
        if available < self.least:
            return (
                f"{self.name} needs {self.least} components, "
                f"but their `max` allows only {available}"
            )
        return None

    def _model_for(self, units: Units) -> SubsystemModel:
        return self.model.when_mixed if len(units) > 1 else self.model


def _outside(count: int, least: int, most: int | None) -> str | None:
    if count < least:
        return f"needs at least {least}"
    if most is not None and count > most:
        return f"may have at most {most}"
    return None
