"""The errors that rapmip raises."""

from collections.abc import Iterable
from difflib import get_close_matches

KeyPath = tuple[str | int, ...]

_LONGEST_MESSAGE = 4_000  # a message may quote a key, and a key may be megabytes long
_MOST_COMPARED = 10_000


class RapmipError(Exception):
    """The base of every error that rapmip raises on purpose."""


class InputError(RapmipError, ValueError):
    """A problem, design or option that cannot be used as given.

    `path` leads through the keys of an instance to the offending value, so that a reader can
    turn it into a line or a cell.
    """

    def __init__(self, message: str, *path: str | int) -> None:
        if len(message) > _LONGEST_MESSAGE:
            message = f"{message[: _LONGEST_MESSAGE // 4]} ... {message[-_LONGEST_MESSAGE // 4 :]}"
        super().__init__(message)
        self.path: KeyPath = path


class SolverError(RapmipError):
    """A solver failed, or gave an answer that exact evaluation rejects."""


class inside:
    """Prefix the message and the path of an `InputError` that a `with` block raises.

    It is a class rather than a generator, since a long file enters it for every component.
    """

    def __init__(self, label: str, *path: str | int) -> None:
        self.label = label
        self.path = path

    def __enter__(self) -> None:
        pass

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        if isinstance(error, InputError):
            message = f"{self.label}: {error}" if self.label else str(error)
            raise InputError(message, *self.path, *error.path) from None


def suggestion(word: str, choices: Iterable[str]) -> str:
    """The likely fix for an unknown word, ready to follow a semicolon."""
    known = list(choices)
    if close := get_close_matches(word[:80].lower(), known[:_MOST_COMPARED], n=1):
        return f"did you mean {close[0]!r}?"
    return "choose from " + ", ".join(known[:20]) + (", ..." if len(known) > 20 else "")


def shown(value: object) -> str:
    """A user's value, short enough for a message."""
    if isinstance(value, list | tuple | dict):
        return "a mapping" if isinstance(value, dict) else "a list"
    if isinstance(value, int) and value.bit_length() > 200:
        return "a huge number"
    text = "nothing" if value is None else repr(value) if isinstance(value, str) else str(value)
    return text if len(text) <= 60 else text[:57] + "..."


def listed(words: Iterable[str], most: int = 12) -> str:
    """The first few words for a message, and how many more there are."""
    found = list(words)
    if len(found) <= most:
        return ", ".join(found)
    return f"{', '.join(found[:most])} and {len(found) - most:,} more"


def first_few(lines: Iterable[str], most: int) -> list[str]:
    """The first few lines of a list, and then one that says how many more there are."""
    found = list(lines)
    if len(found) <= most:
        return found
    return [*found[:most], f"and {len(found) - most:,} more"]


def printable(text: str) -> str:
    """Users' text without the control characters that a terminal would obey."""
    return (
        text
        if text.isprintable()
        else "".join(c if c.isprintable() or c == "\xa0" else repr(c)[1:-1] for c in text)
    )
