"""The reliability block diagram of a design."""

from collections import Counter

from rapmip.problem.evaluation import Evaluation
from rapmip.problem.summary import risk_shares
from rapmip.problem.system import System
from rapmip.reliability.blocks import Block, Network, Series, Unit, Voting, units_of
from rapmip.reliability.subsystem import Counts, SubsystemData
from rapmip.report import markup, shapes
from rapmip.report.network import draw_as_block, draw_network, key_to_networks
from rapmip.report.risk import spares_of
from rapmip.report.shapes import GAP, Shape, wire

_MOST_IN_A_CHAIN = 32  # its diagram says little that a table does not
_MOST_BLOCKS = 120
_WIDTH = 780  # fits the page on a screen, and shrinks a little on paper
_MOST_BOXES = 5  # a subsystem with more units gets one box for each type
_SHADES = 3  # besides the lightest

Box = tuple[str, str]  # its text and its style


def fits_a_diagram(system: System) -> bool:
    """Whether the diagram would fit a page or two."""
    if system.structure is None:
        return len(system.subsystems) <= _MOST_IN_A_CHAIN
    return sum(1 for _ in units_of(system.structure.root)) <= _MOST_BLOCKS


def block_diagram(system: System, evaluation: Evaluation | None) -> str:
    """SVG figures and their key. Without a design, the subsystems are drawn empty."""
    root: Block = Series(tuple(Unit(one.name, i) for i, one in enumerate(system.subsystems)))
    if system.structure:
        root = system.structure.root
    painter = _Painter(system, evaluation, root)
    if isinstance(root, Network):
        flat = draw_network(root, painter.summary)
        tall = draw_network(root, painter.summary, downwards=True)
        is_better_upright = flat.width > max(_WIDTH, tall.width)
        figures = [tall if is_better_upright else flat]
    else:
        rows = shapes.rows_of([painter.block(one, _WIDTH) for one in _in_series(root)], _WIDTH)
        figures = [_with_leads(row, number, len(rows)) for number, row in enumerate(rows)]

    key = ["The system works while a path of working blocks leads from one end to the other."]
    if isinstance(root, Network) and len(root.sinks) > 1:
        key.clear()  # it has no other end
    key += key_to_networks(root)
    if len(figures) > 1:
        key.append("Each row continues on the next, at the same number.")
    if evaluation:
        key.append("The darker a subsystem, the larger its share of the risk.")
    if painter.has_drawn_waiting_units:
        key.append("Dashed units wait on standby.")
    if painter.shared:
        key.append("A subsystem marked shared is the same equipment wherever it appears.")
    return f'<div class="diagram">{"".join(map(_figure, figures))}</div>' + markup.note(*key)


class _Painter:
    """Draws the blocks of one design."""

    def __init__(self, system: System, evaluation: Evaluation | None, root: Block) -> None:
        self.system = system
        self.subsystems = system.subsystems
        self.has_design = evaluation is not None
        self.solution = [(0,) * len(one.components) for one in system.subsystems]
        shares = [0.0] * len(system.subsystems)
        if evaluation:
            self.solution = list(system.solution(evaluation.design))
            shares = risk_shares(system, evaluation.subsystems)
        highest = max(shares) or 1
        self.styles = [f"card shade{round(_SHADES * share / highest)}" for share in shares]
        mentions = Counter(unit.index for unit in units_of(root))
        self.shared = {index for index, times in mentions.items() if times > 1}
        self.has_drawn_waiting_units = False

    def block(self, block: Block, width: float) -> Shape:
        """A block, no wider than this if it can be folded."""
        if isinstance(block, Unit):
            return self.card(block)
        if isinstance(block, Network):
            return draw_as_block(block, self.summary)
        if _needs_all(block):
            members = [self.block(member, width) for member in _in_series(block)]
            return shapes.folded(shapes.rows_of(members, width))
        stack = shapes.stacked([self.block(member, width - 4 * GAP) for member in block.blocks])
        if isinstance(block, Voting):
            return shapes.in_a_row([stack, shapes.token(f"{block.k} of {len(block.blocks)}")])
        return stack

    def card(self, unit: Unit) -> Shape:
        """A subsystem: its name, its units, and remarks."""
        name = shapes.words((unit.name, "name"))
        units = self._units(self.subsystems[unit.index], self.solution[unit.index])
        remarks = shapes.words(*((remark, "remark") for remark in self._remarks(unit)))
        width = max(name.width, units.width + 4, remarks.width) + 12
        left, top = (width - units.width) / 2, name.height + 8
        axis, bottom = top + units.axis, top + units.height + 4
        height = bottom + remarks.height + 4
        svg = [
            shapes.rectangle(width, height, self.styles[unit.index]),
            name.at((width - name.width) / 2, 4),
            wire((0, axis), (left, axis)),
            units.at(left, top),
            wire((width - left, axis), (width, axis)),
            remarks.at((width - remarks.width) / 2, bottom),
        ]
        return Shape(width, height, axis, "".join(svg))

    def summary(self, unit: Unit) -> Shape:
        """A subsystem in words alone, which a wire may meet from any side."""
        units = self.subsystems[unit.index].units(self.solution[unit.index])
        text = shapes.words(
            (unit.name, "name"),
            *((_times(count, component.name), "") for component, count in units),
            *((remark, "remark") for remark in self._remarks(unit)),
        )
        return shapes.framed(text, self.styles[unit.index], least_width=48)

    def _units(self, subsystem: SubsystemData, counts: Counts) -> Shape:
        """In parallel if they back each other up, and in series if all are needed."""
        is_redundant = spares_of(subsystem, counts) > 0
        boxes = [(_times(count, one.name), "unit") for one, count in subsystem.units(counts)]
        if not boxes:
            boxes = [("none" if self.has_design else "?", "unit")]
        elif sum(counts) == 1:
            boxes = [(subsystem.units(counts)[0][0].name, "unit")]
        elif is_redundant:
            boxes = _redundant_boxes(subsystem, counts)
        self.has_drawn_waiting_units |= any("waits" in style for _, style in boxes)

        texts = [shapes.words((text, "")) for text, _ in boxes]
        width = max(44, max(text.width for text in texts) + 12)
        drawn = [
            shapes.framed(text, style, width) for text, (_, style) in zip(texts, boxes, strict=True)
        ]
        return shapes.stacked(drawn, gap=4, rail=7) if is_redundant else shapes.in_a_row(drawn)

    def _remarks(self, unit: Unit) -> list[str]:
        subsystem, counts = self.subsystems[unit.index], self.solution[unit.index]
        total, spares = sum(counts), spares_of(subsystem, counts)
        remarks = []
        if total > 1 and not spares and total >= subsystem.k:
            remarks.append("all needed")
        elif demand := self.system.demand_text(unit.index):
            remarks.append(demand)
        elif subsystem.k > 1:
            remarks.append(f"{subsystem.k} of {total}" if total else f"{subsystem.k} needed")
        if spares and subsystem.is_on_standby(counts):
            remarks.append("standby")
        if unit.index in self.shared:
            remarks.append("shared")
        return remarks


def _redundant_boxes(subsystem: SubsystemData, counts: Counts) -> list[Box]:
    """A box for each unit or, if they are many, for those of each type that run and that wait."""
    to_run = subsystem.k if subsystem.is_on_standby(counts) else sum(counts)
    groups = []
    for component, count in subsystem.units(counts):
        running = min(count, to_run)
        to_run -= running
        groups += [
            (component.name, running, "unit"),
            (component.name, count - running, "unit waits"),
        ]
    if sum(counts) <= _MOST_BOXES:
        return [(name, style) for name, count, style in groups for _ in range(count)]
    return [(_times(count, name), style) for name, count, style in groups if count]


def _needs_all(block: Block) -> bool:
    """A vote of all the members is a series, and no redundancy."""
    return isinstance(block, Series) or (isinstance(block, Voting) and block.k == len(block.blocks))


def _in_series(block: Block) -> list[Block]:
    if isinstance(block, Unit | Network) or not _needs_all(block):
        return [block]
    return [inner for member in block.blocks for inner in _in_series(member)]


def _times(count: int, name: str) -> str:
    return f"{count} \u00d7 {name}"


def _with_leads(row: Shape, number: int, rows: int) -> Shape:
    """A row between the system's terminals, or the numbers that join it to its neighbours."""
    terminal = Shape(7, 7, 3.5, shapes.dot(3.5, 3.5))
    start = shapes.token(str(number)) if number else terminal
    end = shapes.token(str(number + 1)) if number + 1 < rows else terminal
    return shapes.in_a_row([start, row, end])


def _figure(shape: Shape) -> str:
    width, height = shape.width + 8, shape.height + 16
    size = f'width="{width:.0f}" height="{height:.0f}" viewBox="-4 -8 {width:.0f} {height:.0f}"'
    return f'<svg {size} role="img" aria-label="Block diagram">{shape.svg}</svg>\n'
