"""The way back from a merged design to its configurations, and its exact reliability.

Only designs that floats cannot order need that reliability, so it is worked out on request. It is
remembered too, since the designs that extend a tie tend to tie again.
"""

import sys
from collections.abc import Sequence
from dataclasses import dataclass, field
from decimal import Context, Decimal
from fractions import Fraction

import numpy as np

from rapmip import limits
from rapmip.arrays import Ints
from rapmip.chances import PRECISE, hazard_of
from rapmip.native.frontier.designs import Designs
from rapmip.native.frontier.options import Options, is_rational
from rapmip.problem.system import System
from rapmip.run import Run, Stopped

# The reliability as a fraction where that exists, and else the loss -ln r to 70 digits.
Exact = Fraction | Decimal

TOO_LARGE = (
    "the frontier is larger than the limit on memory allows; tighten a limit, or set max_components"
)
_MOST_BYTES = limits.MEMORY_BYTES // 4  # of the back pointers, and again of the exact values
_BYTES_OF_AN_ENTRY = 200  # in a dict, beside the digits
_TO_50_DIGITS = Context(prec=50, Emin=PRECISE.Emin, Emax=PRECISE.Emax)


@dataclass
class _Step:
    """One merge. Its design i is design `parents[i]` of the step before, with option `picks[i]`."""

    options: Options
    parents: Ints
    picks: Ints
    known: dict[int, Exact] = field(default_factory=dict)  # by design


class History:
    """The steps of a merge so far."""

    def __init__(self, system: System, run: Run) -> None:
        self.system = system
        self.run = run
        self.is_rational = is_rational(system)
        self.steps: list[_Step] = []
        self.pointer_bytes = 0
        self.exact_bytes = 0

    def add(self, options: Options, parents: Ints, picks: Ints) -> None:
        """Note a further step."""
        step = _Step(options, parents.astype(np.int32), picks.astype(np.int32))
        self.steps.append(step)
        self.pointer_bytes += step.parents.nbytes + step.picks.nbytes
        if self.pointer_bytes > _MOST_BYTES:
            raise Stopped(TOO_LARGE)

    def designs(self) -> Designs:
        """The designs of the last step, which must have merged the last subsystem."""
        rows = np.arange(len(self.steps[-1].picks))
        if len(rows) * len(self.steps) > 2 * limits.TABLE_CELLS:
            raise Stopped(TOO_LARGE)
        picks = np.empty((len(rows), len(self.steps)), dtype=np.int64)
        configurations = {}
        for step in reversed(self.steps):
            subsystem = step.options.subsystem
            used, picks[:, subsystem] = np.unique(step.picks[rows], return_inverse=True)
            configurations[subsystem] = list(map(tuple, step.options.counts[used].tolist()))
            rows = step.parents[rows]
        return Designs([configurations[index] for index in range(len(self.steps))], picks)

    def keys_of_options(self, options: Options, rows: Ints) -> list[Exact]:
        """For some configurations, keys that are lower for the more reliable."""
        return self._keys(self._of_options(options, rows))

    def keys_of_pairs(self, options: Options, parents: Ints, picks: Ints) -> list[Exact]:
        """The same for some designs of the last step, each extended by one of these options."""
        # Go back as far as designs are not known, and then work them out on the way forward.
        pending = []
        wanted = parents
        for depth in reversed(range(len(self.steps))):
            step = self.steps[depth]
            unknown = [row for row in np.unique(wanted).tolist() if row not in step.known]
            if not unknown:
                break
            pending.append((depth, unknown))
            wanted = step.parents[unknown]
        for depth, rows in reversed(pending):
            step = self.steps[depth]
            values = self._extended(depth, step.options, step.parents[rows], step.picks[rows])
            step.known.update(zip(rows, values, strict=True))
            if self.exact_bytes > _MOST_BYTES:
                self._forget(self.steps[:depth])
        return self._keys(self._extended(len(self.steps), options, parents, picks))

    def _extended(self, depth: int, options: Options, parents: Ints, picks: Ints) -> list[Exact]:
        """The values of known designs of the first `depth` steps, each with one more option."""
        of_options = self._of_options(options, picks)
        if depth == 0:
            return of_options
        known = self.steps[depth - 1].known
        values = []
        for parent, of_option in zip(parents.tolist(), of_options, strict=True):
            values.append(_in_series(known[parent], of_option))
            self._charge(values[-1])
        return values

    def _of_options(self, options: Options, rows: Ints) -> list[Exact]:
        """The exact values of some of a subsystem's configurations."""
        subsystem = self.system.subsystems[options.subsystem]
        values: dict[int, Exact] = {}
        for row in np.unique(rows).tolist():
            counts = options.counts[row].tolist()
            if self.is_rational:
                chances = subsystem.rational_chances(counts)
                assert chances
                values[row], _ = chances
            else:
                values[row] = hazard_of(subsystem.chances(counts))
            self._charge(values[row])
        return [values[row] for row in rows.tolist()]

    def _keys(self, values: Sequence[Exact]) -> list[Exact]:
        """Keys that are lower for the more reliable. Losses that agree to 50 digits are equal."""
        keys: list[Exact] = []
        for value in values:
            if isinstance(value, Decimal):
                keys.append(_TO_50_DIGITS.plus(value))
            else:
                keys.append(-value)
        return keys

    def _charge(self, value: Exact) -> None:
        """Heed the clock and the memory: with thousands of units, fractions grow long."""
        self.run.spend(100)
        self.exact_bytes += _bytes_of(value)
        if self.exact_bytes > 2 * _MOST_BYTES:
            raise Stopped(TOO_LARGE)

    def _forget(self, steps: list[_Step]) -> None:
        """Free the values of these steps. They are worked out again if they are needed."""
        for step in steps:
            step.known.clear()
        kept = (value for step in self.steps for value in step.known.values())
        self.exact_bytes = sum(map(_bytes_of, kept))


def _in_series(one: Exact, other: Exact) -> Exact:
    """Reliabilities multiply, and losses add."""
    if isinstance(one, Fraction) and isinstance(other, Fraction):
        return one * other
    assert isinstance(one, Decimal) and isinstance(other, Decimal)
    return PRECISE.add(one, other)


def _bytes_of(value: Exact) -> int:
    """About what it takes to remember a value."""
    if isinstance(value, Decimal):
        return _BYTES_OF_AN_ENTRY
    return _BYTES_OF_AN_ENTRY + 2 * sys.getsizeof(value.denominator)
