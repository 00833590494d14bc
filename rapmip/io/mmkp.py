"""The standard files of multidimensional multiple-choice knapsack benchmarks.

The count of numbers on the first line tells three layouts apart. In each, an item is a row of
`profit uses...`, and text may follow the last one.

- Khan's (I01 to I13): `groups items resources`, the limits, then each group's number and items.
- Sized groups: `groups resources`, the limits, then each group's size and items.
- Numbered problems (Hiremath and Hill): several of Khan's, each header led by the problem's number.
"""

from collections.abc import Iterator
from contextlib import suppress

from rapmip.errors import InputError
from rapmip.io.located import LocatedDict, LocatedList, require_few_values
from rapmip.values import is_number

_SIZED_HEADER, _NUMBERED_HEADER = 2, 4  # numbers on the first line


def read_mmkp(text: str, source: str) -> dict[int, LocatedDict]:
    """Each problem of a file by its number, as the keys of a `kind: knapsack` instance."""
    lines = text.splitlines()
    header = next((line.split() for line in lines if line.strip()), [])
    if len(header) not in (_SIZED_HEADER, _NUMBERED_HEADER):
        return {1: _single_problem(_Words(lines, source))}
    try:
        if len(header) == _SIZED_HEADER:
            return {1: _sized_groups(_Words(lines, source))}
        return _numbered_problems(_Words(lines, source))
    except InputError:
        # Khan's layout may break its lines anywhere, but must then account for every number.
        with suppress(InputError):
            words = _Words(lines, source)
            document, _ = _numbered_groups(words)
            if not words.has_number():
                return {1: document}
        raise


def _single_problem(words: "_Words") -> LocatedDict:
    document, next_group = _numbered_groups(words)
    if words.has_number() and (
        words.next_line == words.line or float(words.next_word) == next_group
    ):
        groups = document["groups"]
        words.take()
        promise = f"{len(groups)} groups of {len(groups[0]['items'])} items"
        raise words.error(f"the first line promises {promise}, but more numbers follow")
    return document


def _numbered_problems(words: "_Words") -> dict[int, LocatedDict]:
    problems: dict[int, LocatedDict] = {}
    while words.next_word:
        number = words.count("the problem's number", least=0)
        if number in problems:
            raise words.error(f"a second problem has the number {number}; give each its own")
        problems[number], _ = _numbered_groups(words)
        problems[number]["name"] = f"problem {number}"
        if words.has_number() and not words.at_header():
            words.take()
            raise words.error(
                "expected a problem's header, `number groups items resources`; is a row too many?"
            )
        while words.next_word and not words.at_header():  # text may follow any problem
            words.take()
    return problems


def _numbered_groups(words: "_Words") -> tuple[LocatedDict, float]:
    """A problem in Khan's layout, and the number that a further group would have."""
    groups, items, resources = (
        words.count(f"the number of {what}") for what in ("groups", "items", "resources")
    )
    words.expect(groups, items, resources)
    document = _limited_knapsack(words, resources)
    expected = 0.0
    for group in range(groups):
        number = words.number(f"the number of group {group + 1}")
        if group and float(number) != expected:
            raise words.error(
                f"expected the number of group {group + 1}, not {number}; is a value missing above?"
            )
        expected = float(number) + 1
        _add_group(document, words, items)
    return document, expected


def _sized_groups(words: "_Words") -> LocatedDict:
    groups, resources = (words.count(f"the number of {what}") for what in ("groups", "resources"))
    document = _limited_knapsack(words, resources)
    for group in range(groups):
        line_above = words.line
        size = words.count(f"the size of group {group + 1}")
        if line_above == words.line == words.next_line:
            raise words.error(
                f"expected the size of group {group + 1} on a new line; is a value missing above?"
            )
        words.expect(1, size, resources)
        _add_group(document, words, size)
    if words.has_number():
        words.take()
        raise words.error(f"the first line promises {groups} groups, but more numbers follow")
    return document


def _limited_knapsack(words: "_Words", resources: int) -> LocatedDict:
    """A document with the limits that come next, and no groups yet."""
    limits, document = LocatedDict(), LocatedDict()
    for index in range(resources):
        limits.put(f"r{index + 1}", words.number(f"limit {index + 1}"), words.line)
    document.update(kind="knapsack", objective="max profit")
    document.put("limits", limits, words.line)
    document.put("groups", LocatedList(), words.line)
    return document


def _add_group(document: LocatedDict, words: "_Words", size: int) -> None:
    number = len(document["groups"]) + 1
    group = LocatedDict()
    group.put("name", f"g{number}", words.line)
    group.put("items", LocatedList(), words.line)
    document["groups"].put(group, words.line)
    for item in range(size):
        row = {
            key: words.number(f"{key} in group {number}") for key in ("profit", *document["limits"])
        }
        group["items"].put({"name": f"i{item + 1}", **row}, words.line)


class _Words:
    """The words of a file, taken one by one, with a view of the next."""

    def __init__(self, lines: list[str], source: str) -> None:
        self.lines, self.source = lines, source
        self.rest: Iterator[tuple[int, str]] = (
            (number, word) for number, line in enumerate(lines, 1) for word in line.split()
        )
        self.line = 1  # of the last word taken
        self.next_line, self.next_word = next(self.rest, (1, ""))
        self.values = 0  # as many as the YAML of the groups so far would have

    def take(self) -> str:
        word, self.line = self.next_word, self.next_line
        self.next_line, self.next_word = next(self.rest, (self.line, ""))
        return word

    def has_number(self) -> bool:
        return is_number(self.next_word)

    def at_header(self) -> bool:
        """Whether a new line comes next, and holds just what a numbered problem's header does."""
        if self.next_line == self.line:
            return False
        header = self.lines[self.next_line - 1].split()
        return len(header) == _NUMBERED_HEADER and all(word.isdecimal() for word in header)

    def number(self, what: str) -> str:
        word = self.take()
        if not word:
            raise self.error(f"the file ends before {what}")
        if not is_number(word):
            raise self.error(f"expected {what}, not {word[:40]!r}")
        return word

    def count(self, what: str, least: int = 1) -> int:
        word = self.number(what)
        if not word.isdigit() or len(word) > 9 or int(word) < least:
            raise self.error(f"{what} must be a whole number of {least} or more, not {word[:40]}")
        return int(word)

    def expect(self, groups: int, items: int, resources: int) -> None:
        """Refuse groups that would fill the memory, before they are read."""
        self.values += groups * (5 + items * (5 + 2 * resources))
        require_few_values(self.source, self.values)

    def error(self, message: str) -> InputError:
        return InputError(f"{self.source}, line {self.line}: {message}")
