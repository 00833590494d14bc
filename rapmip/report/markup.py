"""A report's pieces of HTML. All text passes through `escaped`, and stays text."""

import html
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from rapmip.errors import printable

Pairs = Sequence[tuple[str, str]]  # titles, each with its text

_LONG_TABLE = 12  # rows, above which a table may run on over a page
# A number with its sign, its exponent, and a short word after it that may be its unit.
_NUMBER = re.compile(
    r"((?<![\w.])(?:1 - )?[-+]?\d[\d,.]{0,24}(?:e[-+]?\d+)?"
    r"(?: \u00d7 | ?%| per 10\^\d h\b| (?:h|y|d|min|FIT|FPMH)\b)?)"
)


@dataclass(frozen=True)
class Bar:
    """A table cell that shows a share, from 0 to 1, as a bar beside its text."""

    share: float
    text: str


@dataclass(frozen=True)
class Swing:
    """A table cell with two bars from its middle. Each length is from -1 to 1."""

    low: float
    high: float


@dataclass(frozen=True)
class Remarked:
    """A table cell with a line of small print under its text."""

    text: str
    remark: str


Cell = str | Bar | Swing | Remarked


def escaped(text: str) -> str:
    """Text that no browser takes for markup."""
    return html.escape(printable(text))


def prose(text: str) -> str:
    """Escaped text in which no number breaks across lines."""
    pieces = [escaped(piece) for piece in _NUMBER.split(text)]
    pieces[1::2] = [f"<span class=whole>{number}</span>" for number in pieces[1::2]]
    return "".join(pieces)


def paragraph(text: str, style: str = "") -> str:
    """A paragraph, in a style of `page.css`."""
    return f'<p class="{style}">{prose(text)}</p>'


def note(*sentences: str) -> str:
    """Small print under a table."""
    return paragraph(" ".join(sentences), "note") if sentences else ""


def bullets(lines: Sequence[str]) -> str:
    """A list, or nothing if it is empty."""
    items = "".join(f"<li>{prose(line)}</li>" for line in lines)
    return f"<ul>{items}</ul>" if lines else ""


def section(title: str, *parts: str, style: str = "") -> str:
    """A titled section, or nothing if it has no content."""
    if not any(parts):
        return ""
    return f'<section class="{style}"><h2>{escaped(title)}</h2>{"".join(parts)}</section>\n'


def facts(pairs: Pairs, style: str = "facts") -> str:
    """A list of titles with their texts."""
    items = [f"<div><dt>{escaped(name)}</dt><dd>{prose(text)}</dd></div>" for name, text in pairs]
    return f'<dl class="{style}">{"".join(items)}</dl>'


def table(
    header: Sequence[str],
    rows: Sequence[Sequence[Cell]],
    *,
    left: int = 1,
    strong: int | None = None,
) -> str:
    """The first `left` columns hold text and the rest figures. The row at `strong` stands out."""
    if not rows:
        return ""
    lines = []
    for index, row in enumerate(rows):
        opening = "<tr class=strong>" if index == strong else "<tr>"
        lines.append(f"{opening}{_cells(row, 'td', left)}</tr>\n")
    head = f"<thead><tr>{_cells(header, 'th', left)}</tr></thead>"
    style = "table long" if len(rows) > _LONG_TABLE else "table"
    return f'<div class="{style}"><table>{head}<tbody>{"".join(lines)}</tbody></table></div>'


def _cells(cells: Sequence[Cell], tag: str, left: int) -> str:
    texts = [f"<{tag}>{_content(cell, prose)}</{tag}>" for cell in cells[:left]]
    figures = [f"<{tag} class=figure>{_content(cell, escaped)}</{tag}>" for cell in cells[left:]]
    return "".join(texts + figures)


def _content(cell: Cell, written: Callable[[str], str]) -> str:
    if isinstance(cell, str):
        return written(cell)
    if isinstance(cell, Remarked):
        return f"{written(cell.text)}<br><span class=note>{written(cell.remark)}</span>"
    if isinstance(cell, Swing):
        return f'<span class="swing">{_arm(cell.low, "low")}{_arm(cell.high, "high")}</span>'
    fill = f'<span style="width:{min(max(cell.share, 0), 1):.1%}"></span>'
    return f'<span class="bar">{fill}</span><span class="share">{escaped(cell.text)}</span>'


def _arm(length: float, style: str) -> str:
    start = (1 + min(length, 0)) / 2
    return (
        f'<span class={style} style="margin-left:{start:.1%};width:{abs(length) / 2:.1%}"></span>'
    )
