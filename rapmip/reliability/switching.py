"""How a waiting spare takes over: through a switch that may jam, and if it starts.

A switch-over succeeds with chance p, and a spare starts with chance s. One that does not start is
passed over, at no cost in switch-overs. Under `switch_model: once` (Coit, 2001) the switch is good
or bad for the whole mission, so

    R = p * R(with a perfect switch) + (1 - p) * P(no running unit fails)
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from decimal import localcontext
from fractions import Fraction

import numpy as np

from rapmip.chances import PERFECT, PRECISE, Chances, of_unreliability
from rapmip.reliability.logarithms import LogChances
from rapmip.reliability.model import ModelKeys


@dataclass(frozen=True)
class Switching:
    """The switch and the start of the spares."""

    reliability: Fraction  # p
    is_once: bool
    start_reliability: Fraction  # s

    @classmethod
    def of(cls, keys: ModelKeys) -> "Switching":
        return cls(keys.switch_reliability, keys.switch_model == "once", keys.start_reliability)

    @property
    def each_time(self) -> Fraction:
        """The chance that one switch-over succeeds, if the switch is not bad for good."""
        return Fraction(1) if self.is_once else self.reliability

    def overall(self, if_good: Chances, no_failure: Chances) -> Chances:
        """The chances, from those with a switch that is not bad for good. Call it in `PRECISE`."""
        if not self.is_once:
            return if_good
        good, bad = of_unreliability(1 - self.reliability)
        return Chances(
            good * if_good.works + bad * no_failure.works,
            good * if_good.fails + bad * no_failure.fails,
        )

    def log_overall(self, if_good: LogChances, no_failure: Chances) -> LogChances:
        """The same in floats."""
        if not self.is_once:
            return if_good
        switch = of_unreliability(1 - self.reliability)
        return LogChances(
            np.logaddexp(if_good.works - switch.loss, switch.log_fails - no_failure.loss),
            np.logaddexp(if_good.fails - switch.loss, switch.log_fails + no_failure.log_fails),
        )

    def loss_floor(self, no_failure: Chances, no_jam: Callable[[], Chances]) -> float:
        """The loss with endless spares. `no_jam` gives the chance that no switch-over fails."""
        if not self.start_reliability:
            return no_failure.loss
        if self.reliability == 1:
            return 0.0
        with localcontext(PRECISE):
            if self.is_once:
                return self.overall(PERFECT, no_failure).loss
            return no_jam().loss

    def floor_rule(self) -> str | None:
        """What keeps that floor above 0, for a message."""
        if not self.start_reliability:
            return "its start_reliability of 0"
        if self.reliability == 1:
            return None
        return f"its switch_reliability of {float(self.reliability):.12g}"

    def log_shortage(self, spares: int, if_all_start: Callable[[int], float]) -> float:
        """A bound on the logarithm of the chance that further spares would be of use.

        Either fewer than half as many start as expected, which Chernoff's inequality bounds, or
        that half does not suffice. `if_all_start` bounds the latter.
        """
        if self.start_reliability == 1:
            return if_all_start(spares)
        if not self.start_reliability:
            return -math.inf
        expected = spares * float(self.start_reliability)
        return float(np.logaddexp(-expected / 8, if_all_start(int(expected / 2))))

    def describe(self) -> list[str]:
        words = []
        if self.reliability < 1:
            once = " once" if self.is_once else ""
            words.append(f"switch {float(self.reliability):.12g}{once}")
        if self.start_reliability < 1:
            words.append(f"start {float(self.start_reliability):.12g}")
        return words
