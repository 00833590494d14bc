"""A module of a nested system: one subsystem or several, and its active alternatives.

In Nakagawa's section 4, its rows are the alternatives A_m, and `origin` is the mapping t_m from an
alternative back to the items that it stands for.
"""

from dataclasses import dataclass, replace

import numpy as np

from rapmip.arrays import Floats, Ints
from rapmip.dp.items import Items
from rapmip.native.modular.nested.probabilities import LogProbabilities
from rapmip.reliability.logarithms import log_of_complement

_NEGLIGIBLE_LOG_LOSS = -40  # below it, unreliability and loss are the same float


@dataclass(eq=False)
class Module:
    """Each array has a row for each alternative."""

    number: int  # a subsystem's index; an integrated module has a higher one than all before it
    probabilities: LogProbabilities
    extra: Floats  # its use of each resource, above the least of each of its subsystems
    most_extra: Floats  # not a row for each: the most of its subsystems together, fathomed or not
    origin: Ints  # its item, or else its row in each of the two `children`
    children: "tuple[Module, ...]" = ()  # the modules that were integrated into this one

    @classmethod
    def of_subsystem(cls, items: Items, subsystem: int) -> "Module":
        """An initial module, whose alternatives are the subsystem's items."""
        rows = np.arange(items.starts[subsystem], items.starts[subsystem + 1])
        log_loss, usage = items.log_loss[rows], items.usage[rows]
        with np.errstate(divide="ignore", over="ignore"):
            works = -np.exp(log_loss)  # the loss is -ln r
            fails = np.where(log_loss < _NEGLIGIBLE_LOG_LOSS, log_loss, log_of_complement(works))
        extra = usage - usage.min(axis=0)
        return cls(subsystem, LogProbabilities(works, fails), extra, extra.max(axis=0), rows)

    def __len__(self) -> int:
        return len(self.extra)

    def take(self, rows: Ints) -> "Module":
        """The module with only these alternatives."""
        return replace(
            self,
            probabilities=self.probabilities.take(rows),
            extra=self.extra[rows],
            origin=self.origin[rows],
        )

    def extend(self, more: "Module") -> None:
        """Add the alternatives of another module that has the same children."""
        works = np.append(self.probabilities.works, more.probabilities.works)
        fails = np.append(self.probabilities.fails, more.probabilities.fails)
        self.probabilities = LogProbabilities(works, fails)
        self.extra = np.vstack([self.extra, more.extra])
        self.origin = np.vstack([self.origin, more.origin])

    def choice(self, row: int, subsystems: int) -> Ints:
        """The item of each subsystem in one alternative."""
        items = np.zeros(subsystems, dtype=np.int64)
        pending = [(self, row)]  # modules may nest too deeply for recursion
        while pending:
            module, row = pending.pop()
            if module.children:
                pending += zip(module.children, module.origin[row].tolist(), strict=True)
            else:
                items[module.number] = module.origin[row]
        return items
