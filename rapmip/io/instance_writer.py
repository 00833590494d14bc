"""Writing the keys of a problem as an instance file, with every number exact."""

import re
from collections.abc import Mapping
from decimal import Context, Inexact
from fractions import Fraction

import yaml

from rapmip.problem import keys

# A conversion from one of these may leave a number without an end to its decimals.
_ODD_UNITS = ("per year", "per week", "min", "s")
_PLAIN_NUMBER = re.compile(r"-?(0|[1-9][0-9]*)(\.[0-9]+)?([eE][-+]?[0-9]+)?")
_LONG_LISTS = ("subsystems", "components", "groups", "items")


class _Dumper(yaml.SafeDumper):
    """Writes the text of a number bare, as it was typed, and no anchors."""

    def ignore_aliases(self, data: object) -> bool:
        return True

    def represent_text(self, text: str) -> yaml.ScalarNode:
        if _PLAIN_NUMBER.fullmatch(text):
            tag = self.resolve(yaml.ScalarNode, text, (True, False))  # type: ignore[no-untyped-call]
            return self.represent_scalar(tag, text)
        # Only double quotes keep every line break and control character.
        return self.represent_scalar(
            "tag:yaml.org,2002:str", text, style=None if text.isprintable() else '"'
        )


_Dumper.add_representer(str, _Dumper.represent_text)


def instance_text(instance: Mapping[str, object]) -> str:
    """The YAML of a problem's keys. Loading it gives the same problem."""
    plain = _plain(instance, "")
    return yaml.dump(
        plain,
        Dumper=_Dumper,
        sort_keys=False,
        default_flow_style=None,
        allow_unicode=True,
        width=200,
    )


def _plain(value: object, name: str) -> object:
    """A value in the types that YAML has. `name` is the key that it stands under."""
    if isinstance(value, Mapping):
        long_lists_last = sorted(value, key=lambda key: key in _LONG_LISTS)
        return {key: _plain(value[key], key) for key in long_lists_last}
    if isinstance(value, list | tuple):
        return [_plain(entry, name) for entry in value]
    if isinstance(value, Fraction):
        return _exact_text(value, name)
    if value is None or isinstance(value, bool):
        return value
    return str(value)


def _exact_text(number: Fraction, name: str) -> str:
    """A number as a decimal, with a unit if only that makes it one: 1/8760 is `1 per year`."""
    if digits := _decimal(number):
        return digits
    for unit in _ODD_UNITS:
        factor = (keys.COLUMNS | keys.GAMMA)[name].factor(unit)
        if factor and (digits := _decimal(number / factor)):
            return f"{digits} {unit}"
    raise ValueError(f"no unit makes a decimal of the {name} {number}")


def _decimal(number: Fraction) -> str | None:
    """The decimal that equals a fraction, if there is one."""
    try:
        return str(
            Context(prec=1_000, traps=[Inexact]).divide(number.numerator, number.denominator)
        )
    except Inexact:
        return None
