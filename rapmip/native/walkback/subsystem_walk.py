"""The walk over a single subsystem, taken only as far as the pruned search asks.

It lists the subsystem's configurations in order of cost. One optimistic entry, the placeholder,
stands for all that are not listed yet. A search that can rule out the placeholder has ruled out
all of those; a search that cannot must extend the walk.
"""

from fractions import Fraction

from rapmip.native.exact import Configuration, undominated
from rapmip.native.walkback.relaxation import COST, Relaxation, RelaxedSubsystem
from rapmip.native.walkback.walk import Walk


def is_placeholder(configuration: Configuration) -> bool:
    """Whether it only stands for the configurations that a walk has not come to."""
    return not configuration.counts


class SubsystemWalk:
    """`configurations` holds the undominated ones so far, and a placeholder if more lie ahead."""

    def __init__(self, relaxation: Relaxation, subsystem: RelaxedSubsystem) -> None:
        self.subsystem = subsystem
        self.run = relaxation.run
        self.walk = Walk(relaxation, [subsystem])
        resources = range(len(subsystem.unit_uses))
        self.least_uses = [subsystem.uses(subsystem.lightest(r))[r] for r in resources]
        self.steps_taken = 0
        self.configurations: list[Configuration] = []

    def extend(self, steps: int, most_extra_cost: float) -> None:
        """Take more steps, but none beyond `most_extra_cost` above the cheapest configuration."""
        queue, subsystem = self.walk.queue, self.subsystem
        listed = [one for one in self.configurations if not is_placeholder(one)]
        for _ in range(steps):
            if not queue:
                break
            _, (counts,) = queue[0]
            chances = subsystem.rules.chances(counts)
            listed.append(Configuration(counts, chances, subsystem.uses(counts)))
            self.walk.step(self.least_uses[COST] + most_extra_cost)
            self.steps_taken += 1
        self.configurations = undominated(listed, self.run)
        if queue:
            next_cost, _ = queue[0]
            self.configurations.append(self._placeholder(next_cost))

    def _placeholder(self, cost: int) -> Configuration:
        """An entry that is at least as good as any configuration of this cost or more.

        It has the reliability of every count at its cap. Of each resource it uses what the cost
        would bring at the least, if all were spent on the component with the lowest use per cost.
        """
        subsystem = self.subsystem
        unit_costs = subsystem.unit_uses[COST]
        uses = []
        for unit_uses, least_use in zip(subsystem.unit_uses, self.least_uses, strict=True):
            pairs = zip(unit_uses, unit_costs, strict=True)
            uses_per_cost = [Fraction(use, unit_cost) for use, unit_cost in pairs if unit_cost]
            uses.append(max(least_use, int(cost * min(uses_per_cost, default=0))))
        return Configuration((), subsystem.rules.chances(subsystem.caps), tuple(uses))
