"""The reliability block diagram of a design."""

from collections import Counter
from collections.abc import Sequence

from rapmip.problem.evaluation import Evaluation
from rapmip.problem.summary import risk_shares
from rapmip.problem.system import System
from rapmip.reliability.blocks import Block, Network, Series, Unit, Voting, units_of
from rapmip.reliability.subsystem import SubsystemData
from rapmip.report import shapes
from rapmip.report.markup import paragraph
from rapmip.report.network import draw_network
from rapmip.report.shapes import GAP, LINE, Shape, label, rectangle, width_of, wire

MOST_BLOCKS = 1_000
_WIDTH = 780  # fits the page on a screen, and shrinks a little on paper
_BOLD = 1.15  # how much wider a name is
_MOST_BOXES = 5  # a subsystem with more units gets one box for each type


def block_diagram(system: System, evaluation: Evaluation | None) -> str:
    """SVG figures and their key. Without a design, the subsystems are drawn empty."""
    chain = Series(
        tuple(Unit(subsystem.name, index) for index, subsystem in enumerate(system.subsystems))
    )
    root = system.structure.root if system.structure else chain
    mentions = Counter(unit.index for unit in units_of(root))
    if mentions.total() > MOST_BLOCKS:
        return paragraph(
            f"The diagram would have more than {MOST_BLOCKS:,} blocks, and is left out."
        )
    painter = _Painter(
        system, evaluation, {index for index, times in mentions.items() if times > 1}
    )
    if isinstance(root, Network):
        flat = draw_network(root, painter.summary)
        tall = draw_network(root, painter.summary, downwards=True)
        figures = [_figure(tall if _WIDTH < flat.width > tall.width else flat)]
    else:
        members = [painter.block(member, _WIDTH) for member in _in_series(root)]
        rows = shapes.rows_of(members, _WIDTH)
        figures = [_figure(_with_leads(row, number, len(rows))) for number, row in enumerate(rows)]
    key = [
        "The system works while a path of working blocks leads from one end to the other.",
        "Each row continues on the next, at the same number." * (len(figures) > 1),
        "The darker a subsystem, the larger its share of the risk." * bool(evaluation),
        "Dashed units wait on standby." * any("waits" in figure for figure in figures),
        "A subsystem marked shared is the same equipment wherever it appears."
        * bool(painter.shared),
    ]
    return f'<div class="diagram">{"".join(figures)}</div>' + paragraph(
        " ".join(filter(None, key)), "note"
    )


class _Painter:
    def __init__(self, system: System, evaluation: Evaluation | None, shared: set[int]) -> None:
        self.subsystems, self.evaluation, self.shared = system.subsystems, evaluation, shared
        shares = (
            risk_shares(system, evaluation.subsystems)
            if evaluation
            else [0.0] * len(system.subsystems)
        )
        highest = max(shares) or 1
        self.shades = [round(3 * share / highest) for share in shares]

    def block(self, block: Block, width: float) -> Shape:
        if isinstance(block, Unit):
            return self.card(block)
        if isinstance(block, Network):
            return draw_network(block, self.summary)
        if isinstance(block, Series):
            members = [self.block(member, width) for member in _in_series(block)]
            return shapes.folded(shapes.rows_of(members, width))
        stack = shapes.stacked([self.block(member, width - 4 * GAP) for member in block.blocks])
        if isinstance(block, Voting):
            return shapes.in_a_row([stack, shapes.voter(f"{block.k}/{len(block.blocks)}")])
        return stack

    def card(self, unit: Unit) -> Shape:
        """A subsystem, with its units in parallel."""
        boxes, remarks = self._boxes(self.subsystems[unit.index]), self._remarks(unit)
        inner = max(width_of(*(text for text, _ in boxes)) + 12, 44)
        stack = shapes.stacked(
            [shapes.box(text, inner, style) for text, style in boxes], gap=4, rail=7
        )
        width = max(stack.width + 16, _BOLD * width_of(unit.name, *remarks) + 12)
        left, top = (width - stack.width) / 2, LINE + 8
        axis, bottom = top + stack.axis, top + stack.height + 6
        height = bottom + LINE * len(remarks) + 2
        svg = [
            rectangle(width, height, f"card shade{self.shades[unit.index]}"),
            label(unit.name, width / 2, 12, "name"),
            wire((0, axis), (left, axis))
            + stack.at(left, top)
            + wire((width - left, axis), (width, axis)),
            *(
                label(text, width / 2, bottom + 6 + LINE * i, "remark")
                for i, text in enumerate(remarks)
            ),
        ]
        return Shape(width, height, axis, "".join(svg))

    def summary(self, unit: Unit) -> Shape:
        """A subsystem in words alone, which a wire may enter from any side."""
        used = [
            _times(count, name) for name, count in self._counts(self.subsystems[unit.index]).items()
        ]
        lines = [unit.name, *used, *self._remarks(unit)]
        styles = ["name", *[""] * len(used), *["remark"] * len(lines)]
        width, height = max(_BOLD * width_of(*lines) + 12, 48), LINE * len(lines) + 10
        svg = [rectangle(width, height, f"card shade{self.shades[unit.index]}")]
        svg += [label(text, width / 2, 12 + LINE * i, styles[i]) for i, text in enumerate(lines)]
        return Shape(width, height, height / 2, "".join(svg))

    def _counts(self, subsystem: SubsystemData) -> dict[str, int]:
        return self.evaluation.design[subsystem.name] if self.evaluation else {}

    def _on_standby(self, subsystem: SubsystemData) -> bool:
        return bool(self.evaluation and subsystem.name in self.evaluation.standby)

    def _boxes(self, subsystem: SubsystemData) -> list[tuple[str, str]]:
        """The text and the style of each box."""
        counts = self._counts(subsystem)
        total = sum(counts.values())
        if not total:
            return [("none" if self.evaluation else "?", "unit")]
        running = subsystem.k if self._on_standby(subsystem) else total
        if total <= _MOST_BOXES:
            names = [name for name, count in counts.items() for _ in range(count)]
            return [(name, "unit" if i < running else "unit waits") for i, name in enumerate(names)]
        if running < total:
            (name,) = counts
            return [(_times(running, name), "unit"), (_times(total - running, name), "unit waits")]
        return [(_times(count, name), "unit") for name, count in counts.items()]

    def _remarks(self, unit: Unit) -> Sequence[str]:
        subsystem = self.subsystems[unit.index]
        total = sum(self._counts(subsystem).values())
        remarks = [
            (f"{subsystem.k} of {total}" if total else f"{subsystem.k} needed") * (subsystem.k > 1),
            "standby" * (self._on_standby(subsystem) and total > subsystem.k),
            "shared" * (unit.index in self.shared),
        ]
        return [remark for remark in remarks if remark]


def _in_series(block: Block) -> list[Block]:
    if not isinstance(block, Series):
        return [block]
    return [inner for member in block.blocks for inner in _in_series(member)]


def _times(count: int, name: str) -> str:
    return f"{count} \u00d7 {name}"


def _with_leads(row: Shape, number: int, rows: int) -> Shape:
    """A row between the system's terminals, or the numbers that join it to its neighbours."""
    terminal = Shape(7, 7, 3.5, shapes.dot(3.5, 3.5))
    start = shapes.voter(str(number)) if number else terminal
    end = shapes.voter(str(number + 1)) if number + 1 < rows else terminal
    return shapes.in_a_row([start, row, end])


def _figure(shape: Shape) -> str:
    width, height = shape.width + 8, shape.height + 16
    size = f'width="{width:.0f}" height="{height:.0f}" viewBox="-4 -8 {width:.0f} {height:.0f}"'
    return f'<svg {size} role="img" aria-label="Block diagram">{shape.svg}</svg>\n'
