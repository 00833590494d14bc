"""The reverse skeleton of Castro et al., Section 4.4, explored in order of cost.

From any point of the relaxation, the test set leads down to the relaxed optimum beta. So the
reversed moves, w = alpha + g, lead from beta to every point. None lowers the cost. Hence a point
that has not left the queue yet costs at least as much as the head of the queue.
"""

import heapq
from collections.abc import Sequence

from rapmip.native.walkback.moves import subsystem_moves
from rapmip.native.walkback.relaxation import COST, Relaxation, RelaxedSubsystem
from rapmip.problem.system import Allocation


class Walk:
    """A walk over some of the relaxation's subsystems: all of them, or a single one."""

    def __init__(self, relaxation: Relaxation, subsystems: Sequence[RelaxedSubsystem]) -> None:
        self.relaxation = relaxation
        self.subsystems = subsystems
        self.moves = [subsystem_moves(subsystem.unit_uses[COST]) for subsystem in subsystems]
        optimum = tuple(subsystem.lightest(COST) for subsystem in subsystems)
        cost = sum(
            subsystem.uses(counts)[COST]
            for subsystem, counts in zip(subsystems, optimum, strict=True)
        )
        self.queue: list[tuple[int, Allocation]] = [(cost, optimum)]  # a heap, the cheapest first
        # Many paths lead to one point, and Algorithm 2 as printed would follow each of them.
        self.visited = {optimum}

    def step(self, cutoff: float) -> list[tuple[int, Allocation]]:
        """Take the cheapest point from the queue, and put its new neighbours in.

        Returns those neighbours with their costs. One that costs more than `cutoff` is left out.
        """
        self.relaxation.run.spend()
        cost, point = heapq.heappop(self.queue)
        neighbours = []
        for i, (subsystem, counts) in enumerate(zip(self.subsystems, point, strict=True)):
            unit_costs, components = subsystem.unit_uses[COST], subsystem.rules.components
            has_room = sum(counts) != subsystem.rules.most
            for more, fewer in self.moves[i]:
                if fewer is None:
                    is_allowed = has_room
                    new_cost = cost + unit_costs[more]
                else:
                    is_allowed = counts[fewer] != components[fewer].least
                    new_cost = cost + unit_costs[more] - unit_costs[fewer]
                if not is_allowed or new_cost > cutoff or counts[more] == subsystem.caps[more]:
                    continue

                moved = list(counts)
                moved[more] += 1
                if fewer is not None:
                    moved[fewer] -= 1
                neighbour = (*point[:i], tuple(moved), *point[i + 1 :])
                if neighbour not in self.visited:
                    self.relaxation.count_stored_point(len(point) + len(moved))
                    self.visited.add(neighbour)
                    heapq.heappush(self.queue, (new_cost, neighbour))
                    neighbours.append((new_cost, neighbour))
        return neighbours
