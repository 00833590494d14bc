"""A sharper bound, which takes back most of what a table gains by letting each node choose alone.

A *state* holds the probability p of arriving at each node of a layer of the decision diagram. Let
F(p) be the least unreliability, or *value*, that it can come to within a budget. Each completion's
value is linear in p, and F is their minimum. So F(p + p') >= F(p) + F(p'), and F(t p) = t F(p): any
way to write a state as a sum of others gives a bound.

A plain table writes a state as a sum of single nodes. *Anchors* are typical states a_k, tabulated
like the nodes, whose bounds exceed those by their nodes by gains g_k >= 0. For any amounts x >= 0,

    if sum of x_k a_k <= p,  then  F(p) >= (the bound on p by single nodes) + sum of x_k g_k.

The best amounts solve a small packing LP. Any that fit give a true bound, optimal or not.
"""

import math

import numpy as np

from rapmip.arrays import Floats, Ints
from rapmip.native.diagram.simplex import maximise
from rapmip.native.diagram.space import FIRST_OPEN, Level, Space
from rapmip.run import Run

WIDEST = 64  # open nodes; in a wider layer the LP is slow, and anchors cover too little
_LP_CELLS = 100_000  # states times anchors in one batch; stays in the processor's cache
_MOST_CANDIDATES = 8_000
_FULL_DIMENSION = 7  # a layer whose states span fewer dimensions needs fewer anchors
_SPREAD = 0.3  # distances are between shares of the value to this power, so that small ones count
_SAME_PLACE = 1e-8  # a squared distance within which a further anchor adds nothing
_LEAST_DIVISOR = 1e-250  # leaves a quotient room before it overflows


class Anchors:
    """The anchors of one layer: a row of `probabilities` for each, a column for each open node."""

    def __init__(self, probabilities: Floats) -> None:
        self.probabilities = probabilities
        self.node_scales = probabilities.max(axis=0, initial=0)  # of the LP's constraints
        self.node_scales[self.node_scales == 0] = np.inf  # no anchor is limited by such a node

    def __len__(self) -> int:
        return len(self.probabilities)

    def tabulated_states(self) -> Floats:
        """The states that a table holds, over all nodes: each open node alone, then the anchors."""
        single_nodes = np.eye(len(self.node_scales))
        return np.pad(np.vstack([single_nodes, self.probabilities]), ((0, 0), (FIRST_OPEN, 0)))

    def split(
        self, states: Floats, gains: Floats, cells: Ints, run: Run, enough: Floats | float = np.inf
    ) -> tuple[Ints, Floats]:
        """For each state, some anchors and the amounts of them that it contains.

        State i has the probabilities `states[i]`, and the anchors gain `gains[cells[i]]` for it.
        Its split seeks the most gain, but need not go beyond `enough`.
        """
        available = states[:, FIRST_OPEN:]

        # Probabilities span hundreds of powers of ten. Scale each node, and then each state, to 1.
        columns = (self.probabilities / self.node_scales).astype(np.float64)
        capacities = available / self.node_scales
        state_scales = np.maximum(capacities.max(axis=1, keepdims=True), _LEAST_DIVISOR)
        capacities = (capacities / state_scales).astype(np.float64)
        scaled_enough = (enough / state_scales[:, 0]).clip(max=1e300).astype(np.float64)

        count, nodes = capacities.shape
        chosen = np.empty((count, nodes), dtype=np.int64)
        amounts = np.empty((count, nodes))
        batch = max(1, _LP_CELLS // max(len(self), nodes**2))
        for start in range(0, count, batch):
            rows = slice(start, start + batch)
            own_gains = gains[cells[rows]].astype(np.float64, copy=False)
            run.spend(len(own_gains) * (20 + len(self) * nodes / 20))
            chosen[rows], amounts[rows] = maximise(
                columns, own_gains, capacities[rows], scaled_enough[rows]
            )
        unscaled = np.nan_to_num(amounts, posinf=0) * state_scales
        return chosen, self._shrunk_to_fit(chosen, unscaled, available)

    def _shrunk_to_fit(self, chosen: Ints, amounts: Floats, available: Floats) -> Floats:
        """The amounts, reduced until they fit. So the bound holds however the LP was rounded."""
        taken = np.einsum("ij,ijk->ik", amounts, self.probabilities[chosen])
        factors = np.divide(available, taken, out=np.ones_like(taken), where=taken > available)
        fitting: Floats = amounts * factors.min(axis=1, keepdims=True)
        return fitting


def choose_anchors(
    space: Space, items: list[Ints], values: list[Floats], most: int, run: Run
) -> list[Anchors]:
    """For each layer, up to `most` states that lie far apart among the successors of the last.

    `items` holds the items to follow at each level, and `values` a typical value of each node of
    each layer. The choice affects only how tight the bounds are.
    """
    layers = [Anchors(np.empty((0, 1)))]
    for level, own_items, node_values in zip(space.levels, items, values[1:], strict=True):
        layers.append(_next_anchors(level, layers[-1], own_items, node_values, most, run))
    return layers


def _next_anchors(
    level: Level, before: Anchors, items: Ints, values: Floats, most: int, run: Run
) -> Anchors:
    """The anchors of the layer that `level` leads to, whose nodes have these typical values."""
    open_nodes = level.next_width - FIRST_OPEN
    has_mixes = open_nodes > 1
    is_too_wide = max(open_nodes, level.open_nodes) > WIDEST
    if is_too_wide or not has_mixes:
        return Anchors(np.empty((0, open_nodes)))

    states = before.tabulated_states()
    pairs = np.arange(len(states) * len(items))
    if len(pairs) > _MOST_CANDIDATES:
        pairs = np.linspace(0, len(pairs) - 1, _MOST_CANDIDATES).astype(np.int64)
    wanted = min(most, math.ceil(most * (open_nodes - 1) / _FULL_DIMENSION))
    run.spend(len(pairs) * wanted / 10)
    successors = level.advance(states, pairs // len(items), items[pairs % len(items)])
    candidates = successors[:, FIRST_OPEN:]

    # Only a candidate's direction matters, so compare the nodes' shares of its value.
    node_values = abs(values[FIRST_OPEN:])
    totals = candidates @ node_values
    is_mix = (candidates > 0).sum(axis=1) > 1
    usable = is_mix & (totals > _LEAST_DIVISOR)
    candidates = candidates[usable] / totals[usable, None]
    places = (candidates * node_values).astype(np.float64) ** _SPREAD
    return Anchors(candidates[_far_apart(places, wanted)])


def _far_apart(places: Floats, count: int) -> Ints:
    """Up to `count` rows: the first, and then each time the one farthest from those chosen."""
    chosen: list[int] = []
    distances = np.full(len(places), np.inf)  # squared, to the nearest that is chosen
    while len(chosen) < count and distances.max(initial=0) > _SAME_PLACE:
        farthest = int(distances.argmax())
        chosen.append(farthest)
        offsets = places - places[farthest]
        distances = np.minimum(distances, np.einsum("ij,ij->i", offsets, offsets))
    return np.array(chosen, dtype=np.int64)
