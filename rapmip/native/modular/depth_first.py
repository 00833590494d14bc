"""Where dominance removes little: match two halves in the middle, without ever forming their product.

The largest module goes into a k-d tree. The combinations of all the others are visited depth-first,
which takes no memory, and each asks the tree for the alternatives that complete it within the aim.
"""

import math
from collections.abc import Callable
from typing import Protocol

import numpy as np

from rapmip.arrays import Floats, Ints, starts_of
from rapmip.knapsack.presolve import Prices
from rapmip.native.compiled import kernel, stoppable_compilation
from rapmip.native.modular.module import Module
from rapmip.native.modular.record import Record
from rapmip.run import Run

_LEAF = 8
_STEPS = 3_000_000  # between two returns to Python: a few hundredths of a second
_STEPS_BEFORE_PAUSES = 100
_STEPS_BETWEEN_PAUSES = 4


class Round(Protocol):
    record: Record
    prices: Prices
    run: Run
    limits: Floats
    weights: Floats
    rounding: Floats

    @property
    def target(self) -> float: ...
    @property
    def budget(self) -> float: ...
    def thresholds(self) -> Floats: ...
    def offer(self, modules: list[Module], rows: list[Ints]) -> None: ...


def search(played: Round, modules: list[Module], pause: Callable[[], None]) -> None:
    *others, largest = modules = sorted(modules, key=lambda module: len(module.reduced))
    multipliers = played.prices.multipliers
    order, points, low, high = _tree(largest, multipliers, played.run)
    rows = np.concatenate([np.column_stack([module.reduced, module.table]) for module in others])
    starts = starts_of([len(module.reduced) for module in others])
    floors_after = np.cumsum([module.floors for module in modules[:0:-1]], axis=0)[::-1]
    tests = np.ascontiguousarray(played.weights.T)

    position, sums = starts[:-1].copy(), np.zeros((len(others) + 1, rows.shape[1]))
    found = np.empty((2 * played.record.wanted, len(modules)), dtype=np.int64)  # a point may be in the tree twice
    level, calls = 0, 0
    while level >= 0 and not played.record.is_proven:
        room = np.concatenate([[played.budget, played.target + played.rounding[0]], played.limits])
        arguments = (rows, starts, tests, played.thresholds() - floors_after, room, multipliers, points, low, high)
        with stoppable_compilation(played.run):
            level, count, steps = _visit(*arguments, position, sums, level, found)
        if count:
            played.offer(modules, [*(found[:count, :-1] - starts[:-1]).T, order[found[:count, -1]]])
        played.run.spend(steps / 10)
        calls += steps >= _STEPS
        if steps >= _STEPS and calls > _STEPS_BEFORE_PAUSES and calls % _STEPS_BETWEEN_PAUSES == 0:
            pause()


def _tree(module: Module, multipliers: Floats, run: Run) -> tuple[Ints, Floats, Floats, Floats]:
    """The alternatives in the order of the leaves, their (reduced cost, cost, uses), and each node's box.

    Node 1 is the root, and the children of node n are 2n and 2n + 1.
    """
    points = np.column_stack([module.reduced, module.table])
    depth = max(0, math.ceil(math.log2(len(points) / _LEAF)))
    leaf = math.ceil(len(points) / 2**depth)
    order = np.arange(leaf * 2**depth) % len(points)  # padded with repeats, which do no harm
    # Split where the priced spread is widest. A resource with no price still limits, so it counts a little.
    spans = np.ptp(points, axis=0)
    priced = multipliers * spans[2:]
    scale = np.concatenate([[spans[0] * 2, 0], np.maximum(priced, priced.max() / 8)])
    columns = np.ascontiguousarray(((points - points.min(axis=0)) / np.where(spans > 0, spans, 1) * scale).T)
    for level in range(depth):
        run.spend(len(order) / 4)
        nodes = order.reshape(2**level, -1)
        sample = nodes[:, :: max(1, nodes.shape[1] // 8)]
        widest = np.ptp(columns[:, sample.T], axis=1).argmax(axis=0)
        halves = columns[widest[:, None], nodes].argpartition(nodes.shape[1] // 2, axis=1)
        order = np.take_along_axis(nodes, halves, axis=1).ravel()
    points = points[order]
    low, high = np.empty((2, 2 * 2**depth, points.shape[1]))
    for box, extreme in ((low, np.minimum), (high, np.maximum)):
        box[2**depth :] = extreme.reduce([points[member::leaf] for member in range(leaf)])
        for level in reversed(range(depth)):
            children = box[2 ** (level + 1) : 2 ** (level + 2)]
            box[2**level : 2 ** (level + 1)] = extreme(children[::2], children[1::2])
    return order, points, low, high


@kernel
def _visit(
    rows: Floats, starts: Ints, tests: Floats, allowed: Floats, room: Floats, multipliers: Floats,
    points: Floats, low: Floats, high: Floats, position: Ints, sums: Floats, level: int, found: Ints,
) -> tuple[int, int, int]:  # fmt: skip
    """Go on from `position` at `level`. Returns the level to resume at, how many were found, and the steps taken."""
    last, width, steps = len(starts) - 2, len(room), 0
    left, stack = np.empty(width), np.empty(64, dtype=np.int64)
    hits, costs = np.empty(len(found), dtype=np.int64), np.empty(len(found))
    while level >= 0 and steps < _STEPS:
        row = position[level]
        if row == starts[level + 1] or sums[level, 0] + rows[row, 0] > room[0]:
            position[level] = starts[level]
            level -= 1
            if level >= 0:
                position[level] += 1
            continue
        for column in range(width):
            sums[level + 1, column] = sums[level, column] + rows[row, column]
        passes = True
        for test in range(len(tests)):
            value = 0.0
            for column in range(1, width):
                value += tests[test, column - 1] * sums[level + 1, column]
            steps += 1
            if value > allowed[level, test]:
                passes = False
                break
        if passes and level < last:
            level += 1
            continue
        count = 0
        if passes:
            for column in range(width):
                left[column] = room[column] - sums[level + 1, column]
            count, taken = _complete(left, multipliers, points, low, high, stack, hits, costs)
            steps += taken
            for hit in range(count):
                for module in range(last + 1):
                    found[hit, module] = position[module]
                found[hit, last + 1] = hits[hit]
        position[level] += 1
        if count:
            return level, count, steps
    return level, 0, steps


@kernel
def _complete(
    left: Floats, multipliers: Floats, points: Floats, low: Floats, high: Floats, stack: Ints, hits: Ints, costs: Floats
) -> tuple[int, int]:
    """Put the cheapest points that fit what is left into `hits`. Returns how many, and the steps taken."""
    leaves, width = len(low) // 2, len(left)
    leaf = len(points) // leaves
    stack[0], top, count, steps = 1, 1, 0, 0
    while top:
        top -= 1
        node = stack[top]
        steps += 1
        # Whatever the box cannot use of a limit is paid for at its price.
        bound, fits = low[node, 0], low[node, 1] <= left[1]
        for column in range(2, width):
            fits &= low[node, column] <= left[column]
            bound += multipliers[column - 2] * max(0.0, left[column] - high[node, column])
        if not fits or bound > left[0]:
            continue
        if node < leaves:
            stack[top], stack[top + 1] = 2 * node + 1, 2 * node
            top += 2
            continue
        for point in range((node - leaves) * leaf, (node - leaves + 1) * leaf):
            steps += 1
            fits = True
            for column in range(1, width):
                fits &= points[point, column] <= left[column]
            if not fits:
                continue
            slot = count if count < len(hits) else int(costs.argmax())
            if slot == count or points[point, 1] < costs[slot]:
                hits[slot], costs[slot] = point, points[point, 1]
                count = max(count, slot + 1)
    return count, steps
