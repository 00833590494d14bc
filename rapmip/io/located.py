"""Mappings and lists that remember where in a file each of their values stood."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

from rapmip import limits
from rapmip.errors import InputError, KeyPath, shown, suggestion

Place = int | str  # a line counted from 1, or a full description such as "parts.csv, cell C7"


class LocatedDict(dict[str, Any]):
    __slots__ = ("places",)

    def __init__(self) -> None:
        self.places: dict[str | int, Place] = {}

    def put(self, key: str, value: object, place: Place) -> None:
        self[key], self.places[key] = value, place


class LocatedList(list[Any]):
    __slots__ = ("places",)

    def __init__(self) -> None:
        self.places: dict[str | int, Place] = {}

    def put(self, value: object, place: Place) -> None:
        self.places[len(self)] = place
        self.append(value)


def place_of(document: Any, path: KeyPath) -> Place | None:
    """The place of the deepest value along a path that has one."""
    place = None
    for key in path:
        if isinstance(document, Mapping):
            is_there = key in document
        else:
            is_there = isinstance(document, list) and isinstance(key, int) and key < len(document)
        if not is_there:
            break
        place, document = getattr(document, "places", {}).get(key, place), document[key]
    return place


def forget_places(value: object) -> None:
    """Drop the lines of a value that came from a flag, lest they pass for lines of the file."""
    if isinstance(value, LocatedDict | LocatedList):
        value.places.clear()
        for inner in value.values() if isinstance(value, dict) else value:
            forget_places(inner)


@contextmanager
def locating(document: object, source: str | None) -> Iterator[None]:
    """Put the file and the line, or the cell, in front of an `InputError` that the block raises."""
    try:
        yield
    except InputError as error:
        place = place_of(document, error.path)
        where = f"{source}, line {place}" if isinstance(place, int) else place or source
        raise InputError(f"{where}: {error}" if where else str(error), *error.path) from None


def mapping(
    value: object, what: str, keys: Collection[str] | None = None, required: Sequence[str] = ()
) -> dict[str, Any]:
    """A mapping without its `notes`. It must have the required keys, and only `keys` if given."""
    if not isinstance(value, Mapping):
        raise InputError(f"{what} must be a mapping of keys to values, not {shown(value)}")
    for key in value:
        if not isinstance(key, str):
            raise InputError(f"the key {shown(key)} must be text")
        if keys is not None and key not in keys and key != "notes":
            raise InputError(f"unknown key {key!r}; {suggestion(key, keys)}", key)
    for key in required:
        if value.get(key) is None:
            raise InputError(f"{what} lacks {key!r}; add it", key)
    return {key: inner for key, inner in value.items() if key != "notes"}


def require_few_values(source: str, count: int) -> None:
    """Refuse, before it is read, a file whose values would fill the memory."""
    if count > limits.FILE_VALUES:
        raise InputError(
            f"{source}: it has more than the limit of {limits.FILE_VALUES:,} keys and values"
        )


def listing(value: object, key: str) -> Sequence[Any]:
    if not isinstance(value, list | tuple):
        raise InputError(f"{key} must be a list, each entry after a dash, not {shown(value)}", key)
    return value
