"""Seeded random instances in the shapes of the papers. `docs/studies.md` defines each family."""

import inspect
import numbers
from collections.abc import Iterable, Mapping
from fractions import Fraction
from typing import Any

from rapmip import values
from rapmip.errors import InputError, shown, suggestion
from rapmip.io.loading import load
from rapmip.studies.families import FAMILIES, Dice, Document


def generate(family: str, *, seed: int = 0, **sizes: object) -> Any:
    """Draw a problem of a family such as `caserta-voss`, `castro`, `ladder` or `uncorrelated`.

    Parameters
    ----------
    family
        One of those that `rapmip generate --help` lists.
    seed
        The same seed and sizes give the same problem on every machine.
    **sizes
        Each family has its own, such as `subsystems` and `types`, or `groups` and `items`.
        `caserta-voss` also takes the number of `resources`, the `tightness` of each limit and the
        `correlation` of each use with reliability: one number for all, or a list.

    Returns
    -------
    Problem, Knapsack or integer program
        As `load` would return it.

    Raises
    ------
    InputError
        If the family or a size is unknown, or the problem would be too large.
    """
    return load(document_of(family, seed, sizes))


def document_of(family: str, seed: int, sizes: Mapping[str, object]) -> Document:
    """The keys of the instance file."""
    family = values.one_of(family, "the family", list(FAMILIES))
    if not isinstance(seed, numbers.Integral) or not 0 <= int(seed) < 2**64:
        raise InputError(f"seed must be a whole number from 0 to 2^64 - 1, not {shown(seed)}")
    chosen = default_sizes(family)
    known = [*chosen, *_shape_keys(family)]
    shape: dict[str, list[Fraction]] = {}
    for key, size in sizes.items():
        if key not in known:
            raise InputError(f"{family} has no size named {key}; {suggestion(key, known)}")
        if key in chosen:
            chosen[key] = values.count(size, key, least=1)
        elif size is not None:
            shape[key] = _numbers(size, key)

    texts = {key: ",".join(str(values.plain(one)) for one in shape[key]) for key in sorted(shape)}
    flags = [f"--{key.replace('_', '-')} {size}" for key, size in chosen.items()]
    flags += [f"--{key}={text}" for key, text in texts.items()]
    words = [family, "x".join(map(str, chosen.values())), *map("".join, texts.items())]
    command = f"rapmip generate {family} {' '.join(flags)} --seed {seed}"
    about = {
        "name": f"{'-'.join(words)}-seed{seed}",
        "description": f"Random data, from: {command}",
    }
    return about | FAMILIES[family](Dice(int(seed)), **chosen, **shape)


def default_sizes(family: str) -> dict[str, int]:
    """The sizes that a family takes, with their defaults."""
    parameters = inspect.signature(FAMILIES[family]).parameters.values()
    return {one.name: one.default for one in parameters if isinstance(one.default, int)}


def _shape_keys(family: str) -> list[str]:
    """What else a family takes. These are in an instance's name only if they are given."""
    parameters = inspect.signature(FAMILIES[family]).parameters.values()
    return [one.name for one in parameters if one.kind is one.KEYWORD_ONLY]


def _numbers(given: object, key: str) -> list[Fraction]:
    """One number, several, or their text with commas between."""
    if isinstance(given, str):
        given = given.split(",")
    if isinstance(given, Mapping):
        raise InputError(f"{key} must be a number or a list, in the order cost, weight, r3, ...")
    listed = list(given) if isinstance(given, Iterable) else [given]
    if not listed:
        raise InputError(f"{key} must hold at least one number")
    return [values.exact(one, key) for one in listed]
