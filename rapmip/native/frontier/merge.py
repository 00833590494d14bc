"""The steps of the dynamic program: extend the designs so far by one subsystem, and filter them.

The *front* holds the non-dominated designs so far, and a subsystem's *options* are its
configurations. Uses are counted above each subsystem's least, and may add up to the *spare*.

A limit or a constraint that is not traded against reliability still takes part in dominance, since
a design that uses less of it leaves more for the subsystems to come. But uses so low that those can
no longer break the limit are all *harmless*, and count as equal. At the last step, all uses are.
"""

import math
from collections.abc import Callable, Sequence

import numpy as np

from rapmip.arrays import Ints
from rapmip.dp.dominance import undominated
from rapmip.native.frontier.designs import Designs
from rapmip.native.frontier.filters import FloatFilter, Rows, criteria
from rapmip.native.frontier.history import TOO_LARGE, Exact, History
from rapmip.native.frontier.options import Options, Whole, options_of
from rapmip.problem.system import System
from rapmip.problem.system_arrays import SystemArrays
from rapmip.run import Run, Stopped

_BATCH = 150_000  # rows that one filter takes in a fraction of a second
_MOST_STATES = 400_000  # designs of one step
_SLOWER_IN_MANY_COLUMNS = 8  # the dominance test, beyond two columns of uses


def frontier(system: System, against: Sequence[str], run: Run) -> Designs:
    """One design for each non-dominated combination of reliability and these resources.

    All keep the limits and the constraints. Some may miss the target by less than floats can tell.
    """
    return _Merge(system, against, run).designs()


class _Merge:
    """The dynamic program for one frontier."""

    def __init__(self, system: System, against: Sequence[str], run: Run) -> None:
        self.system = system
        self.run = run
        self.arrays = SystemArrays(system, against)
        self.traded = [self.arrays.resources.index(name) for name in against]
        self.filter = FloatFilter(len(system.subsystems), run)
        self.history = History(system, run)
        self.highest_log_loss = math.inf
        if system.target is not None:
            target = system.target_chances.log_loss
            self.highest_log_loss = target + float(self.filter.margin(target))

    def designs(self) -> Designs:
        """Merge all the subsystems."""
        listed = options_of(self.arrays, self.run)
        if listed is None:
            return Designs.of([])
        all_options, spare = listed
        all_options = [self._efficient_options(options, spare) for options in all_options]
        if not all(len(options.counts) for options in all_options):
            return Designs.of([])

        front = Rows(np.array([-math.inf]), np.zeros_like(spare)[None])  # the design of nothing
        most_to_come = sum(options.usage.max(axis=0) for options in all_options)
        for number, options in enumerate(sorted(all_options, key=self._turn), start=1):
            size = len(front.log_loss)
            self.run.report(f"subsystem {number} of {len(all_options)}, {size:,} designs")
            most_to_come = most_to_come - options.usage.max(axis=0)
            harmless = spare - most_to_come
            harmless[self.traded] = 0
            front = self._merged(front, options, spare, harmless)
            if not len(front.log_loss):
                return Designs.of([])
        return self.history.designs()

    def _turn(self, options: Options) -> tuple[int, int]:
        """A key for the order of the merges, which affects only the speed.

        A constraint's column stops mattering once all its subsystems are merged, so those go first.
        Then come those with the most options. Merged after a heavy and poor subsystem, a light one
        would make a great many designs that floats cannot tell apart.
        """
        constraints = self.system.constraints
        naming = [place for place, one in enumerate(constraints) if one.terms_of(options.subsystem)]
        return min(naming, default=len(constraints)), -len(options.counts)

    def _efficient_options(self, options: Options, spare: Whole) -> Options:
        """The options that fit, and that no other of the subsystem dominates."""
        options = options.take(self._fitting(Rows(options.log_loss, options.usage), spare))
        options = options.take(self.filter.contenders(Rows(options.log_loss, options.usage)))
        efficient = self._efficient(
            Rows(options.log_loss, options.usage),
            lambda rows: self.history.keys_of_options(options, rows),
        )
        return options.take(efficient)

    def _merged(self, front: Rows, options: Options, spare: Whole, harmless: Whole) -> Rows:
        """The non-dominated ones among the designs of the front, each with each option."""

        def rows_of(parents: Ints, picks: Ints) -> Rows:
            log_loss = np.logaddexp(front.log_loss[parents], options.log_loss[picks])
            return Rows(log_loss, np.maximum(front.usage[parents] + options.usage[picks], harmless))

        batch, most_designs = _BATCH, _MOST_STATES
        varying = np.count_nonzero(np.ptp(front.usage, axis=0) + np.ptp(options.usage, axis=0))
        if varying > 2:
            batch //= _SLOWER_IN_MANY_COLUMNS
            most_designs //= _SLOWER_IN_MANY_COLUMNS

        parents = picks = np.zeros(0, dtype=np.int64)
        of_options = Rows(options.log_loss, options.usage)
        for new_parents, new_picks in self.filter.pairs(front, of_options, spare, batch):
            # The contenders so far go in again, since a new pair may dominate them.
            parents, picks = np.append(parents, new_parents), np.append(picks, new_picks)
            rows = rows_of(parents, picks)
            kept = self._fitting(rows, spare)
            kept = kept[self.filter.contenders(Rows(rows.log_loss[kept], rows.usage[kept]))]
            parents, picks = parents[kept], picks[kept]
            if len(kept) > most_designs:
                raise Stopped(TOO_LARGE)

        efficient = self._efficient(
            rows_of(parents, picks),
            lambda rows: self.history.keys_of_pairs(options, parents[rows], picks[rows]),
        )
        self.history.add(options, parents[efficient], picks[efficient])
        return rows_of(parents[efficient], picks[efficient])

    def _fitting(self, rows: Rows, spare: Whole) -> Ints:
        """The rows that keep the limits, and the target as far as floats can tell."""
        fits = (rows.usage <= spare).all(axis=1)
        return np.flatnonzero(fits & (rows.log_loss <= self.highest_log_loss))

    def _efficient(self, rows: Rows, exact_keys: Callable[[Ints], list[Exact]]) -> Ints:
        """The rows that no other dominates in exact arithmetic, and one of those that are equal.

        In the order of their log losses, the rows fall into runs whose neighbours lie within
        rounding of each other. Floats order the runs, and `exact_keys` the rows within each.
        """
        if not len(rows.log_loss):
            return np.zeros(0, dtype=np.int64)
        order = rows.log_loss.argsort(kind="stable")
        log_loss = rows.log_loss[order]
        continues_run = log_loss[1:] <= log_loss[:-1] + self.filter.margin(log_loss[:-1])
        runs = np.append(0, (~continues_run).cumsum())
        ranks = runs.searchsorted(runs).astype(np.float64)  # the first place of each row's run

        # An infinite log loss is exact as it is.
        near_ties = np.flatnonzero((np.bincount(runs)[runs] > 1) & np.isfinite(log_loss))
        if len(near_ties):
            keys = list(zip(runs[near_ties].tolist(), exact_keys(order[near_ties]), strict=True))
            ranks[near_ties] = near_ties[_first_places(keys, self.run)]
        return order[undominated(criteria(ranks, rows.usage[order]))]


def _first_places(keys: list[tuple[int, Exact]], run: Run) -> list[int]:
    """For each key, the place of the first that equals it, once they are sorted."""
    run.spend(100 * len(keys))
    places = [0] * len(keys)
    first, previous = 0, None
    for place, index in enumerate(sorted(range(len(keys)), key=keys.__getitem__)):
        if keys[index] != previous:
            first, previous = place, keys[index]
        places[index] = first
    return places
