"""The pieces of HTML that a report is made of. Users' text passes through `escaped`, and so stays text."""

import html
from collections.abc import Sequence
from dataclasses import dataclass

from rapmip.errors import printable


@dataclass(frozen=True)
class Bar:
    """A table cell that shows a share, from 0 to 1, as a bar beside its text."""

    share: float
    text: str


def escaped(text: str) -> str:
    return html.escape(printable(text))


def paragraph(text: str, style: str = "") -> str:
    return f'<p class="{style}">{escaped(text)}</p>' if style else f"<p>{escaped(text)}</p>"


def section(title: str, *parts: str) -> str:
    """A titled section, or nothing if it has no content."""
    return f"<section><h2>{escaped(title)}</h2>{''.join(parts)}</section>\n" if any(parts) else ""


def facts(pairs: Sequence[tuple[str, str]], style: str = "facts") -> str:
    items = "".join(
        f"<div><dt>{escaped(name)}</dt><dd>{escaped(text)}</dd></div>" for name, text in pairs
    )
    return f'<dl class="{style}">{items}</dl>'


def table(
    header: Sequence[str],
    rows: Sequence[Sequence[str | Bar]],
    *,
    left: int = 1,
    strong: int | None = None,
) -> str:
    """The first `left` columns hold text and the rest figures. The row at index `strong` stands out."""

    def line(cells: Sequence[str | Bar], tag: str) -> str:
        return "".join(
            f"<{tag}{' class=figure' * (column >= left)}>{_content(cell)}</{tag}>"
            for column, cell in enumerate(cells)
        )

    body = "".join(
        f"<tr{' class=strong' * (index == strong)}>{line(row, 'td')}</tr>\n"
        for index, row in enumerate(rows)
    )
    head = f"<thead><tr>{line(header, 'th')}</tr></thead>"
    style = "table long" if len(rows) > 15 else "table"
    return f'<div class="{style}"><table>{head}<tbody>{body}</tbody></table></div>'


def _content(cell: str | Bar) -> str:
    if isinstance(cell, str):
        return escaped(cell)
    fill = f'<span style="width:{min(max(cell.share, 0), 1):.1%}"></span>'
    return f'<span class="bar">{fill}</span><span class="share">{escaped(cell.text)}</span>'
