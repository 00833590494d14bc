"""The values of a parts list by column and row, and the columns that were left out."""

from dataclasses import dataclass, field

from rapmip.errors import shown
from rapmip.io.parts import titles
from rapmip.io.parts.cells import CellReader, Value
from rapmip.io.parts.faults import Faults
from rapmip.io.parts.header import Header
from rapmip.io.parts.numbers import is_nothing
from rapmip.io.parts.rows import SHARED_KEYS, Group
from rapmip.io.parts.sheet import Cells, Column, Sheet


@dataclass
class Table:
    """A list whose cells are read, before its rows are put together as subsystems."""

    sheet: Sheet
    header: Header
    groups: list[Group]
    values: dict[Column, dict[int, Value]] = field(default_factory=dict)
    left_out: dict[Column, str] = field(default_factory=dict)  # with the reason, unless it is plain

    def __post_init__(self) -> None:
        self.part_rows = sorted(row for group in self.groups for row in group.components)
        self.all_rows = sorted(row for group in self.groups for row in group.rows)

    def cells(self, column: Column) -> Cells:
        """The cells that say something. A subsystem's key may stand on a heading too."""
        rows = self.all_rows if is_shared(column) else self.part_rows
        found = ((row, self.sheet.rows[row].get(column.index)) for row in rows)
        return {row: cell for row, cell in found if cell is not None and not is_nothing(cell)}

    def of_key(self, key: str) -> dict[int, Value]:
        """The values of a key by row, which are none if it has no column."""
        column = self.header.of_key(key)
        if column is None:
            return {}
        return self.values[column]

    def leave_out(self, column: Column, reason: str = "") -> None:
        """Drop a column, for the warning to name."""
        self.values.pop(column, None)
        self.left_out[column] = reason


def is_shared(column: Column) -> bool:
    """Whether a column is about the subsystem, and not about one component."""
    return not column.is_resource and column.key in SHARED_KEYS


def used_cells(table: Table) -> dict[Column, Cells]:
    """The cells of each column in use, other than the names."""
    columns = (column for key, column in table.header.used.items() if key not in titles.NAME_KEYS)
    return {column: table.cells(column) for column in columns}


def read_used(table: Table, used: dict[Column, Cells], reader: CellReader, faults: Faults) -> None:
    """Read the keys and the resources in use, and note each cell that is bad or missing."""
    for column, cells in used.items():
        table.values[column] = reader.column(column, cells, faults)
        if column.is_resource:
            for row in table.part_rows:
                if row not in cells:
                    faults.add(
                        row,
                        column.index,
                        f"{column.key} has no value; write 0 if the part uses none",
                    )
    failure_data = [cells for column, cells in used.items() if column.key in titles.FAILURE_COLUMNS]
    for group in table.groups:
        for row, name in group.components.items():
            if not any(row in cells for cells in failure_data):
                message = f"{shown(name)} has no failure data; fill it in, or remove the row"
                faults.add(row, table.header.used["component"].index, message)
