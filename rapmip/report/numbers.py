"""Figures rounded for reading. Each is rounded to the safe side, where it has one."""

from decimal import ROUND_FLOOR, Decimal, localcontext
from fractions import Fraction

from rapmip import display
from rapmip.chances import PRECISE, Chances, decimal

Figure = Fraction | Decimal | float

_PLAIN_FROM, _PLAIN_BELOW = Decimal("1e-5"), Decimal("1e15")
_MOST_DECIMALS = 12  # of a percentage
_AMOUNT_DIGITS = 6
_CHANCE_DIGITS = 3


def plain(digits: str) -> str:
    """12,300 for 1.23e+04, and 0.00002 for 2e-05. Only the extremes keep an exponent."""
    number = Decimal(digits)
    if not number:
        return "0"
    if not number.is_finite():
        return digits
    if not _PLAIN_FROM <= abs(number) < _PLAIN_BELOW:
        return f"{number:e}".replace("e+", "e")
    return f"{number:,f}"


def stated(number: Figure) -> str:
    """A number that the user gave, such as a limit."""
    return plain(f"{float(number):.12g}")


def amount(use: Figure) -> str:
    """A use of a resource, rounded up to six digits, or to a whole number if that has more."""
    return plain(display.rounded_up(_decimal(use), _digits_of(use)))


def amount_left(room: Figure) -> str:
    """What is left of a limit, rounded down."""
    return plain(display.rounded_down(_decimal(room), _digits_of(room)))


def chance_to_fail(chance: Figure) -> str:
    """An unreliability, rounded up to three digits."""
    return plain(display.rounded_up(_decimal(chance), _CHANCE_DIGITS))


def percentage(chances: Chances) -> str:
    """A reliability such as 99.99995%, rounded down two digits after its nines."""
    if not chances.fails:
        return "100%"
    decimals = max(2, -chances.fails.adjusted() - 1)
    if decimals > _MOST_DECIMALS:
        return f"1 - {chance_to_fail(chances.fails)}"
    if chances.works < Decimal("0.01"):
        return plain(display.rounded_down(100 * chances.works, _CHANCE_DIGITS)) + "%"
    return _per_cent(chances, decimals)


def stated_percentage(chances: Chances) -> str:
    """A target, with all the digits that the user gave it."""
    if 0 < chances.fails < Decimal(10) ** -_MOST_DECIMALS:
        return f"1 - {stated(chances.fails)}"
    return _per_cent(chances, _MOST_DECIMALS + 6)


def change(value: float, base: float) -> str:
    """Always a percentage with its sign, such as +12% or -0.35%."""
    if value == base:
        return "0%"
    if not base:
        return "-"
    percent = 100 * (value - base) / abs(base)
    digits = f"{percent:.3g}"
    if abs(percent) >= 1e6:
        return "over +1,000,000%" if percent > 0 else "under -1,000,000%"
    if digits == "-100" and value > 0:
        digits = "-99.9"
    return f"{'+' if percent > 0 else ''}{plain(digits)}%"


def _per_cent(chances: Chances, decimals: int) -> str:
    with localcontext(PRECISE, prec=50):  # further digits are noise
        percent = (100 * chances.works).quantize(Decimal(10) ** -decimals, ROUND_FLOOR)
        return f"{percent.normalize():f}%"


def _digits_of(number: Figure) -> int:
    return min(max(_AMOUNT_DIGITS, _decimal(number).adjusted() + 1), 15)


def _decimal(number: Figure) -> Decimal:
    return decimal(number) if isinstance(number, Fraction) else Decimal(str(number))
