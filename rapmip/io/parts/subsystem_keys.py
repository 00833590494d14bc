"""The keys of one subsystem, such as `k` and `beta`, which may stand on any of its rows."""

from collections.abc import Sequence
from typing import NamedTuple

from rapmip import values
from rapmip.errors import shown
from rapmip.io.parts.faults import Faults
from rapmip.io.parts.table import Table, is_shared
from rapmip.io.parts.voting import Voting


class Entry(NamedTuple):
    """A value, and the cell that it came from."""

    value: object
    row: int
    column: int

    def units(self) -> int:
        """The value of a key that counts units."""
        return values.count(self.value, "the count")


Entries = dict[str, Entry]


def subsystem_keys(table: Table, name: str, rows: Sequence[int], faults: Faults) -> Entries:
    """What the rows say about their subsystem. Two that differ are a fault."""
    keys: Entries = {}
    for column, found in table.values.items():
        if not is_shared(column):
            continue
        for row in rows:
            if row not in found:
                continue
            first = keys.setdefault(column.key, Entry(found[row], row, column.index))
            if not is_same(found[row], first.value):
                there = table.sheet.cell(first.row, first.column)
                faults.add(
                    row,
                    column.index,
                    f"{column.key} of {shown(name)} differs from {there}; give it one value",
                )
    if "voting" in keys:
        _spell_out_voting(table, keys, faults)
    return keys


def is_same(one: object, other: object) -> bool:
    """Whether two values are equal, as 2 and 2.0 are."""
    return values.from_text(one) == values.from_text(other)


def _spell_out_voting(table: Table, keys: Entries, faults: Faults) -> None:
    """Replace `2oo3` by k = 2 and exactly three units."""
    voting, row, column = keys.pop("voting")
    assert isinstance(voting, Voting)
    against = []
    if "k" in keys and keys["k"].units() != voting.k:
        against.append("k")
    if (
        voting.n is not None
        and "min_components" in keys
        and keys["min_components"].units() > voting.n
    ):
        against.append("min_components")
    if "max_components" in keys and keys["max_components"].units() < (voting.n or voting.k):
        against.append("max_components")
    for key in against:
        there = table.sheet.cell(keys[key].row, keys[key].column)
        faults.add(row, column, f"the voting contradicts {key} in {there}; keep one")
    keys["k"] = Entry(voting.k, row, column)
    if voting.n is not None:
        keys["min_components"] = keys["max_components"] = Entry(voting.n, row, column)
