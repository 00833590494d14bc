"""How much the system depends on each subsystem."""

from collections.abc import Sequence
from decimal import Decimal
from itertools import accumulate

from rapmip.chances import PRECISE, Chances
from rapmip.problem.system import System


def birnbaum(system: System, subsystems: Sequence[Chances]) -> list[Decimal]:
    """For each subsystem, the chance that the system works if it does, and fails if it does not."""
    if system.structure:
        return system.structure.birnbaum(subsystems)

    # In a chain, that is the chance that all before it and all after it work.
    works = [chances.works for chances in subsystems]
    before = accumulate(works[:-1], PRECISE.multiply, initial=Decimal(1))
    after = list(accumulate(works[:0:-1], PRECISE.multiply, initial=Decimal(1)))
    return list(map(PRECISE.multiply, before, reversed(after)))
