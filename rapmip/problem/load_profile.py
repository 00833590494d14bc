"""A load profile: the levels that the demand takes, and the share of the time at each."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

from rapmip import limits, values
from rapmip.errors import InputError, inside, shown, suggestion

LEVEL_KEYS = ("level", "share")


class Load(NamedTuple):
    """One level of a profile."""

    level: Fraction
    share: Fraction  # the shares of a profile add up to 1


LoadProfile = tuple[Load, ...]  # from the highest level down


def load_profile(entries: Sequence[object], key: str) -> LoadProfile:
    """Validate a list of levels. The shares of a level that is listed twice add up."""
    if not entries:
        raise InputError(f"{key} is empty; list at least one level, or give a number", key)
    shares: dict[Fraction, Fraction] = defaultdict(Fraction)
    for index, entry in enumerate(entries):
        with inside(f"{key}: level {index + 1}", key, index):
            level, share = _level_and_share(entry)
        shares[level] += share
        if len(shares) > limits.LOAD_LEVELS:
            raise InputError(
                f"{key} has more different levels than the limit of {limits.LOAD_LEVELS}; "
                "round them up to fewer",
                key,
            )
    total = sum(shares.values())
    return tuple(Load(level, shares[level] / total) for level in sorted(shares, reverse=True))


def _level_and_share(entry: object) -> list[Fraction]:
    if not isinstance(entry, Mapping):
        raise InputError(f"expected a mapping such as {{level: 80, share: 3}}, not {shown(entry)}")
    for name in entry:
        if name not in LEVEL_KEYS:
            raise InputError(f"unknown key {name!r}; {suggestion(str(name), LEVEL_KEYS)}", name)
    amounts = []
    for name in LEVEL_KEYS:
        if entry.get(name) is None:
            raise InputError(f"it lacks {name!r}; add it")
        amounts.append(values.amount(entry[name], name))
        if not amounts[-1]:
            raise InputError(f"{name} must be above 0; leave this level out", name)
    return amounts
