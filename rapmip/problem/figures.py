"""Figures on the safe side: a design meets each figure reported for it, as a target or a limit.

A float stands for its shortest decimal form, since that is what is printed and read again.
"""

import math
from collections.abc import Callable
from decimal import ROUND_CEILING, Context, Decimal
from fractions import Fraction

from rapmip import values
from rapmip.chances import PRECISE, Chances, clearly_fails_at_most
from rapmip.problem.evaluation import Evaluation
from rapmip.problem.system import System
from rapmip.tolerances import SAME

_UP_TO_15_DIGITS = Context(prec=15, rounding=ROUND_CEILING)  # a float is read back as a limit to 15
_SMALLEST_NORMAL = Decimal("2.3e-308")  # floats below have fewer digits


def safe_floats(system: System, evaluation: Evaluation) -> tuple[float, float]:
    """A design's reliability, rounded down, and its unreliability, rounded up."""
    chances = evaluation.chances
    assert chances

    exact: list[Fraction | None] = []  # the unreliability, once a figure has needed it

    def fails_at_most(allowed: Fraction) -> bool:
        if (verdict := clearly_fails_at_most(allowed, chances)) is not None:
            return verdict
        if not exact:
            exact.append(system.rational_unreliability(system.solution(evaluation.design)))
        return exact[0] is None or exact[0] <= allowed

    reliability = _safe(chances.works, 0.0, lambda figure: fails_at_most(1 - figure))
    unreliability = _safe(chances.fails, 1.0, fails_at_most)
    return reliability, unreliability


def safe_chances(system: System, evaluation: Evaluation) -> Chances:
    """The same as decimals to print, which also hold what is too small for a float."""
    assert evaluation.chances
    pairs = zip(evaluation.chances, safe_floats(system, evaluation), strict=True)
    return Chances(
        *(exact if exact < _SMALLEST_NORMAL else Decimal(repr(safe)) for exact, safe in pairs)
    )


def safe_use(use: Fraction) -> int | float:
    """A resource's total, rounded up if it has more than 15 digits."""
    plain = values.plain(use)
    if isinstance(plain, int):
        return plain
    return float(_UP_TO_15_DIGITS.divide(use.numerator, use.denominator))


def _safe(chance: Decimal, safe_end: float, is_met: Callable[[Fraction], bool]) -> float:
    """The nearest float, or its neighbour towards `safe_end` if the design would miss it."""
    figure = float(chance)
    error = PRECISE.subtract(Decimal(repr(figure)), chance)
    is_safe = error > 0 if safe_end else error < 0
    if error.copy_abs() <= PRECISE.multiply(SAME, chance):  # too close for 50 digits to call
        is_safe = is_met(Fraction(repr(figure)))
    return figure if is_safe else math.nextafter(figure, safe_end)
