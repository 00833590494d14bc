"""Pooled stock: installed rows with the same `pool` draw on one stock of spares.

With exponential lifetimes, n like units in several places fail just as n in one place do. So a
pool is one subsystem, named for the pool, whose counts are the sums of its rows'.
"""

from rapmip.errors import shown
from rapmip.io.parts.drafts import Draft
from rapmip.io.parts.faults import Faults
from rapmip.io.parts.rows import spelling
from rapmip.io.parts.subsystem_keys import Entries, Entry, is_same
from rapmip.io.parts.table import Table

_COUNTS = ("k", "min_components", "max_components", "owned", "min", "max")


def pooled(table: Table, drafts: list[Draft], faults: Faults) -> list[Draft]:
    """The drafts, with the rows of each pool merged into its first."""
    column = table.header.of_key("pool")
    if column is None:
        return drafts
    names = table.values[column]
    pools: dict[str | int, list[Draft]] = {}  # a row without a pool goes by its number
    for draft in drafts:
        row = draft.name.row
        pools.setdefault(spelling(str(names[row])) if row in names else row, []).append(draft)
    shared = [members for members in pools.values() if len(members) > 1]
    _leave_out_reported_differences(table, drafts, shared)
    for first, *rest in shared:
        first.name = Entry(names[first.name.row], first.name.row, column.index)
        for member in (first, *rest):
            needed = member.keys["k"]
            if member.keys.get("min_components", needed).units() > needed.units():
                message = (
                    "a row with more units than must work cannot share a stock; "
                    "leave its pool blank"
                )
                faults.add(member.name.row, column.index, message)
        for member in rest:
            _merge(table, first.name, first.keys, member.keys, member.name.row, faults)
            _merge(
                table,
                first.name,
                first.components[0],
                member.components[0],
                member.name.row,
                faults,
            )
    return [members[0] for members in pools.values()]


def _leave_out_reported_differences(
    table: Table, drafts: list[Draft], pools: list[list[Draft]]
) -> None:
    """Drop a resource that is only reported if a pool differs in it: it must not stop the solve."""
    reported = [column for column in table.values if column.key not in table.header.used]
    pairs = [(first.name.row, member.name.row) for first, *rest in pools for member in rest]
    for column in reported:
        found = table.values[column]
        odd_rows = [row for first, row in pairs if not is_same(found[first], found[row])]
        if odd_rows:
            table.leave_out(
                column, f"{table.sheet.cell(odd_rows[0], column.index)} differs within its pool"
            )
            for draft in drafts:
                del draft.components[0][column.key]


def _merge(
    table: Table, pool: Entry, total: Entries, more: Entries, row: int, faults: Faults
) -> None:
    """Add the counts of one more row to the pool's. All its other values must be the same."""
    for key in {**total, **more}:
        if key == "name":
            continue
        if key not in total or key not in more:
            column = (total.get(key) or more[key]).column
        elif key in _COUNTS:
            total[key] = total[key]._replace(value=total[key].units() + more[key].units())
            continue
        elif is_same(total[key].value, more[key].value):
            continue
        else:
            column = more[key].column
        there = table.sheet.cell(pool.row, column)
        faults.add(
            row,
            column,
            f"{key} differs from {there}, but the rows of the pool {shown(pool.value)} must agree",
        )
