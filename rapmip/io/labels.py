"""Amounts of a resource that carry a unit, such as `2.5 kg` or `$40`.

Resources are never converted. A unit is only a label, so it must be the same throughout.
"""

import re
from collections.abc import Mapping
from fractions import Fraction

from rapmip import units, values
from rapmip.errors import InputError, shown

_LEADING_LABEL = re.compile(r"([^\d\s.,+-]{1,4})\s?(\.?\d.*)")
COUNT_VARIABLE = re.compile(r"(?<![A-Za-z_])n(?![A-Za-z_])")  # of a formula


class Labels:
    """Takes the units off the uses and the limits of one problem, and sees that they agree."""

    def __init__(self, known: Mapping[str, str] | None = None) -> None:
        """`known` gives the unit of each resource whose uses come from a parts list."""
        self.known = known or {}
        self.seen: dict[str, dict[str, object]] = {}  # resource to label to the first use with it
        self.warnings: list[str] = []
        self._of_limits: dict[str, str] = {}

    @property
    def units(self) -> dict[str, str]:
        """The unit of each resource that has one. A percentage has become a plain share."""
        found = dict(self._of_limits)
        for resource, labels in self.seen.items():
            if label := max(labels, default=""):
                found[resource] = label
        found = {resource: label for resource, label in found.items() if label != "%"}
        return found | dict(self.known)

    def use(self, value: object, resource: str) -> object:
        """A component's or an item's use of a resource, without its unit."""
        number, label = split_label(value, resource)
        seen = self.seen.setdefault(resource, {})
        if label not in seen and str(number).strip("0."):  # zero is the same in any unit
            for other, example in seen.items():
                if not _agree(label, other):
                    message = f"{resource} is {shown(value)} here, but {shown(example)} above"
                    raise InputError(f"{message}; give it in one unit throughout", resource)
            seen[label] = value
        return _percentage(number, resource) if label == "%" else number

    def limit(self, value: object, resource: str) -> object:
        """A limit without its unit. Call it after all the uses have been read."""
        number, label = split_label(value, resource)
        if not label:
            return number
        self._of_limits[resource] = label
        stated = [other for other in self.seen.get(resource, ()) if other]
        if label == "%":
            if label not in stated:
                raise InputError(
                    f"{resource} cannot be limited to {shown(value)}; give it as its uses are",
                    resource,
                )
            return _percentage(number, resource)
        if header := self.known.get(resource):
            stated = [header, *re.split(r"[\s,/]+", header)]
        if stated and not any(units.same_label(label, other) for other in stated):
            raise InputError(
                f"{resource} is limited in {label}, but used in {stated[0]}; convert the limit",
                resource,
            )
        if not stated and not units.is_currency(label):
            self.warnings.append(
                f"the uses of {resource} carry no unit, so they are taken in {label}, "
                "as its limit is"
            )
        return number


def split_label(value: object, resource: str) -> tuple[object, str]:
    """The number and its label. Anything else, such as a formula, is kept whole."""
    if not isinstance(value, str) or values.is_number(value):
        return value, ""
    leading = _LEADING_LABEL.fullmatch(value.strip())
    if leading and units.is_currency(leading[1]):
        number, label = values.split_unit(f"{leading[2]} {leading[1]}")
    else:
        number, label = values.split_unit(value)
    if not label:
        return (number if values.is_number(number) else value), ""
    if COUNT_VARIABLE.search(label) or not units.LABEL.fullmatch(label):
        return value, ""
    if units.MULTIPLIER.fullmatch(label.split()[0]):
        raise InputError(
            f"{resource} must be a number written in full, not {shown(value)}", resource
        )
    return number, label


def _agree(one: str, other: str) -> bool:
    """Whether two labels go together. People leave out a currency, but not a kilogram."""
    if one and other:
        return units.same_label(one, other)
    return units.is_currency(one or other) or "%" in (one, other)


def _percentage(number: object, resource: str) -> Fraction:
    return values.exact(number, resource) / 100
