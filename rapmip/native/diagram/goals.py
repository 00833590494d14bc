"""What a search looks for. Floats propose a design; exact arithmetic decides on it here.

A goal steers the search in two ways, and tightens both as designs are offered: a *cutoff* on the
value, which is the unreliability or minus the reliability, and *limits* on the resources. The
search is over when nothing within them is left.

Floats may take a design for feasible that misses a limit or the target by a hair. Such a design is
*rejected*, but its items may have dominated those of a good one. So a goal also says how many
*fronts* of items the search needs: with n fronts, an item is dropped only if n others dominate it.
"""

import numpy as np

from rapmip.arrays import Floats, Ints
from rapmip.chances import Chances
from rapmip.native.diagram.scale import Scale, Value
from rapmip.native.first_designs import has_inexact_costs
from rapmip.problem.evaluation import Evaluation
from rapmip.problem.system import Allocation
from rapmip.problem.system_arrays import SystemArrays
from rapmip.reliability.subsystem import Counts
from rapmip.tolerances import ENGINE_GAP

_MOST_TIES = 2_000  # designs whose costs floats cannot tell apart, and that are compared exactly


class MostReliable:
    """The most reliable design within `limits`, which are scaled like the system's arrays."""

    def __init__(self, arrays: SystemArrays) -> None:
        self.arrays = arrays
        self.system = arrays.system
        self.limits = arrays.item_limits.copy()
        self.incumbent: Allocation | None = None  # the best design so far
        self.evaluation: Evaluation | None = None  # of the incumbent
        # For each subsystem, the configurations that it had in rejected designs.
        self.rejected: list[set[Counts]] = [set() for _ in self.system.subsystems]

    @property
    def required(self) -> Chances | None:
        """The probabilities that the target asks for, if it rules anything out."""
        if self.system.target in (None, 1):
            return None
        return self.system.target_chances

    @property
    def to_beat(self) -> Chances | None:
        """The probabilities at which the cutoff lies."""
        if self.evaluation:
            return self.evaluation.chances
        return self.required

    @property
    def fronts_needed(self) -> int:
        """Enough that rejected configurations cannot be all that dominate a dropped item."""
        return max(map(len, self.rejected)) + 1

    def cutoff(self, scale: Scale) -> Value:
        """No design of a higher value is of interest. A target may be tied; an incumbent not."""
        if self.evaluation:
            return scale.cutoff(self.to_beat, -ENGINE_GAP)
        return scale.cutoff(self.to_beat, ENGINE_GAP)

    def suits(self, scale: Scale) -> bool:
        """Whether this scale is still the one to tell designs apart near the cutoff."""
        to_beat = self.to_beat
        if to_beat is None or to_beat.works == 0:
            return True
        return Scale.around(to_beat) == scale

    def order(self, values: Floats, used: Floats) -> Ints:
        """The order in which to offer designs with these values and uses: likely winners first."""
        return values.argsort(kind="stable")

    def offer(self, design: Allocation) -> None:
        """Evaluate a design exactly, and keep it if it is feasible and the best so far."""
        evaluation = self.system.evaluate(design)
        if evaluation.violations:
            self.reject(design)
        elif self._beats_incumbent(evaluation):
            self.incumbent = design
            self.evaluation = evaluation

    def reject(self, design: Allocation) -> None:
        """Note a design that floats admitted and exact arithmetic does not."""
        for configurations, counts in zip(self.rejected, design, strict=True):
            configurations.add(counts)

    def _beats_incumbent(self, evaluation: Evaluation) -> bool:
        if self.evaluation is None:
            return True
        sort_key = self.system.objective.sort_key
        return sort_key(evaluation) < sort_key(self.evaluation)


class WithinTarget(MostReliable):
    """A goal for which all designs that meet the target are reliable enough."""

    @property
    def to_beat(self) -> Chances | None:
        return self.required

    def cutoff(self, scale: Scale) -> Value:
        return scale.cutoff(self.required, ENGINE_GAP)


class AnyDesign(WithinTarget):
    """The first design that meets the target."""

    @property
    def fronts_needed(self) -> int:
        if self.evaluation:
            return 1  # it no longer matters what was dropped
        return super().fronts_needed

    def offer(self, design: Allocation) -> None:
        super().offer(design)
        if self.evaluation:
            self.limits[:] = -np.inf  # nothing fits, which ends the search


class Cheapest(WithinTarget):
    """A design that meets the target with the least of the first resource."""

    def __init__(self, arrays: SystemArrays) -> None:
        super().__init__(arrays)
        self.offers = 0  # since there has been an incumbent

    def order(self, values: Floats, used: Floats) -> Ints:
        return np.lexsort((values, used[:, 0]))

    def offer(self, design: Allocation) -> None:
        """Take the design if it is better, and from then on look only for cheaper ones."""
        super().offer(design)
        if self.evaluation is None or not self.system.objective.resource:
            return
        self.offers += 1
        cost = self.evaluation.usage[self.system.objective.resource]
        limit = self.arrays.scaled_limit(0, cost)
        floats_may_hide_a_saving = cost != 0 and has_inexact_costs(self.arrays)
        if not floats_may_hide_a_saving:
            limit -= 1  # scaled costs are whole numbers
        elif self.offers > _MOST_TIES:
            limit *= 1 - ENGINE_GAP  # settle for a proof within the tolerance of "optimal"
        self.limits[0] = min(self.limits[0], limit)
