"""The decimal mark of a list, which settles whether `1,234` is about one or about a thousand.

It is decided once for the file, by the cells that make sense under one mark only, such as `2,5`.
Where there are none, `--decimal` decides, and failing that the kind of file.
"""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from rapmip.errors import InputError, shown
from rapmip.io.parts import titles
from rapmip.io.parts.numbers import Written, is_formula, written
from rapmip.io.parts.sheet import Cells, Column, Sheet

WORDS = {".": "point", ",": "comma"}


class Witness(NamedTuple):
    """A cell that makes sense under one mark only."""

    row: int
    column: int
    text: str


class DecimalMark:
    """The mark of one sheet. `mark` is None while nothing has shown it."""

    def __init__(
        self,
        sheet: Sheet,
        used: Mapping[Column, Cells],
        others: Mapping[Column, Cells],
        stated: str | None,
    ) -> None:
        """The `used` columns must agree. The `others` count only if nothing else tells."""
        self.sheet = sheet
        self.has_assumed_thousands = False
        witnesses = _witnesses(used)
        if len(witnesses) > 1:
            raise _disagreement(sheet, witnesses)
        if not witnesses and stated is None:
            witnesses = _witnesses(others)
        self.mark = stated
        self.reason = "as given"
        if len(witnesses) == 1:
            ((self.mark, witness),) = witnesses.items()
            self.reason = f"as in {sheet.cell(witness.row, witness.column)}"
            if stated not in (None, self.mark):
                self._overrule(witness, used)

    def digits(self, number: Written, text: str) -> str:
        """The plain digits of the number in a cell."""
        if self.mark is not None:
            if self.mark not in number.readings:
                raise InputError(f"{shown(text)} does not use the decimal mark of the other cells")
            return number.readings[self.mark]
        readings = set(number.readings.values())
        if len(readings) == 1:
            return readings.pop()
        if self.sheet.has_point and "," not in text:
            return number.readings["."]
        if self.sheet.is_comma_separated:
            self._assume_thousands(text, number.readings["."])
            return number.readings["."]
        as_point, as_comma = number.readings["."], number.readings[","]
        small, large = sorted((as_point, as_comma), key=float)
        raise InputError(
            f"{shown(text)} may mean {large} or {small}; give the mark with --decimal ',' or '.'"
        )

    def assumption(self) -> str | None:
        """What was taken for the mark, and why."""
        if self.mark is not None:
            return f"the decimal mark is a {WORDS[self.mark]}, {self.reason}"
        if self.sheet.is_comma_separated:
            return "the decimal mark is a point, since commas separate the columns"
        return None

    def _assume_thousands(self, text: str, digits: str) -> None:
        if not self.has_assumed_thousands:
            self.has_assumed_thousands = True
            self.sheet.warn(
                f"read {shown(text)} as {digits}; if the comma is a decimal mark, say --decimal ','"
            )

    def _overrule(self, witness: Witness, used: Mapping[Column, Cells]) -> None:
        """The cells contradict `--decimal`. That is harmless only if no cell depends on it."""
        message = f"{shown(witness.text)} has the other decimal mark than --decimal gives"
        if any(len(set(number.readings.values())) > 1 for _, number in _numbers(used)):
            raise self.sheet.error(
                witness.row, witness.column, f"{message}; use one mark throughout"
            )
        self.sheet.warnings.append(
            f"{self.sheet.place(witness.row, witness.column)}: {message}, which has no effect"
        )


def _numbers(columns: Mapping[Column, Cells]) -> Iterator[tuple[Witness, Written]]:
    """The cells whose text is a number with more than digits in it."""
    for column, cells in columns.items():
        may_have_thousands = titles.may_have_thousands(column.key)
        for row, cell in cells.items():
            if not isinstance(cell, str) or cell.isdigit() or is_formula(cell):
                continue
            if number := written(cell, may_have_thousands):
                yield Witness(row, column.index, cell), number


def _witnesses(columns: Mapping[Column, Cells]) -> dict[str, Witness]:
    """For each mark, the first cell that makes sense under it alone."""
    found: dict[str, Witness] = {}
    for cell, number in _numbers(columns):
        if len(number.readings) == 1:
            (mark,) = number.readings
            found.setdefault(mark, cell)
    return found


def _disagreement(sheet: Sheet, witnesses: Mapping[str, Witness]) -> InputError:
    (first_mark, first), (later_mark, later) = sorted(witnesses.items(), key=lambda pair: pair[1])
    return sheet.error(
        later.row,
        later.column,
        f"{later.text!r} has a decimal {WORDS[later_mark]}, but {first.text!r} in "
        f"{sheet.cell(first.row, first.column)} has a decimal {WORDS[first_mark]}; "
        "use one mark throughout",
    )
