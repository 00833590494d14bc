"""The time that a report may spend on further solves."""

import time
from collections.abc import Iterable
from dataclasses import dataclass

from rapmip.problem.result import Result, stop_of
from rapmip.run import Stop


@dataclass
class Budget:
    """A deadline, on the clock of `time.monotonic`. Ctrl-C ends it, and the one it is part of."""

    deadline: float
    whole: "Budget | None" = None

    @property
    def seconds_left(self) -> float:
        """0 once it is spent."""
        return max(self.deadline - time.monotonic(), 0.0)

    def part(self, share: float) -> "Budget":
        """A share of what is left. What that does not use stays for the rest."""
        return Budget(time.monotonic() + share * self.seconds_left, self)

    def notice(self, results: Iterable[Result]) -> None:
        """End the budget if Ctrl-C stopped one of these solves."""
        results = list(results)
        if Stop.INTERRUPTED in map(stop_of, results):
            self.deadline = 0.0
            if self.whole:
                self.whole.notice(results)
