"""What a subsystem's options give and use over ranges of r.

An *option* is a configuration, in which one component's reliability r may still be open. A *cell*
is an option with a range of r. Better units never make a worse subsystem, so the cell's chances lie
between those at its ends. An ordinary configuration is a cell of no width.

A *column* is a sum over the subsystems that must stay within a limit: a resource, or one side of a
constraint. What a cell adds to each is bounded by interval arithmetic.
"""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from fractions import Fraction

import numpy as np

from rapmip.arrays import Bools, Floats, Ints
from rapmip.dp.options import Option
from rapmip.native.continuous.columns import Columns
from rapmip.problem.expression.batch_intervals import Intervals
from rapmip.problem.range_formula import RangeFormula
from rapmip.problem.system import System
from rapmip.reliability.curves import chances_along
from rapmip.run import Run

_FIRST_CELLS = 16
_LARGEST_LOGIT = 37.0  # beyond it, r is 1 to a float
_LARGEST_USE = 1e200  # in place of an unbounded use, so that the LP can price it
_UNBOUNDED_WIDTH = 1e100  # between the floor and the ceiling of a use
_MOST_POLE_CELLS = 1_000  # beyond it, they cover a stretch of r, and cutting them isolates nothing


@dataclass(frozen=True)
class Cells:
    """Cells of one subsystem, in the order of their options and then of r."""

    option: Ints  # its number among the subsystem's options
    r_low: Floats
    r_high: Floats
    works: Floats  # at best, which is at `r_high`
    fails: Floats
    worst_works: Floats  # at `r_low`
    worst_fails: Floats
    least: Floats  # [column, cell]: a floor under what the cell adds to the column
    most: Floats  # and a ceiling

    def __len__(self) -> int:
        return len(self.option)

    @classmethod
    def joined(cls, parts: Sequence["Cells"]) -> "Cells":
        """These cells, end to end."""
        by_field = ([getattr(part, key.name) for part in parts] for key in fields(cls))
        return cls(*(np.concatenate(arrays, axis=-1) for arrays in by_field))

    def take(self, rows: Bools | Ints | slice) -> "Cells":
        """The cells that an index or a mask picks."""
        return Cells(*(getattr(self, key.name)[..., rows] for key in fields(self)))

    @property
    def can_be_split(self) -> Bools:
        """For each cell, whether floats have a value strictly inside its range."""
        middle = (self.r_low + self.r_high) / 2
        return (self.r_low < middle) & (middle < self.r_high)

    @property
    def may_hold_pole(self) -> Bools:
        """For each cell, whether intervals find no ceiling over some use."""
        is_unbounded: Bools = np.max(self.most - self.least, axis=0, initial=0) > _UNBOUNDED_WIDTH
        return is_unbounded


class Curves:
    """The options of one subsystem, each as a function of r."""

    def __init__(
        self, system: System, position: int, options: list[Option], columns: Columns, run: Run
    ) -> None:
        self.system = system
        self.position = position
        self.subsystem = system.subsystems[position]
        self.options = options
        self.columns = columns
        self.run = run
        self.fixed_terms: dict[int, Floats] = {}  # by option, once they are asked for

    def first_cells(self) -> Cells | None:
        """Cells that cover every option, or None if it has none."""
        parts = []
        for number, option in enumerate(self.options):
            low, high = np.zeros(1), np.zeros(1)
            if option.component is not None:
                whole_range = self.subsystem.components[option.component].range
                assert whole_range
                least, most = whole_range.as_floats()
                low, high = _pieces(np.array([least]), np.array([most]), _FIRST_CELLS)
            parts.append(self.cells(number, low, high))
        return _defined(Cells.joined(parts)) if parts else None

    def refined(self, cells: Cells, pieces: int) -> Cells:
        """Each cell cut into so many pieces, if it has the width."""
        parts = []
        for number in np.unique(cells.option).tolist():
            own = cells.take(cells.option == number)
            if own.can_be_split.any():
                own = self.cells(number, *_pieces(own.r_low, own.r_high, pieces))
            parts.append(own)
        return _defined(Cells.joined(parts))

    def around_poles(self, cells: Cells) -> Cells:
        """The same ranges, where each cell that may hold a pole is cut as finely as floats can."""
        parts = []
        while True:
            is_due = cells.may_hold_pole & cells.can_be_split
            if not 0 < is_due.sum() <= _MOST_POLE_CELLS:
                break
            parts.append(cells.take(~is_due))
            cells = self.refined(cells.take(is_due), _FIRST_CELLS)
        joined = Cells.joined([*parts, cells])
        return joined.take(np.lexsort([joined.r_low, joined.option]))

    def cells(self, number: int, r_low: Floats, r_high: Floats) -> Cells:
        """The cells of one option. Their uses are NaN where a formula is undefined."""
        self.run.spend(100 * len(r_low))
        option = self.options[number]
        if option.component is None:
            exact = self.subsystem.chances(option.counts)
            works, fails = np.array([float(exact.works)]), np.array([float(exact.fails)])
            high = low = np.zeros(len(r_low), dtype=np.intp)
        else:
            # Neighbouring cells share an end, so the chances are worked out once for each end.
            ends, inverse = np.unique(np.concatenate([r_high, r_low]), return_inverse=True)
            works, fails = chances_along(self.subsystem, option.counts, ends, self.run)
            high, low = np.split(inverse, 2)
        least, most = self._columns(number, Intervals(r_low, r_high))
        options = np.full(len(r_low), number)
        return Cells(
            options, r_low, r_high, works[high], fails[high], works[low], fails[low], least, most
        )

    def _columns(self, number: int, r: Intervals) -> Intervals:
        """Bounds on each column: the terms that r leaves alone, and then the formulas in r."""
        if number not in self.fixed_terms:
            self.fixed_terms[number] = self._fixed_terms(self.options[number])
        least = most = self.fixed_terms[number][:, None] + np.zeros(len(r.low))

        counts, index = self.options[number]
        for resource, formula in self._formulas_in_r(index).items():
            count = np.array([float(sum(counts))])
            low, high = formula.bounds(Intervals(count, count), r)
            factor = self.columns.factors[:, resource, None]
            ends = [factor * np.minimum(end, _LARGEST_USE) for end in (low, high)]
            least, most = least + np.minimum(*ends), most + np.maximum(*ends)
        return Intervals(least, most)

    def _fixed_terms(self, option: Option) -> Floats:
        """What an option adds to each column, apart from its formulas in r."""
        varying = self._formulas_in_r(option.component)
        uses = np.zeros(len(self.system.resources))
        for resource in range(len(uses)):
            for component, count in self.subsystem.units(option.counts):
                use = Fraction(0) if resource in varying else component.use(resource, count)
                uses[resource] += np.nan if use is None else float(use)
        terms = self.columns.count_terms(self.system, self.position, option.counts)
        total: Floats = terms + self.columns.factors @ uses
        return total

    def _formulas_in_r(self, component: int | None) -> dict[int, RangeFormula]:
        """A component's uses that depend on r, by resource."""
        if component is None:
            return {}
        uses = enumerate(self.subsystem.components[component].uses)
        return {i: use for i, use in uses if isinstance(use, RangeFormula) and use.depends_on_r}


def logit(r: Floats) -> Floats:
    """ln(r / (1 - r)): the scale on which r is cut, since it is as fine near 1 as near 0."""
    with np.errstate(divide="ignore"):
        x: Floats = np.log(r) - np.log1p(-r)
    return x.clip(-_LARGEST_LOGIT, _LARGEST_LOGIT)


def from_logit(x: Floats) -> Floats:
    """The inverse of `logit`."""
    r: Floats = 1 / (1 + np.exp(-x))
    return r


def _pieces(low: Floats, high: Floats, pieces: int) -> tuple[Floats, Floats]:
    """The lower and upper ends of the pieces, with each range cut evenly on the logit scale."""
    shares = np.linspace(0, 1, pieces + 1)
    edges = from_logit(np.outer(logit(low), 1 - shares) + np.outer(logit(high), shares))

    # Where rounding on that scale merges two edges, the range is cut evenly in r itself.
    are_distinct = (np.diff(edges, axis=1) > 0).all(axis=1) & (edges[:, 1] > low)
    even_in_r = np.outer(low, 1 - shares) + np.outer(high, shares)
    edges = np.where(are_distinct[:, None], edges, even_in_r)

    # The edges must rise from `low` to `high`, whatever the rounding, so that no r is left out.
    edges = edges.clip(low[:, None], high[:, None])
    edges[:, 0], edges[:, -1] = low, high
    edges = np.maximum.accumulate(edges, axis=1)

    is_kept = edges[:, :-1] < edges[:, 1:]
    is_kept[:, 0] |= low == high  # a single value keeps one piece
    return edges[:, :-1][is_kept], edges[:, 1:][is_kept]


def _defined(cells: Cells) -> Cells:
    """Without the cells over which some formula is undefined throughout."""
    return cells.take(np.flatnonzero(~np.isnan(cells.least).any(axis=0)))
