"""The costs at which cost + C * unreliability can still be low, by lines under the frontier.

A line bounds the loss at each cost c, so the objective is at least

    f(c) = c + C * (1 - exp(-line(c))).

A line takes one LP, and rules out far more than a solve does. Since f is concave, it is above a
value on the whole of a range if it is so at both ends.
"""

import math
from collections.abc import Callable
from fractions import Fraction

from rapmip.problem.loss_line import LossLine
from rapmip.tolerances import SUM_ERROR

_HALVINGS = 60
_LARGEST_EXPONENT = 700.0
_NEAR_ENOUGH = 0.01  # of the dearest unit's cost


class CostWindows:
    """`line_at` gives the line at a budget, or None. `price` is C."""

    def __init__(self, line_at: Callable[[Fraction], LossLine | None], price: Fraction) -> None:
        self.line_at = line_at
        self.price = float(price)

    def promising_budget(self, low: Fraction, high: Fraction, dearest_unit: Fraction) -> Fraction:
        """A budget near which f has a minimum, by bisection on its slope. This proves nothing."""
        while high - low > _NEAR_ENOUGH * dearest_unit:
            middle = Fraction(float(low + high) / 2)
            if not low < middle < high:
                break
            line = self.line_at(middle)
            if line is None or self._saving(line) > 1:
                low = middle
            else:
                high = middle
        return high

    def highest_open(self, low: Fraction, high: Fraction, to_beat: Fraction) -> Fraction:
        """The cost above which the line at `high` rules out this range; `low` if all of it."""
        line = self.line_at(high)
        value = float(to_beat) * (1 + SUM_ERROR)
        if line is None or not self._objective(line, float(high)) > value:
            return high
        if self._objective(line, float(low)) > value:
            return low

        is_open, is_ruled_out = float(low), float(high)
        for _ in range(_HALVINGS):
            middle = (is_open + is_ruled_out) / 2
            if self._objective(line, middle) > value:
                is_ruled_out = middle
            else:
                is_open = middle
        return min(high, Fraction(math.nextafter(is_ruled_out, math.inf)))

    def _objective(self, line: LossLine, cost: float) -> float:
        """f, lowered by what rounding may have added."""
        loss = line.at(cost) - SUM_ERROR * (abs(line.loss) + line.price * line.budget)
        if loss < -_LARGEST_EXPONENT:
            return -math.inf
        return cost - self.price * math.expm1(-loss)

    def _saving(self, line: LossLine) -> float:
        """What one more unit of budget saves in the cost of failure."""
        return self.price * line.price * math.exp(-max(line.loss, 0.0))
