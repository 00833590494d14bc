"""The end of a round whose modules are too large to integrate. It is not in Nakagawa's paper.

The largest module goes into a k-d tree. The combinations of all the others are visited depth-first,
one module to a level, which takes no memory. Each partial combination meets the round's feasibility
and bounding tests. Each full one asks the tree for the cheapest alternatives that complete it.

A choice costs the LP bound, plus its reduced costs, plus the price of what it leaves of the limits.
So a node of the tree is passed over if the last two must exceed what the cutoff leaves for them.

The loops are compiled, and return to Python often, to offer what they found and to heed the clock.
"""

from collections.abc import Callable

import numpy as np

from rapmip.arrays import Floats, Ints, starts_of
from rapmip.native.compiled import kernel, stoppable_compilation
from rapmip.native.modular import kd_tree
from rapmip.native.modular.kd_tree import COST, FIRST_USE, REDUCED
from rapmip.native.modular.module import Module
from rapmip.native.modular.subproblem import Subproblem
from rapmip.run import Run

_STEPS = 3_000_000  # of a stretch between two returns to Python: a few hundredths of a second
_DEEPEST_TREE = 64


def search(
    subproblem: Subproblem, modules: list[Module], run: Run, pause: Callable[[], None] | None
) -> None:
    """Offer the record the best combinations of the modules. Each stretch ends in `pause`."""
    record, tests, multipliers = subproblem.record, subproblem.tests, subproblem.prices.multipliers
    modules = sorted(modules, key=len)
    *visited, largest = modules
    tree = kd_tree.build(largest, multipliers, run)
    alternatives = np.concatenate([kd_tree.points_of(module) for module in visited])
    starts = starts_of([len(module) for module in visited])
    weights = np.ascontiguousarray(tests.weights.T)
    # For each level, the least that the modules after it score in each test.
    minima_after = np.cumsum([module.minima for module in reversed(modules[1:])], axis=0)[::-1]

    level = 0
    position = starts[:-1].copy()
    sums = np.zeros((len(visited) + 1, alternatives.shape[1]))
    # Twice as many as are wanted, since an alternative may be in the tree twice.
    hits = np.empty(2 * record.wanted, dtype=np.int64)
    found_at = np.empty_like(position)
    while level >= 0 and not record.is_proven:
        thresholds = tests.thresholds(subproblem.cost_cap) - minima_after
        with stoppable_compilation(run):
            level, count, steps = _visit(
                alternatives,
                starts,
                weights,
                thresholds,
                subproblem.caps(),
                multipliers,
                tree.points,
                tree.low,
                tree.high,
                level,
                position,
                sums,
                found_at,
                hits,
                _STEPS,
            )
        if count:
            rows = [np.full(count, row) for row in found_at - starts[:-1]]
            subproblem.offer(modules, [*rows, tree.alternatives[hits[:count]]])
        run.spend(steps / 10)
        if pause and steps >= _STEPS:
            pause()


@kernel
def _visit(
    alternatives: Floats,  # as points; those of level m are starts[m] to starts[m + 1]
    starts: Ints,
    weights: Floats,  # a row for each test
    thresholds: Floats,  # for each level and test: the most that the levels so far may score
    caps: Floats,  # on each column of a whole combination
    multipliers: Floats,
    points: Floats,  # with `low` and `high`, the k-d tree
    low: Floats,
    high: Floats,
    level: int,  # with `position` and `sums`, where the search stands
    position: Ints,  # the alternative that each level is at
    sums: Floats,  # row m is the sum of the alternatives of the levels before m
    found_at: Ints,  # receives the position that `hits` complete
    hits: Ints,  # receives points of the tree
    most_steps: int,
) -> tuple[int, int, int]:
    """Go on until a combination is completed, `most_steps` are taken, or all is visited.

    Gives the level to resume at (-1 at the end), the number of hits, and the steps taken.
    """
    last_level = len(starts) - 2
    columns = len(caps)
    left = np.empty(columns)
    stack = np.empty(_DEEPEST_TREE, dtype=np.int64)
    hit_costs = np.empty(len(hits))
    steps = 0
    while level >= 0 and steps < most_steps:
        row = position[level]
        # Alternatives are in order of reduced cost, so the first beyond the cap ends its level.
        if (
            row == starts[level + 1]
            or sums[level, REDUCED] + alternatives[row, REDUCED] > caps[REDUCED]
        ):
            position[level] = starts[level]
            level -= 1
            if level >= 0:
                position[level] += 1
            continue

        for column in range(columns):
            sums[level + 1, column] = sums[level, column] + alternatives[row, column]
        is_fathomed = False
        for test in range(len(weights)):
            steps += 1
            score = 0.0
            for column in range(COST, columns):
                score += weights[test, column - COST] * sums[level + 1, column]
            if score > thresholds[level, test]:
                is_fathomed = True
                break

        if is_fathomed:
            position[level] += 1
        elif level < last_level:
            level += 1
        else:
            for column in range(columns):
                left[column] = caps[column] - sums[level + 1, column]
            count, query_steps = _query(
                left, multipliers, points, low, high, stack, hits, hit_costs
            )
            steps += query_steps
            position[level] += 1
            if count:
                for earlier in range(last_level):
                    found_at[earlier] = position[earlier]
                found_at[last_level] = row
                return level, count, steps
    return level, 0, steps


@kernel
def _query(
    left: Floats,  # what a point may have in each column
    multipliers: Floats,
    points: Floats,
    low: Floats,
    high: Floats,
    stack: Ints,  # room for the nodes still to look at
    hits: Ints,
    hit_costs: Floats,
) -> tuple[int, int]:
    """Put the cheapest points that fit what is left into `hits`. Gives how many, and the steps."""
    leaves = len(low) // 2  # which is also the number of the first leaf
    leaf_size = len(points) // leaves
    columns = len(left)
    stack[0] = 1
    waiting = 1
    count = 0
    steps = 0
    while waiting:
        waiting -= 1
        node = stack[waiting]
        steps += 1
        # What even the box's heaviest point leaves of a limit counts at its price.
        least_above_bound = low[node, REDUCED]
        may_fit = low[node, COST] <= left[COST]
        for column in range(FIRST_USE, columns):
            may_fit &= low[node, column] <= left[column]
            unused = max(0.0, left[column] - high[node, column])
            least_above_bound += multipliers[column - FIRST_USE] * unused
        if not may_fit or least_above_bound > left[REDUCED]:
            continue
        if node < leaves:
            stack[waiting] = 2 * node + 1
            stack[waiting + 1] = 2 * node
            waiting += 2
            continue

        first = (node - leaves) * leaf_size
        for solution in range(first, first + leaf_size):
            steps += 1
            fits = True
            for column in range(COST, columns):
                fits &= points[solution, column] <= left[column]
            if not fits:
                continue
            if count < len(hits):
                slot = count
                count += 1
            else:
                slot = int(hit_costs.argmax())  # a cheaper point takes the dearest one's place
                if points[solution, COST] >= hit_costs[slot]:
                    continue
            hits[slot] = solution
            hit_costs[slot] = points[solution, COST]
    return count, steps
