"""Many designs in little memory: they share a few configurations of each subsystem."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from rapmip.arrays import Ints
from rapmip.problem.system import Allocation
from rapmip.reliability.subsystem import Counts


@dataclass(frozen=True)
class Designs:
    """In design d, subsystem s has the counts `configurations[s][picks[d, s]]`."""

    configurations: Sequence[Sequence[Counts]]
    picks: Ints

    @classmethod
    def of(cls, designs: Sequence[Allocation]) -> "Designs":
        """The same designs in this form."""
        configurations, picks = [], []
        for of_subsystem in zip(*designs, strict=True):
            places = {counts: place for place, counts in enumerate(dict.fromkeys(of_subsystem))}
            configurations.append(list(places))
            picks.append([places[counts] for counts in of_subsystem])
        return cls(configurations, np.array(picks, dtype=np.int64).T)

    def __len__(self) -> int:
        return len(self.picks)

    def __getitem__(self, design: int) -> Allocation:
        picks = self.picks[design].tolist()
        return tuple(own[pick] for own, pick in zip(self.configurations, picks, strict=True))
