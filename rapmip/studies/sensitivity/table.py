"""What `sensitivity` gives: a record for each input, which also prints as a table."""

import math
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, TypedDict

from rapmip import display
from rapmip.display import Displayed, Section, Table
from rapmip.problem.kinds import instance_of
from rapmip.problem.problem import Problem
from rapmip.problem.result import Result, proof_lines, stop_of
from rapmip.problem.results import Results
from rapmip.run import Stop

if TYPE_CHECKING:
    import pandas as pd


class Side(TypedDict):
    """The optimum with an input at one end of its range."""

    objective: float | None
    design_holds: bool | None  # None if a solve without a proof leaves it open
    status: str
    unreliability: float | None


class Swing(TypedDict):
    """What one input does to the optimum."""

    input: str
    low: Side
    high: Side
    holds_between: list[float] | None


class Sensitivity(Displayed, list[Swing]):
    """The inputs' records, the largest swing first.

    `today` is the result of the problem as it stands, and `solves` those at the ends.
    """

    def __init__(
        self, swings: Iterable[Swing], today: Result, factor: float, solves: Results, left_out: int
    ) -> None:
        self.left_out = left_out  # inputs that were not reached
        self.today = today
        self.factor = factor
        self.solves = solves
        list.__init__(self, sorted(swings, key=self._size, reverse=True))

    def __repr__(self) -> str:
        return f"<Sensitivity: {len(self)} inputs>"

    def to_dicts(self) -> list[Swing]:
        """What `--json` prints."""
        return list(self)

    def to_rows(self) -> list[dict[str, object]]:
        """The table as flat records."""
        rows = []
        for swing in self:
            row: dict[str, object] = {"input": swing["input"]}
            row |= {f"low_{key}": value for key, value in swing["low"].items()}
            row |= {f"high_{key}": value for key, value in swing["high"].items()}
            row["holds_from"], row["holds_to"] = swing["holds_between"] or (None, None)
            rows.append(row)
        return rows

    def to_frame(self) -> "pd.DataFrame":
        """The same as a DataFrame."""
        import pandas as pd

        return pd.DataFrame(self.to_rows())

    @property
    def was_interrupted(self) -> bool:
        """Whether Ctrl-C cut the study short."""
        stops = map(stop_of, [self.today, *self.solves])
        return self.left_out > 0 or Stop.INTERRUPTED in stops

    @property
    def has_open_questions(self) -> bool:
        """Whether a solve without a proof left the range of an input unknown."""
        return self.today.design is not None and any(not row["holds_between"] for row in self)

    @property
    def by_unreliability(self) -> bool:
        """Whether the optimum is shown as an unreliability, which keeps more digits."""
        return instance_of(self.today.problem).objective.is_reliability

    @property
    def figure_today(self) -> float | None:
        """Today's optimum, as it is shown."""
        return self.today.unreliability if self.by_unreliability else self.today.objective

    def figure(self, side: Side) -> float | None:
        """The optimum at one end, as it is shown."""
        return side["unreliability"] if self.by_unreliability else side["objective"]

    def matters(self, swing: Swing) -> bool:
        """Whether the input moves the optimum or the design, or that is not known."""
        whole_range = [1 / self.factor, self.factor]
        is_lost = swing["low"]["design_holds"] is False or swing["high"]["design_holds"] is False
        if is_lost and self.today.design is not None:
            return True
        stays = all(
            self.figure(side) == self.figure_today and side["status"] == self.today.status
            for side in (swing["low"], swing["high"])
        )
        return not stays or not _is_close(swing["holds_between"] or whole_range, whole_range)

    def _size(self, swing: Swing) -> tuple[float, float]:
        """To make or to undo feasibility is the largest swing. Then the other end decides."""
        ends = (swing["low"], swing["high"])
        known = [figure for side in ends if (figure := self.figure(side)) is not None]
        if not known:
            return 0.0, 0.0
        if len(known) == 2:
            return abs(known[1] - known[0]), 0.0
        from_today = abs(known[0] - (self.figure_today or 0.0))
        if any(side["status"] == "infeasible" for side in ends):
            return math.inf, from_today
        return from_today, 0.0

    def _sections(self) -> list[Section]:
        problem = self.today.problem
        word = "objective"
        if self.by_unreliability and isinstance(problem, Problem):
            word = f"un{problem.system.measure}"
        head = [
            f"{problem.name or 'Sensitivity'}: the optimum with each of {len(self):,} inputs "
            f"divided and multiplied by {self.factor:g}",
            f"Today: {word} {self._text(self.figure_today, self.today.status)}",
        ]
        rows = [self._row(swing) for swing in self if self.matters(swing)]
        notes = proof_lines(self.today)
        if len(rows) < len(self):
            notes.insert(0, f"Not listed, since they change nothing: {len(self) - len(rows):,}.")
        if not rows:
            return [head, notes]
        if self.today.design is not None:
            notes.insert(0, "A * says that today's design is still optimal there.")
        header = ["Input", f"/ {self.factor:g}  ", f"x {self.factor:g}  ", "Design holds"]
        return [head, Table(header, rows), notes]

    def _row(self, swing: Swing) -> list[str]:
        cells = [swing["input"]]
        for side in (swing["low"], swing["high"]):
            mark = "*" if side["design_holds"] else " "
            cells.append(f"{self._text(self.figure(side), side['status'])} {mark}")
        return [*cells, range_text(swing["holds_between"])]

    def _text(self, figure: float | None, status: str) -> str:
        if figure is None:
            return status
        text = display.rounded_up(figure) if self.by_unreliability else display.small(figure, 9)
        return text if status == "optimal" else f"{text} (not proven)"


def range_text(holds_between: Sequence[float] | None) -> str:
    """Such as `0.5 to 1.37`, rounded inwards."""
    if holds_between is None:
        return "-"
    low, high = display.rounded_up(holds_between[0], 3), display.rounded_down(holds_between[1], 3)
    return "only at 1" if low == high else f"{low} to {high}"


def _is_close(one: Sequence[float], other: Sequence[float]) -> bool:
    return all(map(math.isclose, one, other))
