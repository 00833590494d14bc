"""The language of constraints and objectives: linear sums of counts and resources.

    comparison = sum ("<=" | ">=" | "==") sum [the same sign again, sum]
    sum        = product {("+" | "-") product}
    product    = {"+" | "-"} factor {("*" | "/") factor}
    factor     = number | "(" sum ")" | ("count" | "used") "(" name ["," name] ")" | resource

This module reads the text. What the names mean is settled by whoever asks.
"""

import re
from collections.abc import Collection
from dataclasses import dataclass, field
from fractions import Fraction
from typing import NamedTuple

from rapmip import limits, values
from rapmip.errors import InputError, shown, suggestion

FUNCTIONS = ("count", "used")

_NUMBER = re.compile(r"(?:\d+(?:_\d+)*(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d+)?", re.ASCII)
_WORD = re.compile(r"[^\W\d][\w.]*")
_CALL = re.compile(r"(\w+)\s*\(")
_QUOTED = re.compile(r""""((?:[^"]|"")*)"|'((?:[^']|'')*)'|\u201c([^\u201d]*)\u201d""")
_BARE_NAME = re.compile(r"[^,()]*")
_SPACE = re.compile(r"\s*")
_SIGNS = {"<=": "<=", "\u2264": "<=", ">=": ">=", "\u2265": ">=", "==": "==", "=": "=="}
_LARGEST_BITS = 2_000  # of a factor's numerator or denominator, lest products grow without end


class Units(NamedTuple):
    """A `count` or `used` term."""

    function: str
    subsystem: str | None  # None for `*`, which is all of them
    component: str | None  # None for the subsystem as a whole


Term = Units | str  # text names a resource


@dataclass
class Sum:
    """A constant, and a factor for each term. A term that cancels stays, with the factor 0."""

    factors: dict[Term, Fraction] = field(default_factory=dict)
    constant: Fraction = Fraction(0)

    def add(self, other: "Sum", sign: int = 1) -> None:
        """Add another sum to this one, or take it away."""
        self.constant = _within_limits(self.constant + sign * other.constant)
        for term, factor in other.factors.items():
            self.factors[term] = _within_limits(self.factors.get(term, 0) + sign * factor)

    def times(self, number: Fraction) -> "Sum":
        """A multiple of this sum."""
        factors = {term: _within_limits(factor * number) for term, factor in self.factors.items()}
        return Sum(factors, _within_limits(self.constant * number))


@dataclass(frozen=True)
class Comparison:
    """`lower` <= the sum of the terms <= `upper`."""

    factors: dict[Term, Fraction]
    lower: Fraction | None
    upper: Fraction | None


def parse_sum(text: str, resources: Collection[str]) -> Sum:
    """Read a sum. The names of `resources` need no quotes, whatever characters they hold."""
    parser = _Parser(text, resources)
    found = parser.sum()
    parser.require_end()
    return found


def parse_comparison(text: str, resources: Collection[str]) -> Comparison:
    """Read a constraint, and move its terms to one side and its numbers to the other."""
    parser = _Parser(text, resources)
    sides = [parser.sum()]
    signs = []
    while sign := parser.comparison_sign():
        signs.append(sign)
        sides.append(parser.sum())
    parser.require_end()

    if not signs:
        raise InputError("it compares nothing; write <=, >= or ==, as in count(pump) <= 4")
    if len(signs) > 1:
        return _range(sides, signs)
    difference, right = sides
    difference.add(right, -1)
    bound = -difference.constant
    lower = None if signs == ["<="] else bound
    upper = None if signs == [">="] else bound
    return Comparison(difference.factors, lower, upper)


def _range(sides: list[Sum], signs: list[str]) -> Comparison:
    """A comparison such as `2 <= count(pump) <= 4`."""
    runs_one_way = signs in (["<=", "<="], [">=", ">="])
    if not runs_one_way or sides[0].factors or sides[2].factors:
        raise InputError(
            "only a range may chain comparisons, as in 2 <= count(pump) <= 4; "
            "write each as a constraint of its own"
        )
    low, middle, high = sides
    if signs[0] == ">=":
        low, high = high, low
    return Comparison(
        middle.factors, low.constant - middle.constant, high.constant - middle.constant
    )


def _within_limits(number: Fraction) -> Fraction:
    bits = max(number.numerator.bit_length(), number.denominator.bit_length())
    if bits > _LARGEST_BITS:
        raise InputError(f"a factor has more than the limit of {limits.DIGITS} digits")
    if bits > limits.EXPONENT and number:
        largest = 10**limits.EXPONENT
        if abs(number) > largest or abs(number) * largest < 1:
            raise InputError(
                f"a factor is outside the limits of 1e-{limits.EXPONENT} and 1e{limits.EXPONENT}"
            )
    return number


class _Parser:
    """Recursive descent, with a method for each rule of the grammar."""

    def __init__(self, text: str, resources: Collection[str]) -> None:
        if len(text) > limits.EXPRESSION_CHARACTERS:
            raise InputError(
                f"it is longer than the limit of {limits.EXPRESSION_CHARACTERS:,} characters"
            )
        self.text = text
        self.position = 0
        self.depth = 0
        # Other names are found as words. The longest comes first: `lead-time` before `lead-t`.
        unusual = (name for name in resources if name and not _WORD.fullmatch(name))
        self.unusual_names = sorted(unusual, key=len, reverse=True)

    def sum(self) -> Sum:
        total = self._product()
        while self._next_is("+", "-", "\u2212"):
            total.add(self._product())  # which reads the sign
        return total

    def comparison_sign(self) -> str | None:
        """Read <=, >= or ==, if one comes next."""
        if self._next_is("=<", "=>", "!=", "<>", "\u2260"):
            raise self._unexpected("<=, >= or ==")
        for written, sign in _SIGNS.items():
            if self._take(written):
                return sign
        if self._next_is("<", ">"):
            sign = self.text[self.position]
            raise InputError(f"{sign} is not taken; write {sign}=, with the last value allowed")
        return None

    def require_end(self) -> None:
        self._skip_space()
        if self.position < len(self.text):
            raise self._unexpected("+, - or *")

    def _product(self) -> Sum:
        product = self._signed_factor()
        while True:
            if self._next_is("**", "^"):
                raise InputError("a power is not linear; multiply terms by numbers only")
            if self._take("*") or self._take("\u00d7"):
                product = _multiplied(product, self._signed_factor())
            elif self._take("/"):
                product = _divided(product, self._signed_factor())
            else:
                return product

    def _signed_factor(self) -> Sum:
        sign = 1
        while self._next_is("+", "-", "\u2212"):
            if self.text[self.position] != "+":
                sign = -sign
            self.position += 1
        return self._factor().times(Fraction(sign))

    def _factor(self) -> Sum:
        term: Term | None = self._unusual_name() or self._quoted_name()
        if term is None:
            if number := self._match(_NUMBER):
                return Sum(constant=values.exact(number[0], "a number"))
            if self._take("("):
                return self._bracketed()
            if call := self._match(_CALL):
                term = self._units(call[1])
            elif word := self._match(_WORD):
                term = word[0]
            else:
                raise self._unexpected("a number, a resource, count(...) or used(...)")
        return Sum({term: Fraction(1)})

    def _bracketed(self) -> Sum:
        self.depth += 1
        if self.depth > limits.NESTING:
            raise InputError(f"its brackets nest deeper than the limit of {limits.NESTING}")
        inner = self.sum()
        if not self._take(")"):
            raise self._unexpected("a closing bracket")
        self.depth -= 1
        return inner

    def _units(self, function: str) -> Units:
        """The rest of a `count` or `used` term, after its opening bracket."""
        if function.lower() not in FUNCTIONS:
            raise InputError(
                f"a linear sum has no function {shown(function)}; {suggestion(function, FUNCTIONS)}"
            )
        subsystem = self._argument()
        component = self._argument() if self._take(",") else None
        if not self._take(")"):
            raise self._unexpected("a closing bracket")
        return Units(function.lower(), subsystem, component)

    def _argument(self) -> str | None:
        """A name, or None for `*`."""
        if (quoted := self._quoted_name()) is not None:
            return quoted
        bare = self._match(_BARE_NAME)
        name = bare[0].strip() if bare else ""
        if not name:
            raise self._unexpected("a name or *")
        return None if name == "*" else name

    def _quoted_name(self) -> str | None:
        """A name in quotes. A quote inside it is doubled."""
        if quoted := self._match(_QUOTED):
            quote = quoted[0][0]
            return quoted[0][1:-1].replace(quote * 2, quote)
        if self._next_is('"', "'", "\u201c"):
            raise InputError(f"the quote before {shown(self.text[self.position + 1 :])} never ends")
        return None

    def _unusual_name(self) -> str | None:
        """A resource whose name is not one word, such as `lead-time`."""
        self._skip_space()
        for name in self.unusual_names:
            if not self.text.startswith(name, self.position) or values.is_number(name):
                continue
            end = self.position + len(name)
            following = self.text[end : end + 1]
            if not following.isalnum() and following != "_":
                self.position = end
                return name
        return None

    def _skip_space(self) -> None:
        if space := _SPACE.match(self.text, self.position):
            self.position = space.end()

    def _next_is(self, *symbols: str) -> bool:
        self._skip_space()
        return self.text.startswith(symbols, self.position)

    def _take(self, symbol: str) -> bool:
        if not self._next_is(symbol):
            return False
        self.position += len(symbol)
        return True

    def _match(self, pattern: re.Pattern[str]) -> re.Match[str] | None:
        self._skip_space()
        found = pattern.match(self.text, self.position)
        if found:
            self.position = found.end()
        return found

    def _unexpected(self, expected: str) -> InputError:
        rest = self.text[self.position :]
        if not rest:
            return InputError(f"it ends where {expected} should follow")
        fix = ""
        if re.match(r",\d", rest):
            fix = "; write 2.75 or 1000, not 2,75 or 1,000"
        return InputError(f"expected {expected} before {shown(rest)}{fix}")


def _multiplied(left: Sum, right: Sum) -> Sum:
    if left.factors and right.factors:
        raise InputError("a product of two terms is not linear; multiply terms by numbers only")
    if left.factors:
        return left.times(right.constant)
    return right.times(left.constant)


def _divided(left: Sum, right: Sum) -> Sum:
    if right.factors:
        raise InputError("dividing by a term is not linear; multiply both sides by it instead")
    if not right.constant:
        raise InputError("it divides by 0")
    return left.times(1 / right.constant)
