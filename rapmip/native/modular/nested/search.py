"""The passes of the modular approach that prove the best designs of a nested system.

A quick pass keeps only a beam of each module's alternatives. Its designs are the near-optimal
solutions of Nakagawa's bounding test (equation 22): the last of them sets a cutoff on unreliability
or, if a resource is minimised, a limit on that. A full pass then keeps all that could be as good.

The closer the cutoff is to the optimum, the less a full pass keeps. So the full passes assume
*trial cutoffs* that rise from the lower bound. The first to find enough designs is the proof.

The passes work in floats, and keep whatever lies within rounding of a limit or the cutoff. Exact
evaluation decides on the alternatives of the last module.
"""

import math
from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from rapmip.arrays import Floats
from rapmip.dp.caps import count_caps
from rapmip.dp.items import Items, generate_items
from rapmip.native.first_designs import has_inexact_costs, runners_up, small_caps, users_start
from rapmip.native.modular.nested.integration import AllFathomed, IntegrationPass, Settings
from rapmip.native.modular.nested.module import Module
from rapmip.native.modular.nested.profiles import Surrogate
from rapmip.native.modular.nested.tree import Leaves, Tree
from rapmip.native.modular.policies import Policy
from rapmip.native.weightings import best_shares, first_shares
from rapmip.problem.evaluation import Evaluation
from rapmip.problem.ranking import Ranking
from rapmip.problem.system import Allocation, System
from rapmip.problem.system_arrays import SystemArrays
from rapmip.run import Run, Stopped
from rapmip.tolerances import ENGINE_GAP, OPTIMALITY_GAP, SUM_ERROR

_BEAM = 150  # alternatives of each module in a quick pass, beside one for each design wanted
_FIRST_LOSS_GAP, _FIRST_COST_GAP = 4e-3, 5e-4  # of the first trial cutoff, relative to the bound
_LARGE_MODULE = 2_000  # alternatives
_COST = 0  # the column of a minimised resource
_COARSE_STEPS, _FINE_STEPS = 100, 1000  # of a profile: before there is a design to beat, and after


def rank_nested(policy: Policy, system: System, run: Run, wanted: int) -> Ranking[Allocation]:
    """The `wanted` best distinct designs or, after a stop, the best found and a bound."""
    search = NestedSearch(policy, system, run, wanted)
    try:
        search.prove()
    except Stopped as stop:
        found = [evaluation.minimand for evaluation in search.designs.values()]
        bound = min([search.bound, *found]) * (1 - OPTIMALITY_GAP)
        return Ranking(
            list(search.designs), proven=False, bound=bound, reason=stop.reason, stats=search.stats
        )
    return Ranking(list(search.designs), bound=0.0, stats=search.stats)


class NestedSearch:
    """Runs the passes on one system, and knows at any time what they have found and proven."""

    def __init__(self, policy: Policy, system: System, run: Run, wanted: int) -> None:
        assert system.structure and system.structure.tree
        self.root = system.structure.tree
        self.policy = policy
        self.system = system
        self.minimises = not system.objective.is_reliability
        self.run = run
        self.wanted = wanted
        self.arrays = SystemArrays(system)
        self.designs: dict[Allocation, Evaluation] = {}  # the best so far, in order
        self.rejected = 0  # designs of the last pass that only floats took for feasible
        self.bound = 0.0  # on the loss, or on the minimised resource
        self.trial = math.inf  # the trial cutoff on the same
        self.largest_module = 0  # of the last pass
        self.stats = {"items": 0, "most_alternatives": 0}

    @property
    def to_beat(self) -> Allocation | None:
        """The last of the best designs, once there are as many as are wanted."""
        if len(self.designs) < self.wanted:
            return None
        return next(reversed(self.designs))

    def prove(self) -> None:
        """Make `designs` the best that there are. May raise `Stopped`."""
        if start := users_start(self.system, self.run):
            self.designs[start] = self.system.evaluate(start)
        caps = count_caps(self.arrays, self.wanted - 1)
        # Where the caps allow very many items, look for first designs among small counts.
        for lower_caps in small_caps(self.arrays, caps):
            items = generate_items(self.arrays, lower_caps, self.run, self.wanted)
            if _fills_every_subsystem(items):
                tree = self._tree(Leaves.of(items, self.arrays.item_whole), _COARSE_STEPS)
                self._run_pass(tree, items, self.wanted, _BEAM + self.wanted)
            if self.to_beat is not None:
                break

        # An alternative that n others dominate is in no design that the best n need.
        fronts = self.wanted + runners_up(self.arrays)
        while True:
            if self.to_beat is not None:
                no_dearer = self.system.within_cost(self.system.cost(self.to_beat))
                self.arrays = SystemArrays(no_dearer)
                caps = np.minimum(caps, count_caps(self.arrays, self.wanted - 1))
            items = generate_items(self.arrays, caps, self.run, fronts)
            self.stats["items"] = len(items.log_loss)
            if not _fills_every_subsystem(items):
                return
            self._pass_until_complete(items, fronts)
            # A design that only floats took for feasible does not count among those n others.
            if fronts >= self.wanted + self.rejected:
                return
            fronts = self.wanted + 2 * self.rejected

    def _pass_until_complete(self, items: Items, fronts: int) -> None:
        """Run a quick pass and then, unless that was complete, passes with rising trial cutoffs."""
        leaves = Leaves.of(items, self.arrays.item_whole)
        beam_width = _BEAM + self.wanted
        tree = self._tree(leaves, _COARSE_STEPS)
        self._raise_bound(tree)
        if self._run_pass(tree, items, fronts, beam_width):
            return

        shares = best_shares(
            self._first_shares(leaves),
            lambda shares: self._tree(leaves, _COARSE_STEPS, shares).least_loss(),
        )
        tree = self._tree(leaves, _FINE_STEPS, shares)
        self._raise_bound(tree)
        for trial in self._trials():
            self.trial = trial
            if self.minimises:  # the trial is a limit
                tree = self._tree(leaves, _FINE_STEPS, shares)
            self._run_pass(tree, items, fronts, beam_width=None)
            if self._is_within(trial):
                break
            if not self.rejected:  # a rejected design may have hidden one within the trial
                self.bound = self.trial
        self.trial = math.inf

    def _trials(self) -> Iterator[float]:
        """Trial cutoffs at a growing gap above the bound. The last is infinite.

        The work grows steeply with the gap, so the steps shorten as the modules grow.
        """
        bound = self.bound
        gap = bound * (_FIRST_COST_GAP if self.minimises else _FIRST_LOSS_GAP)
        while 0 < gap < bound and bound + gap < self._to_beat_minimand():
            yield bound + gap
            gap *= 1.3 if self.largest_module > _LARGE_MODULE else 2
        yield math.inf

    def _is_within(self, trial: float) -> bool:
        """Whether a pass with this trial cutoff has seen all that can beat the design to beat."""
        if self.minimises and self.to_beat is not None:
            return self.system.cost(self.to_beat) <= trial  # exactly, as the limit was
        return self._to_beat_minimand() <= trial

    def _to_beat_minimand(self) -> float:
        """That of the design to beat, or infinity while there is none."""
        if self.to_beat is None:
            return math.inf
        return self.designs[self.to_beat].minimand

    def _first_shares(self, leaves: Leaves) -> Floats:
        """A weighting of the resources and constraints that can run out."""
        is_scarce = self._limits() - leaves.floor < leaves.most_extra
        if self.minimises:  # a trial will limit its resource
            is_scarce[_COST] = True
        return first_shares(is_scarce, len(self.arrays.resources))

    def _tree(self, leaves: Leaves, steps: int, shares: Floats | None = None) -> Tree:
        """The tree within the present limits, with profiles for this weighting."""
        if shares is None:
            shares = self._first_shares(leaves)
        spare = np.minimum(self._limits() - leaves.floor, leaves.most_extra * (1 + SUM_ERROR))
        return Tree(self.root, leaves, spare, Surrogate(shares, spare, steps, self.run))

    def _raise_bound(self, tree: Tree) -> None:
        """Take the bound from a tree that has all the items."""
        if self.minimises:
            least_use = tree.leaves.floor[_COST] + tree.least_spare(_loss_at(self._cutoff()))
            bound = float(least_use / self.arrays.scales[_COST])
        else:
            bound = tree.least_loss()
        self.bound = max(self.bound, bound)

    def _run_pass(self, tree: Tree, items: Items, fronts: int, beam_width: int | None) -> bool:
        """Integrate everything and keep the best designs. Gives whether the pass was complete."""
        settings = Settings(self.policy, fronts, beam_width, self.minimises)
        this_pass = IntegrationPass(tree, settings, self.run)
        cutoff = self._cutoff()
        self.rejected = 0
        try:
            module = this_pass.last_module(_loss_at(cutoff))
        except AllFathomed:
            return this_pass.is_complete
        finally:
            self.largest_module = this_pass.largest_module
            largest = max(self.stats["most_alternatives"], self.largest_module)
            self.stats["most_alternatives"] = largest
        # The profiles tell nothing apart that underflows, but the logarithms do.
        module = module.take(np.flatnonzero(module.probabilities.log_odds <= cutoff))
        self._keep_best(module, items, tree.leaves.floor)
        return this_pass.is_complete

    def _keep_best(self, module: Module, items: Items, floor: Floats) -> None:
        """Evaluate the last module's best alternatives exactly."""
        costs = np.zeros(len(module))
        if self.minimises:
            costs = floor[_COST] + module.extra[:, _COST]
        costs_are_inexact = has_inexact_costs(self.arrays)
        subsystems = len(self.system.subsystems)
        accepted = 0
        last_cost = math.inf
        best_first = np.lexsort((module.probabilities.log_odds, costs))  # as far as floats can tell
        try:
            for row in best_first.tolist():
                may_be_cheaper = costs_are_inexact and costs[row] <= last_cost * (1 + SUM_ERROR)
                if accepted >= self.wanted and not may_be_cheaper:
                    break
                self.run.spend(200 * subsystems)
                design = items.solution(module.choice(row, subsystems))
                evaluation = self.designs.get(design) or self.system.evaluate(design)
                if evaluation.violations:
                    self.rejected += 1
                    continue
                self.designs[design] = evaluation
                accepted += 1
                if accepted == self.wanted:
                    last_cost = costs[row]
        finally:  # the designs are in order after a stop too
            sort_key = self.system.objective.sort_key
            in_order = sorted(self.designs.items(), key=lambda pair: sort_key(pair[1]))
            self.designs = dict(in_order[: self.wanted])

    def _limits(self) -> Floats:
        """The scaled limits. That on a minimised resource is the use of the design to beat."""
        limits = self.arrays.item_limits.copy()
        if self.minimises and self.to_beat is not None:
            limits[_COST] = self.arrays.scaled_limit(_COST, self.system.cost(self.to_beat))
        if self.minimises and self.trial < math.inf:
            trial_limit = self.arrays.scaled_limit(_COST, Fraction(self.trial))
            limits[_COST] = min(limits[_COST], trial_limit)
        return limits

    def _cutoff(self) -> float:
        """The highest ln(q / r) of interest, by the target, the design to beat and the trial."""
        chances = self.system.target_chances
        if not self.minimises and self.to_beat is not None:
            chances = self.designs[self.to_beat].chances or chances
        log_odds = chances.log_fails + chances.loss
        if not self.minimises and self.trial < math.inf:
            log_odds = min(log_odds, self.trial + math.log(-math.expm1(-self.trial)))
        if not math.isfinite(log_odds):
            return log_odds
        return log_odds + ENGINE_GAP * max(1, abs(log_odds) / 100)  # large logarithms round more


def _fills_every_subsystem(items: Items) -> bool:
    """Whether each subsystem has an item. If not, they make no design."""
    return bool(np.diff(items.starts).all())


def _loss_at(log_odds: float) -> float:
    """-ln r from ln(q / r)."""
    return float(np.logaddexp(0, log_odds))
