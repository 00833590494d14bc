"""Tables and figures as people read them: as text for a terminal, and HTML for a notebook."""

import html
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import ROUND_CEILING, ROUND_FLOOR, Decimal, localcontext
from fractions import Fraction

from rapmip.chances import PRECISE, Chances, decimal
from rapmip.errors import printable

_MANY_NINES = Decimal("1e-5")
_BELOW_FLOATS = Decimal("1e-300")


@dataclass(frozen=True)
class Table:
    """Rows of text under a header."""

    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    left: int = 1  # this many columns hold text; the rest hold figures, aligned right

    def text(self) -> str:
        rows = [[printable(cell) for cell in row] for row in (self.header, *self.rows)]
        widths = [max(map(_width, column)) for column in zip(*rows, strict=True)]
        rows.insert(1, ["-" * width for width in widths])
        return "\n".join(self._text_row(row, widths) for row in rows)

    def html(self) -> str:
        head = self._html_row(self.header, "th")
        body = "".join(self._html_row(row, "td") for row in self.rows)
        return f"<table><thead>{head}</thead><tbody>{body}</tbody></table>"

    def _text_row(self, row: Sequence[str], widths: Sequence[int]) -> str:
        cells = []
        for column, (cell, width) in enumerate(zip(row, widths, strict=True)):
            padding = " " * (width - _width(cell))
            cells.append(cell + padding if column < self.left else padding + cell)
        return "  ".join(cells).rstrip()

    def _html_row(self, row: Sequence[str], tag: str) -> str:
        cells = []
        for column, cell in enumerate(row):
            side = "left" if column < self.left else "right"
            cells.append(f'<{tag} style="text-align:{side}">{html.escape(cell)}</{tag}>')
        return f"<tr>{''.join(cells)}</tr>"


Section = Table | list[str]  # a table, or lines of text


class Displayed:
    """Gives `print` and Jupyter a view of the sections that a class defines."""

    def _sections(self) -> list[Section]:
        raise NotImplementedError

    def __str__(self) -> str:
        return "\n\n".join(map(_as_text, self._sections()))

    def _repr_html_(self) -> str:
        return "".join(map(_as_html, self._sections()))


def figure(number: Fraction | float) -> str:
    """A limit, or another number that the user stated."""
    return f"{float(number):.12g}"


def small(chance: Decimal | float, digits: int = 6) -> str:
    """A probability, also one below the range of floats."""
    if 0 < chance < _BELOW_FLOATS:
        return f"{chance:.{digits - 1}e}"
    return f"{float(chance):.{digits}g}"


def rounded_up(chance: Decimal | float, digits: int = 6) -> str:
    """An unreliability, which must never read as lower than it is."""
    return small(_rounded(chance, digits, ROUND_CEILING), digits)


def rounded_down(chance: Decimal | float, digits: int = 6) -> str:
    """A reliability, or a floor under the unreliability."""
    return small(_rounded(chance, digits, ROUND_FLOOR), digits)


def use_text(use: Fraction | float) -> str:
    """A resource's total, rounded up, so that it would do as the limit."""
    return rounded_up(decimal(use) if isinstance(use, Fraction) else use, 12)


def reliability_text(chances: Chances) -> str:
    """0.986811015, or 1 - 3e-14 where the nines would be hard to count."""
    if 0 < chances.fails < _MANY_NINES:
        return f"1 - {rounded_up(chances.fails)}"
    return rounded_down(chances.works, 9)


def _rounded(number: Decimal | float, digits: int, rounding: str) -> Decimal:
    with localcontext(PRECISE, prec=50):  # further digits are noise, which must not tip 0.25 over
        number = +Decimal(str(number))
    with localcontext(PRECISE, prec=digits, rounding=rounding):
        return +number


def _as_text(section: Section) -> str:
    if isinstance(section, Table):
        return section.text()
    return "\n".join(map(printable, section))


def _as_html(section: Section) -> str:
    if isinstance(section, Table):
        return section.html()
    return f"<p>{'<br>'.join(map(html.escape, section))}</p>"


def _width(text: str) -> int:
    """The columns that text takes in a terminal: none for an accent, two for an ideograph."""
    if text.isascii():
        return len(text)
    spacing = [character for character in text if not unicodedata.combining(character)]
    wide = [character for character in spacing if unicodedata.east_asian_width(character) in "WF"]
    return len(spacing) + len(wide)
