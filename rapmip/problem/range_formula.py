"""A component whose reliability r is a decision: its range, and its uses as formulas in r and n."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction

import numpy as np

from rapmip import values
from rapmip.arrays import Floats
from rapmip.errors import InputError, inside, shown
from rapmip.problem.expression.batch_intervals import Intervals, enclose_all
from rapmip.problem.expression.parser import parse
from rapmip.problem.expression.tape import MULTIPLY, Tape
from rapmip.problem.formula import exact_use
from rapmip.reliability.component import ReliabilityRange

_N, _R = 0, 1  # the steps of the variables
_RANGES = 64  # of r and of n, into which a box is cut to tighten a bound on it


@dataclass(frozen=True)
class RangeFormula:
    """A use in r and n. With n it is the total of n units, and without n that of each.

    Raises `InputError` if the text is no such formula.
    """

    text: str
    range: ReliabilityRange  # a single value, once r is chosen
    is_for_each: bool = field(init=False)  # whether the text lacks n
    tape: Tape = field(init=False, compare=False, repr=False, default_factory=lambda: Tape(2))
    steps: list[int] = field(init=False, compare=False, repr=False, default_factory=list)

    def __post_init__(self) -> None:
        with inside(f"{shown(self.text)} is neither a number nor a formula in r and n"):
            root = parse(self.text, self.tape, {"n": _N, "r": _R})
        object.__setattr__(self, "is_for_each", _N not in self.tape.needed([root]))
        if self.is_for_each:
            root = self.tape.apply(MULTIPLY, root, _N)
        self.steps.extend(self.tape.needed([root]))

    @property
    def depends_on_r(self) -> bool:
        return _R in self.steps

    def bounds(self, n: Intervals, r: Intervals) -> Intervals:
        """Bounds on the total over each box. They are NaN where it is undefined throughout."""
        low, high = enclose_all(self.tape, self.steps, [n, r])
        low, high, _, _ = np.broadcast_arrays(low, high, n.low, r.low)
        # A floor of 0 hides that intervals found none. An infinite ceiling still marks the pole.
        return Intervals(np.maximum(low, 0.0), np.where(low == -np.inf, np.inf, high))

    def total(self, n: int) -> Fraction | None:
        """What n units use, or None where that is undefined. While r is open, a floor under it."""
        if self.range.least == self.range.most or not self.depends_on_r:
            value = self.tape.values(self.steps, [int(n), self.range.least])[self.steps[-1]]
            where = f"n = {n}, r = {float(self.range.least):.15g}"
            return exact_use(value, self.text, where)
        floor = self._floors(np.array([float(n)]), np.array([float(n)]))[0]
        return None if np.isnan(floor) else Fraction(floor)

    def last_within(self, room: float, most: int) -> int:
        """No count above this one, up to `most`, has a total within `room` at any r."""
        while most > 0:
            edges = np.unique(np.geomspace(1, most + 1, _RANGES).round())
            edges[-1] = most + 1
            may_fit = np.flatnonzero(self._floors(edges[:-1], edges[1:] - 1) <= room)
            last = int(edges[may_fit[-1] + 1]) - 1 if len(may_fit) else 0
            if last == most:
                break
            most = last
        return most

    def _floors(self, first: Floats, last: Floats) -> Floats:
        """For each range of counts, a floor under the total at any r."""
        edges = np.linspace(*self.range.as_floats(), _RANGES + 1)
        n = Intervals(first[:, None], last[:, None])
        floors: Floats = np.fmin.reduce(
            self.bounds(n, Intervals(edges[:-1], edges[1:])).low, axis=1
        )
        return floors


def weighted_in_r(
    per_unit: Fraction, formulas: Sequence[tuple[Fraction, RangeFormula]]
) -> RangeFormula:
    """The sum of a plain use and of one component's formulas, each with a factor."""
    terms = [f"{per_unit}*n"]
    for factor, formula in formulas:
        terms.append(f"{factor}*({formula.text})" + ("*n" if formula.is_for_each else ""))
    return RangeFormula(" + ".join(terms), formulas[0][1].range)


def range_of(given: Mapping[str, object]) -> ReliabilityRange:
    """Validate `reliability: {from, to}`."""
    if set(given) - {"notes"} != {"from", "to"}:
        raise InputError(
            "a reliability to choose needs from and to, as in {from: 0.5, to: 0.9999}, "
            f"not {', '.join(map(str, given)) or 'nothing'}",
            "reliability",
        )
    with inside("reliability", "reliability"):
        least, most = (values.probability(given[key], key) for key in ("from", "to"))
        if least > most:
            raise InputError("from is above to; are they swapped?", "from")
        for key, end in (("from", least), ("to", most)):
            if Fraction(repr(float(end))) != end:
                raise InputError(f"{key} has more than the limit of 15 digits", key)
    return ReliabilityRange(least, most)
