"""The passes of the modular approach that prove the best designs of a nested system.

A quick pass keeps only a beam of each module's alternatives. Its designs are the near-optimal
solutions of Nakagawa's bounding test (equation 22): the last of them sets a cutoff on unreliability
or, if a resource is minimised, a limit on that. A full pass then keeps all that could be as good.

The passes work in floats, and keep whatever lies within rounding of a limit or the cutoff. Exact
evaluation decides on the alternatives of the last module.
"""

import math

import numpy as np

from rapmip.arrays import Floats
from rapmip.dp.caps import count_caps
from rapmip.dp.items import Items, generate_items
from rapmip.native.first_designs import has_inexact_costs, runners_up, small_caps
from rapmip.native.modular.nested.integration import AllFathomed, IntegrationPass
from rapmip.native.modular.nested.module import Module
from rapmip.native.modular.policies import Policy
from rapmip.problem.evaluation import Evaluation
from rapmip.problem.ranking import Ranking
from rapmip.problem.system import Allocation, System
from rapmip.problem.system_arrays import SystemArrays
from rapmip.run import Run, Stopped
from rapmip.tolerances import ENGINE_GAP, OPTIMALITY_GAP, SUM_ERROR

_BEAM = 150  # alternatives of each module in a quick pass, beside one for each design wanted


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
        self.policy = policy
        self.system = system
        self.run = run
        self.wanted = wanted
        self.arrays = SystemArrays(system)
        self.designs: dict[Allocation, Evaluation] = {}  # the best so far, in order
        self.bound = 0.0  # on the loss, or on the minimised resource
        self.stats = {"items": 0, "most_alternatives": 0}

    @property
    def to_beat(self) -> Allocation | None:
        """The last of the best designs, once there are as many as are wanted."""
        if len(self.designs) < self.wanted:
            return None
        return list(self.designs)[-1]

    def prove(self) -> None:
        """Make `designs` the best that there are. May raise `Stopped`."""
        beam_width = _BEAM + self.wanted
        caps = count_caps(self.arrays, self.wanted - 1)
        # Where the caps allow very many items, look for first designs among small counts.
        for lower_caps in small_caps(self.arrays, caps):
            items = generate_items(self.arrays, lower_caps, self.run, self.wanted)
            self._run_pass(items, self.wanted, beam_width)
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
            self._run_pass(items, fronts, beam_width)
            rejected = self._run_pass(items, fronts, beam_width=None)
            # A design that only floats took for feasible does not count among those n others.
            if fronts >= self.wanted + rejected:
                return
            fronts = self.wanted + 2 * rejected

    def _run_pass(self, items: Items, fronts: int, beam_width: int | None) -> int:
        """Integrate everything and keep the best designs. Gives how many were rejected."""
        structure = self.system.structure
        assert structure and structure.tree
        each_subsystem_has_items = np.diff(items.starts).all()
        if not each_subsystem_has_items:
            return 0
        least_use = np.minimum.reduceat(items.usage, items.starts[:-1]).sum(axis=0)
        spare = self._limits() - least_use
        this_pass = IntegrationPass(
            structure.tree, items, spare, self._cutoff(), self.policy, fronts, beam_width, self.run
        )
        is_full_pass = beam_width is None  # a quick one may have only some of the items
        if is_full_pass and self.system.objective.resource:
            self.bound = float(least_use[0] / self.arrays.scales[0])
        elif is_full_pass:
            self.bound = this_pass.least_loss()
        try:
            return self._keep_best(this_pass.last_module(), items, least_use)
        except AllFathomed:
            return 0
        finally:
            self.stats["most_alternatives"] = max(
                self.stats["most_alternatives"], this_pass.largest_module
            )

    def _keep_best(self, module: Module, items: Items, least_use: Floats) -> int:
        """Evaluate the last module's best alternatives exactly. Gives how many were rejected."""
        costs = np.zeros(len(module))
        if self.system.objective.resource:
            costs = least_use[0] + module.extra[:, 0]
        costs_are_inexact = has_inexact_costs(self.arrays)
        subsystems = len(self.system.subsystems)
        accepted = rejected = 0
        last_cost = math.inf
        for row in _cheapest_then_most_reliable(costs, module.probabilities.log_odds):
            may_be_cheaper = costs_are_inexact and costs[row] <= last_cost * (1 + SUM_ERROR)
            if accepted >= self.wanted and not may_be_cheaper:
                break
            self.run.spend(200 * subsystems)
            design = items.solution(module.choice(row, subsystems))
            evaluation = self.system.evaluate(design)
            if evaluation.violations:
                rejected += 1
                continue
            self.designs[design] = evaluation
            accepted += 1
            if accepted == self.wanted:
                last_cost = costs[row]
        sort_key = self.system.objective.sort_key
        in_order = sorted(self.designs, key=lambda design: sort_key(self.designs[design]))
        self.designs = {design: self.designs[design] for design in in_order[: self.wanted]}
        return rejected

    def _limits(self) -> Floats:
        """The scaled limits. That on a minimised resource is the use of the design to beat."""
        limits = self.arrays.limits.copy()
        if self.system.objective.resource and self.to_beat is not None:
            use = self.designs[self.to_beat].usage[self.system.objective.resource]
            limits[0] = self.arrays.scaled_limit(0, use)
        return limits

    def _cutoff(self) -> float:
        """The highest log odds of failure that are of interest: the target's, or those to beat."""
        if self.system.objective.resource or self.to_beat is None:
            probabilities = self.system.target_chances
        else:
            of_design = self.designs[self.to_beat].chances
            assert of_design
            probabilities = of_design
        log_odds = probabilities.log_fails + probabilities.loss
        if not math.isfinite(log_odds):
            return log_odds
        return log_odds + ENGINE_GAP * max(1, abs(log_odds) / 100)  # large logarithms round more


def _cheapest_then_most_reliable(costs: Floats, log_odds: Floats) -> list[int]:
    """The rows from the best design to the worst, as far as floats can tell."""
    rows: list[int] = np.lexsort((log_odds, costs)).tolist()
    return rows
