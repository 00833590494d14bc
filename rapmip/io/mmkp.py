"""The standard files of multidimensional multiple-choice knapsack benchmarks, such as Khan's I01 to I13.

A file holds `groups items resources`, the limits, and for each group its number and a row of
`profit uses...` for each item. Text may follow.
"""

from collections.abc import Iterator

from rapmip.errors import InputError
from rapmip.io.located import LocatedDict, LocatedList, require_few_values
from rapmip.problem.values import is_number


def read_mmkp(text: str, source: str) -> LocatedDict:
    """The file as the keys of a `kind: knapsack` instance."""
    words = _Words(text, source)
    groups, items, resources = (words.count(what) for what in ("groups", "items", "resources"))
    require_few_values(source, groups * (5 + items * (5 + 2 * resources)))  # as many as its YAML would have
    limits, document = LocatedDict(), LocatedDict()
    for index in range(resources):
        limits.put(f"r{index + 1}", words.number(f"limit {index + 1}"), words.line)
    document.update(kind="knapsack", objective="max profit")
    document.put("limits", limits, words.line)
    document.put("groups", LocatedList(), words.line)
    first = None
    for group in range(groups):
        number = words.number(f"the number of group {group + 1}")
        first = first or number
        if float(number) != float(first) + group:
            raise words.error(f"expected the number of group {group + 1}, not {number}; is a value missing above?")
        entry = LocatedDict()
        entry.put("name", f"g{group + 1}", words.line)
        entry.put("items", LocatedList(), words.line)
        document["groups"].put(entry, words.line)
        for item in range(items):
            row = {key: words.number(f"{key} in group {group + 1}") for key in ("profit", *limits)}
            entry["items"].put({"name": f"i{item + 1}", **row}, words.line)
    last = words.line
    if is_number(extra := words.next() or "") and (words.line == last or float(extra) == float(first or 0) + groups):
        raise words.error(f"the first line promises {groups} groups of {items} items, but more numbers follow")
    return document


class _Words:
    def __init__(self, text: str, source: str) -> None:
        self.source, self.line = source, 1
        self.rest: Iterator[tuple[int, str]] = (
            (number, word) for number, line in enumerate(text.splitlines(), 1) for word in line.split()
        )

    def next(self) -> str | None:
        self.line, word = next(self.rest, (self.line, None))
        return word

    def number(self, what: str) -> str:
        if (word := self.next()) is None:
            raise self.error(f"the file ends before {what}")
        if not is_number(word):
            raise self.error(f"expected {what}, not {word[:40]!r}")
        return word

    def count(self, what: str) -> int:
        word = self.number(f"the number of {what}")
        if not word.isdigit() or len(word) > 9 or not int(word):
            raise self.error(f"the number of {what} must be a whole number of 1 or more, not {word[:40]}")
        return int(word)

    def error(self, message: str) -> InputError:
        return InputError(f"{self.source}, line {self.line}: {message}")
