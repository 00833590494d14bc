"""The cross-check for structures: try the combinations of the subsystems' configurations.

This is depth-first branch and bound, one subsystem a level, with a single bound. The structure is
coherent (Barlow and Proschan, "Statistical Theory of Reliability and Life Testing", 1975): better
subsystems never make a worse system. So give each subsystem that is still open the best
configuration that it could afford if all the others were at their lightest. No completion of the
partial design is more reliable than that.

Floats only prune, and with a margin. A complete design counts once exact evaluation accepts it.
For speed, partial designs go in blocks: arrays with a row for each, and a column for each
subsystem so far, which holds the position of its configuration.
"""

import math
from decimal import Decimal, localcontext
from fractions import Fraction
from typing import cast

import numpy as np

from rapmip.arrays import Bools, Floats, Ints
from rapmip.chances import PRECISE, Chances
from rapmip.native.enumeration.configurations import SLACK, ChanceArrays, Limit, configurations_of
from rapmip.problem.system import Allocation, System
from rapmip.run import Outcome, Run, Stopped

_MARGIN = Decimal("1e-10")  # relative, on chances; a tenth of what "optimal" allows
_SMALLEST_FLOAT = 1e-250  # chances below this may underflow on the way
_CELLS = 2_000_000  # numbers in the blocks of partial designs, over all depths


def solve(system: System, run: Run) -> Outcome:
    """The optimum, sought from `run.start` if there is one."""
    incumbent = _Incumbent(system)
    if run.start is not None:
        incumbent.offer(run.start)
    try:
        with localcontext(PRECISE):
            _BranchAndBound(system, incumbent, run).explore()
    except Stopped as stop:
        return Outcome(incumbent.solution, bound=0.0, reason=stop.reason)
    return Outcome(incumbent.solution, proven=True)


class _Incumbent:
    """The best design so far, and the limits that a better one must keep."""

    def __init__(self, system: System) -> None:
        self.system = system
        self.solution: Allocation | None = None
        self.chances: Chances | None = None
        # The minimised resource comes first, and its limit falls to the incumbent's use.
        self.limits: dict[str, Limit] = (
            {system.objective.resource: math.inf} if system.objective.resource else {}
        )
        self.limits.update(system.limits)

    def offer(self, solution: Allocation) -> bool:
        """Take this design if it is feasible and better. Returns whether it was taken."""
        found, minimised = self.system.evaluate(solution), self.system.objective.resource
        if found.violations or found.chances is None:
            return False
        if self.chances is not None:
            extra_cost = found.usage[minimised] - self.limits[minimised] if minimised else 0
            is_more_reliable = found.chances.log_loss < self.chances.log_loss
            if not (extra_cost < 0 or (extra_cost == 0 and is_more_reliable)):
                return False
        self.solution, self.chances = solution, found.chances
        if minimised:
            self.limits[minimised] = found.usage[minimised]
        return True


class _BranchAndBound:
    """Improves the incumbent until no design is left that could."""

    def __init__(self, system: System, incumbent: _Incumbent, run: Run) -> None:
        self.system = system
        self.incumbent = incumbent
        self.run = run
        self.subsystems = configurations_of(system, incumbent.limits, incumbent.solution, run)
        # A cheaper design is cheaper by this much at least.
        self.cost_step = Fraction(1, math.lcm(*(one.denominator for one in self.subsystems)))
        layers = system.structure.layers if system.structure else ()
        self.nodes = sum(len(layer.nodes) for layer in layers)  # the work of one evaluation
        self.in_floats = False

    def explore(self) -> None:
        """Visit every partial design that the bound lets through, the most promising first."""
        if not all(subsystem.counts for subsystem in self.subsystems):
            return
        self._use_floats_if_safe()
        self.floors = np.array([subsystem.usage.min(axis=0) for subsystem in self.subsystems])
        block_size = max(100, min(20_000, _CELLS // len(self.subsystems) ** 2))

        stack = [np.zeros((1, 0), dtype=np.int64)]
        while stack:
            block = stack.pop()
            branches = len(self.subsystems[block.shape[1]].counts)
            at_once = max(1, block_size // branches)
            if len(block) > at_once:
                stack.append(block[at_once:])
                block = block[:at_once]

            next_column = np.tile(np.arange(branches), len(block))
            children = self._promising(
                np.column_stack([block.repeat(branches, axis=0), next_column])
            )
            if children.shape[1] == len(self.subsystems):
                self._offer_each(children)
            elif len(children):
                stack.append(children)

    def _use_floats_if_safe(self) -> None:
        """Decimals are slow, so they stay only where underflow could decide a comparison."""
        least_likely = math.prod(min(filter(None, one.chances.flat)) for one in self.subsystems)
        nothing_underflows = least_likely >= _SMALLEST_FLOAT
        chances = self.incumbent.chances
        underflow_is_negligible = chances is not None and min(chances) > _SMALLEST_FLOAT
        if nothing_underflows or underflow_is_negligible:
            self.in_floats = True
            for subsystem in self.subsystems:
                subsystem.chances = subsystem.chances.astype(np.float64)

    def _offer_each(self, designs: Ints) -> None:
        """Evaluate complete designs exactly. Each new incumbent may prune the rest."""
        while len(designs):
            self.run.spend(200 * len(self.subsystems))
            chosen = zip(self.subsystems, designs[0], strict=True)
            solution = tuple(subsystem.counts[position] for subsystem, position in chosen)
            designs = designs[1:]
            if self.incumbent.offer(solution):
                designs = self._promising(designs)

    def _promising(self, block: Ints) -> Ints:
        """The partial designs that fit and may yet beat the incumbent, by their bounds."""
        self.run.spend(len(block) / 2 + 200 * len(self.subsystems) + 40 * self.nodes)
        least_usage = self._least_usage(block)
        limits = np.array([float(limit) for limit in self.incumbent.limits.values()])
        spare = limits * (1 + SLACK) - least_usage
        fits = (spare >= 0).all(axis=1)
        block, least_usage, spare = block[fits], least_usage[fits], spare[fits]

        works, fails = self._bound(block, spare)
        keep = self._excess(works, fails, self.system.target_chances, _MARGIN) <= 0
        if self.incumbent.chances is not None:
            may_be_more_reliable = self._excess(works, fails, self.incumbent.chances, -_MARGIN) < 0
            keep &= may_be_more_reliable | self._may_be_cheaper(least_usage)
        promising: Ints = block[keep][fails[keep].argsort(kind="stable")]
        return promising

    def _least_usage(self, block: Ints) -> Floats:
        """What each partial design uses if the open subsystems are at their lightest."""
        used = np.zeros((len(block), self.floors.shape[1]))
        for subsystem, positions in zip(self.subsystems, block.T, strict=False):
            used += subsystem.usage.take(positions, axis=0)
        least: Floats = used + self.floors[block.shape[1] :].sum(axis=0)
        return least

    def _bound(self, block: Ints, spare: Floats) -> tuple[ChanceArrays, ChanceArrays]:
        """The system's chances to work and to fail if each open subsystem had all that is spare."""
        work = len(block) * (len(self.subsystems) + self.nodes / 10)
        self.run.spend(work * (0.2 if self.in_floats else 10))
        positions = list(block.T)
        for index in range(block.shape[1], len(self.subsystems)):
            positions.append(self.subsystems[index].best_within(spare + self.floors[index]))
        chosen = zip(self.subsystems, positions, strict=True)
        chances = [tuple(subsystem.chances.take(taken, axis=1)) for subsystem, taken in chosen]
        # It only adds and multiplies, so it takes arrays as it does numbers.
        return cast(tuple[ChanceArrays, ChanceArrays], self.system.combine(chances))

    def _excess(
        self, works: ChanceArrays, fails: ChanceArrays, other: Chances, margin: Decimal
    ) -> ChanceArrays:
        """Positive where fails / works exceeds the other's ratio times 1 + margin.

        The ratio keeps its digits at both ends of the scale. It is multiplied out, as either
        reliability may be 0.
        """
        other_fails = other.fails * (1 + margin)
        if self.in_floats:
            return fails * float(other.works) - works * float(other_fails)
        in_decimals: ChanceArrays = fails * np.array(other.works) - works * np.array(other_fails)
        return in_decimals

    def _may_be_cheaper(self, least_usage: Floats) -> Bools:
        """Which partial designs could use less of the minimised resource than the incumbent."""
        if not self.system.objective.resource:
            return np.zeros(len(least_usage), dtype=np.bool_)
        next_lower = self.incumbent.limits[self.system.objective.resource] - self.cost_step
        return least_usage[:, 0] <= float(next_lower) * (1 + SLACK)
