"""Uses that follow from the stated ones: a weighted sum of resources, and what owned units use.

Both are put in terms that every solver knows, a use for each unit or a formula in their number.
"""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import TYPE_CHECKING, cast

from rapmip.reliability.component import ComponentData, UseFormula
from rapmip.tolerances import SUM_ERROR
from rapmip.values import plain

if TYPE_CHECKING:
    from rapmip.problem.range_formula import RangeFormula

Use = Fraction | UseFormula


@dataclass(frozen=True)
class WeightedUse:
    """A sum of uses with factors above 0, of which at least one is a formula."""

    terms: tuple[tuple[Fraction, Use], ...]

    @property
    def text(self) -> str:
        return " + ".join(f"{plain(factor)}*({_text(use)})" for factor, use in self.terms)

    def total(self, units: int, /) -> Fraction | None:
        """What so many units use together, or None where a formula is undefined."""
        total = Fraction(0)
        for factor, use in self.terms:
            amount = _total(use, units)
            if amount is None:
                return None
            total += factor * amount
        return total

    def last_within(self, room: float, most: int, /) -> int:
        """No term is below 0, so each must fit on its own."""
        return min(_last_within(use, room / float(factor), most) for factor, use in self.terms)


@dataclass(frozen=True)
class UseBeyondOwned:
    """A use that the first units, which are owned, are free of."""

    use: Use
    owned: int

    @property
    def text(self) -> str:
        if isinstance(self.use, Fraction):
            return f"{plain(self.use)}"
        return self.use.text

    def total(self, units: int, /) -> Fraction | None:
        """What so many units use together, the owned ones among them."""
        if units <= self.owned:
            return Fraction(0)
        return _total(self.use, units - self.owned)

    def last_within(self, room: float, most: int, /) -> int:
        """A number of units, up to `most`, above which none fits into `room`."""
        if most <= self.owned:
            return most
        return self.owned + _last_within(self.use, room, most - self.owned)


def weighted(terms: Sequence[tuple[Fraction, Use]]) -> Use:
    """The sum of some uses, each with a factor of 0 or more."""
    numbers = [factor * use for factor, use in terms if isinstance(use, Fraction)]
    formulas = [(factor, use) for factor, use in terms if factor and not isinstance(use, Fraction)]
    per_unit = sum(numbers, Fraction(0))
    if not formulas:
        return per_unit
    if all(hasattr(use, "range") for _, use in formulas):
        from rapmip.problem.range_formula import weighted_in_r  # few instances need it

        return weighted_in_r(per_unit, cast("list[tuple[Fraction, RangeFormula]]", formulas))
    return WeightedUse(((Fraction(1), per_unit), *formulas))


def charging_owned(component: ComponentData, resources: Collection[int]) -> ComponentData:
    """The same type, where its owned units use the resources at these positions too.

    Solvers then see them as bought units that the design must have, and that use nothing else.
    """
    if not component.owned or not any(component.uses[resource] for resource in resources):
        return component
    uses = list(component.uses)
    for resource, use in enumerate(uses):
        if use and resource not in resources:
            uses[resource] = UseBeyondOwned(use, component.owned)
    return replace(component, uses=tuple(uses), owned=0, charged=component.owned)


def _text(use: Use) -> str:
    if isinstance(use, Fraction):
        return f"{plain(use)}*n"
    return use.text


def _total(use: Use, units: int) -> Fraction | None:
    if isinstance(use, Fraction):
        return use * units
    return use.total(units)


def _last_within(use: Use, room: float, most: int) -> int:
    room *= 1 + SUM_ERROR
    if not isinstance(use, Fraction):
        return use.last_within(room, most)
    if room >= use * most:
        return most
    if room < 0:
        return 0
    return math.floor(room / use)
