"""Pieces of a block diagram in SVG, and the ways to wire them together. Lengths are in pixels."""

import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

from rapmip.report.markup import escaped

GAP = 14
LINE = 15  # the height of a line of text
_LONGEST_LABEL = 26


class Shape(NamedTuple):
    """A drawing that a wire enters on the left and leaves on the right, both at the height `axis`."""

    width: float
    height: float
    axis: float
    svg: str

    def at(self, x: float, y: float) -> str:
        return f'<g transform="translate({x:g} {y:g})">{self.svg}</g>'


def wire(*points: tuple[float, float], style: str = "wire") -> str:
    return f'<path class="{style}" d="M{"L".join(f"{x:g} {y:g}" for x, y in points)}"/>'


def label(text: str, x: float, y: float, style: str = "", anchor: str = "middle") -> str:
    """Text centred on a point. What is cut short is still there for a pointer to show."""
    whole = f"<title>{escaped(text)}</title>" if len(text) > _LONGEST_LABEL else ""
    place = f'x="{x:g}" y="{y + 4:g}" text-anchor="{anchor}"'
    return f'<text class="{style}" {place}>{whole}{escaped(_short(text))}</text>'


def width_of(*texts: str) -> float:
    """Room for the widest of some labels, in whatever sans-serif font the reader has."""

    def advance(letter: str) -> float:
        if unicodedata.east_asian_width(letter) in "WF" or letter in "MWmw@%":
            return 12
        return 4 if letter in " .,:;'|!iljtfrI()-" else 8.6 if letter.isupper() else 7.2

    return max(sum(map(advance, _short(text))) for text in texts)


def rectangle(width: float, height: float, style: str) -> str:
    return f'<rect class="{style}" width="{width:g}" height="{height:g}" rx="3"/>'


def box(text: str, width: float, style: str) -> Shape:
    return Shape(width, 20, 10, rectangle(width, 20, style) + label(text, width / 2, 10))


def in_a_row(shapes: Sequence[Shape]) -> Shape:
    axis, x, svg = max(shape.axis for shape in shapes), -float(GAP), []
    for shape in shapes:
        svg += [wire((x, axis), (x + GAP, axis))] * (x > 0) + [shape.at(x + GAP, axis - shape.axis)]
        x += GAP + shape.width
    return Shape(x, axis + max(shape.height - shape.axis for shape in shapes), axis, "".join(svg))


def rows_of(shapes: Sequence[Shape], width: float) -> list[Shape]:
    """A series, broken into rows that fit a width."""
    rows: list[list[Shape]] = []
    used = width
    for shape in shapes:
        if used + shape.width > width:
            rows.append([])
            used = 0
        rows[-1].append(shape)
        used += shape.width + GAP
    return [in_a_row(row) for row in rows]


def folded(rows: Sequence[Shape]) -> Shape:
    """Rows of one series under each other, with a wire from the end of each back to the start of the next."""
    if len(rows) == 1:
        return rows[0]
    right, y = max(row.width for row in rows) + 1.5 * GAP, 0.0
    svg = [wire((0, rows[0].axis), (GAP, rows[0].axis))]
    for row, following in zip(rows, [*rows[1:], None], strict=True):
        end, below = (GAP + row.width, y + row.axis), y + row.height + GAP
        if following:
            start = below + GAP + following.axis
            way = [
                (right, end[1]),
                (right, below),
                (GAP / 2, below),
                (GAP / 2, start),
                (GAP, start),
            ]
        else:
            way = [(right + GAP, end[1]), (right + GAP, rows[0].axis)]
        svg += [row.at(GAP, y), wire(end, *way)]
        y = below + GAP
    return Shape(right + GAP, y - 2 * GAP, rows[0].axis, "".join(svg))


def stacked(shapes: Sequence[Shape], gap: float = GAP, rail: float = GAP) -> Shape:
    """Shapes in parallel, between two rails."""
    if len(shapes) == 1:
        return shapes[0]
    width, y, axes, svg = max(shape.width for shape in shapes) + 2 * rail, 0.0, [], []
    for shape in shapes:
        left, axis = (width - shape.width) / 2, y + shape.axis
        svg += [
            wire((0, axis), (left, axis)),
            shape.at(left, y),
            wire((width - left, axis), (width, axis)),
        ]
        axes.append(axis)
        y += shape.height + gap
    svg += [wire((x, axes[0]), (x, axes[-1])) for x in (0, width)]
    return Shape(width, y - gap, (axes[0] + axes[-1]) / 2, "".join(svg))


def voter(text: str) -> Shape:
    radius = max(15, width_of(text) / 2 + 4)
    circle = f'<circle class="voter" cx="{radius:g}" cy="{radius:g}" r="{radius:g}"/>'
    return Shape(2 * radius, 2 * radius, radius, circle + label(text, radius, radius))


def dot(x: float, y: float) -> str:
    return f'<circle class="dot" cx="{x:g}" cy="{y:g}" r="3.5"/>'


def _short(text: str) -> str:
    return text if len(text) <= _LONGEST_LABEL else text[: _LONGEST_LABEL - 1] + "…"
