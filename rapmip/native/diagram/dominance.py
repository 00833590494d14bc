"""Which states are redundant, given those that a search has already met at the same depth.

A *state* is a partial design: its uses, and the probability of arriving at each node of the next
layer of the diagram. A node is *open* unless the system has already failed or works there.

Two states with equal probabilities and uses have the same completions, so one is enough.

In a layer with one open node more can be said. Let a state have failed with probability f, work
with w, and be open with u. If the rest of the system then works with probability R, the whole
works with w + u R. That is linear in R, so a state is no worse than another for every R if it is
so at R = 0 and at R = 1. If it also uses no more of any resource, it dominates the other.

Forgetting a state is always safe: it only costs a repeated search.
"""

import numpy as np

from rapmip import limits
from rapmip.arrays import Floats
from rapmip.dp.dominance import undominated
from rapmip.native.diagram.space import FIRST_OPEN
from rapmip.native.diagram.states import States

_SAME_BITS = 44  # probabilities that agree to 6e-14 are the same
_EXPONENT_BITS = 16
_BYTES_OF_AN_ENTRY = 100  # in a Python set, beside those of the key
_LONGEST_FRONT = 50_000
_FAST_CRITERIA = 4  # with more, the filter takes quadratic time, and is kept to short lists


class DominanceFilter:
    """Remembers the states that pass through it, as far as its share of the memory allows."""

    def __init__(self) -> None:
        self.seen: set[bytes] = set()
        self.fronts: dict[int, Floats] = {}  # by depth: the criteria of the non-dominated states
        self.bytes_left = limits.MEMORY_BYTES // 8

    def filter(self, states: States) -> States:
        """The states that are not redundant, in their order."""
        has_one_open_node = states.probabilities.shape[1] == FIRST_OPEN + 1
        if has_one_open_node:
            return self._without_dominated(states)
        return self._without_repeats(states)

    def _without_repeats(self, states: States) -> States:
        """Drop the states that equal another. Equal subsystems make them in droves."""
        keys = _keys(states)
        row_of_key = dict(zip(keys, range(len(keys)), strict=True))
        fresh = sorted(row for key, row in row_of_key.items() if key not in self.seen)
        if self.bytes_left > 0:
            self.seen.update(row_of_key)
            self.bytes_left -= len(fresh) * (len(keys[0]) + _BYTES_OF_AN_ENTRY)
        return states.take(np.array(fresh, dtype=np.int64))

    def _without_dominated(self, states: States) -> States:
        """Drop the states that another dominates, in a layer with one open node."""
        new = _criteria(states)
        old = self.fronts.get(states.depth, new[:0])
        criteria = np.vstack([old, new])
        varies = (criteria != criteria[0]).any(axis=0)
        varies[0] = True  # the filter needs at least one column
        is_too_slow = varies.sum() > _FAST_CRITERIA and len(criteria) > _LONGEST_FRONT // 10
        if is_too_slow:
            return states
        keep = undominated(criteria[:, varies])

        self.fronts.pop(states.depth, None)
        self.bytes_left += old.nbytes
        if self.bytes_left > 0:
            front = criteria[np.flatnonzero(keep)[-_LONGEST_FRONT:]]
            self.fronts[states.depth] = front
            self.bytes_left -= front.nbytes
        return states.take(keep[len(old) :])


def _keys(states: States) -> list[bytes]:
    """For each state, its rounded probabilities, its uses and its depth, as bytes to hash."""
    fraction, exponent = np.frexp(states.probabilities)
    digits = np.rint(np.ldexp(fraction, _SAME_BITS)).astype(np.int64)
    rounded = (digits << _EXPONENT_BITS) + exponent
    depths = np.full((len(states), 1), states.depth)
    words = np.ascontiguousarray(np.hstack([rounded, states.used.view(np.int64), depths]))
    keys: list[bytes] = words.view(f"V{words[0].nbytes}").ravel().tolist()
    return keys


def _criteria(states: States) -> Floats:
    """For each state, the log odds of failure at R = 1 and at R = 0, and then its uses.

    Odds keep their digits whether the system nearly always works or nearly always fails.
    """
    failed, working, undecided = states.probabilities.T
    with np.errstate(divide="ignore", over="ignore"):
        log_odds = np.log([failed / (undecided + working), (failed + undecided) / working])
    return np.column_stack([*log_odds.astype(np.float64), states.used])
