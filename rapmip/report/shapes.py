"""Pieces of a block diagram in SVG, and the ways to wire them together. Lengths are in pixels."""

import math
import textwrap
import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

from rapmip.report.markup import escaped

GAP = 14
LINE = 15  # the height of a line of text
_LONGEST_LINE = 20  # characters
_MOST_LINES = 6

Place = tuple[float, float]


class Shape(NamedTuple):
    """A drawing that a wire enters on the left and leaves on the right, at the height `axis`."""

    width: float
    height: float
    axis: float
    svg: str

    def at(self, x: float, y: float) -> str:
        """The drawing with its top left corner at a place."""
        return f'<g transform="translate({x:g} {y:g})">{self.svg}</g>'


def wire(*places: Place) -> str:
    """A line through some places."""
    path = "L".join(f"{x:g} {y:g}" for x, y in places)
    return f'<path class="wire" d="M{path}"/>'


def arrow(start: Place, end: Place) -> str:
    """An arrowhead halfway from one place to another, which points that way."""
    (x, y), (end_x, end_y) = start, end
    degrees = math.degrees(math.atan2(end_y - y, end_x - x))
    move = f"translate({(x + end_x) / 2:g} {(y + end_y) / 2:g}) rotate({degrees:.0f})"
    return f'<path class="arrow" transform="{move}" d="M5 0L-4 4V-4Z"/>'


def dot(x: float, y: float) -> str:
    """A terminal."""
    return f'<circle class="dot" cx="{x:g}" cy="{y:g}" r="3.5"/>'


def rectangle(width: float, height: float, style: str, radius: float = 3) -> str:
    """A frame with its top left corner at the origin."""
    return f'<rect class="{style}" width="{width:g}" height="{height:g}" rx="{radius:g}"/>'


def words(*entries: tuple[str, str]) -> Shape:
    """Texts under each other, each with its style. A long one goes on over several lines."""
    lines = [(line, style) for text, style in entries for line in _wrapped(text)]
    width = max((_width_of(line, style) for line, style in lines), default=0.0)
    svg = [
        f'<text class="{style}" x="{width / 2:g}" y="{LINE * row + 11:g}">{escaped(line)}</text>'
        for row, (line, style) in enumerate(lines)
    ]
    height = LINE * len(lines)
    return Shape(width, height, height / 2, "".join(svg))


def framed(text: Shape, style: str, least_width: float = 0, radius: float = 3) -> Shape:
    """Words in the middle of a frame."""
    width, height = max(text.width + 12, least_width), text.height + 6
    svg = rectangle(width, height, style, radius) + text.at((width - text.width) / 2, 3)
    return Shape(width, height, height / 2, svg)


def token(text: str) -> Shape:
    """A few characters in a round frame: a junction, a vote, or the number that joins two rows."""
    return framed(words((text, "remark")), "token", least_width=LINE + 6, radius=10)


def above(upper: Shape, lower: Shape) -> Shape:
    """Two shapes under each other, centred and without a wire."""
    width, height = max(upper.width, lower.width), upper.height + lower.height + 4
    svg = upper.at((width - upper.width) / 2, 0)
    svg += lower.at((width - lower.width) / 2, upper.height + 1)
    return Shape(width, height, height / 2, svg)


def in_a_row(shapes: Sequence[Shape]) -> Shape:
    """Shapes in series."""
    axis = max(shape.axis for shape in shapes)
    x, svg = 0.0, list[str]()
    for shape in shapes:
        if svg:
            svg.append(wire((x, axis), (x + GAP, axis)))
            x += GAP
        svg.append(shape.at(x, axis - shape.axis))
        x += shape.width
    below = max(shape.height - shape.axis for shape in shapes)
    return Shape(x, axis + below, axis, "".join(svg))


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
    """Rows of one series under each other, with a wire from the end of each to the next."""
    if len(rows) == 1:
        return rows[0]
    right, y = max(row.width for row in rows) + 1.5 * GAP, 0.0
    svg = [wire((0, rows[0].axis), (GAP, rows[0].axis))]
    for row, following in zip(rows, [*rows[1:], None], strict=True):
        end, below = (GAP + row.width, y + row.axis), y + row.height + GAP
        way: list[Place]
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
    width = max(shape.width for shape in shapes) + 2 * rail
    y, axes, svg = 0.0, [], []
    for shape in shapes:
        left, axis = (width - shape.width) / 2, y + shape.axis
        svg += [wire((0, axis), (left, axis)), wire((width - left, axis), (width, axis))]
        svg.append(shape.at(left, y))
        axes.append(axis)
        y += shape.height + gap
    svg += [wire((x, axes[0]), (x, axes[-1])) for x in (0, width)]
    return Shape(width, y - gap, (axes[0] + axes[-1]) / 2, "".join(svg))


def _wrapped(text: str) -> list[str]:
    return textwrap.wrap(text, _LONGEST_LINE, max_lines=_MOST_LINES, placeholder=" …")


def _width_of(line: str, style: str) -> float:
    """Room for a line, in whatever sans-serif font the reader has."""
    width = sum(map(_advance, line))
    return 1.15 * width if style == "name" else width  # names are bold


def _advance(letter: str) -> float:
    if unicodedata.east_asian_width(letter) in "WF" or letter in "MWmw@%\u00d7":
        return 12
    if letter in " .,:;'|!iljtfrI()-":
        return 4.4
    return 8.6 if letter.isupper() else 7.4
