"""From text to steps, with the usual precedence and a fixed list of operations. Nothing is ever executed."""

import math
import re
from collections.abc import Mapping
from fractions import Fraction
from itertools import islice, pairwise

from rapmip import limits
from rapmip.errors import InputError, shown, suggestion
from rapmip.problem import values
from rapmip.problem.expression import tape as ops
from rapmip.problem.expression.tape import Tape

COMPARISONS = ("<=", ">=", "==")
FUNCTIONS = {  # the operation, and its fewest and most arguments
    "exp": (ops.EXP, 1, 1),
    "log": (ops.LOG, 1, 1),
    "sqrt": (ops.SQRT, 1, 1),
    "abs": (ops.ABS, 1, 1),
    "min": (ops.MIN, 2, math.inf),
    "max": (ops.MAX, 2, math.inf),
    "pick": (ops.PICK, 2, math.inf),
}
_BINARY = {"+": (ops.ADD, 1), "-": (ops.SUBTRACT, 1), "*": (ops.MULTIPLY, 2), "/": (ops.DIVIDE, 2)}
_TIGHTEST = 3
_NAME = r"[^\W\d]\w*"
_TOKEN = re.compile(rf"(?:[0-9]+(?:_[0-9]+)*(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?|{_NAME}|\*\*|[<>=!]=|\S")
# What a word processor or a paper puts in place of the plain signs.
_TYPESET = str.maketrans({"\u2212": "-", "\u2013": "-", "\xd7": "*", "\xb7": "*", "\u2264": "<=", "\u2265": ">="})
_ADVICE = {
    "^": "write a power as **",
    "=": "write ==, <= or >=",
    "<": "write <=, as in x <= 4 for x < 5",
    ">": "write >=, as in x >= 6 for x > 5",
    "!=": "write abs(x - y) >= 1 for x != y",
    ",": "write the decimal mark as a point, without separators",
    "": "if it has a comma and stands in [ ] or { }, put it in quotes",
    **dict.fromkeys(COMPARISONS, "a comparison belongs in a constraint, outside all brackets"),
}

is_name = re.compile(_NAME).fullmatch


def parse(text: str, tape: Tape, names: Mapping[str, int]) -> int:
    """Add an expression to a tape. `names` gives the step of each variable and named part."""
    parser = _Parser(text, tape, names)
    root = parser.expression()
    parser.expect("", "an operator")
    return root


def parse_comparisons(text: str, tape: Tape, names: Mapping[str, int]) -> list[tuple[int, str]]:
    """Left side minus right side, and the sign between them: twice for `1 <= x + y <= 5`."""
    parser = _Parser(text, tape, names)
    sides, signs = [parser.expression()], []
    while parser.next in COMPARISONS:
        signs.append(parser.take())
        sides.append(parser.expression())
    parser.expect("", "an operator")
    if not signs:
        raise InputError(f"{shown(text)} compares nothing; it needs <=, >= or ==")
    return [(tape.apply(ops.SUBTRACT, *pair), sign) for pair, sign in zip(pairwise(sides), signs, strict=True)]


def tokens(text: str) -> list[str]:
    if len(text) > limits.EXPRESSION_CHARACTERS:
        raise InputError(f"the expression is above the limit of {limits.EXPRESSION_CHARACTERS:,} characters")
    matches = _TOKEN.finditer(text.translate(_TYPESET))
    found = [match[0] for match in islice(matches, limits.EXPRESSION_NODES + 1)]
    if len(found) > limits.EXPRESSION_NODES:
        raise InputError(f"the expression is above the limit of {limits.EXPRESSION_NODES:,} terms and signs")
    return found


class _Parser:
    def __init__(self, text: str, tape: Tape, names: Mapping[str, int]) -> None:
        self.text, self.tape, self.names = text, tape, names
        self.pending = ["", *reversed(tokens(text))]  # the empty token is the end
        self.depth = 0

    @property
    def next(self) -> str:
        return self.pending[-1]

    def take(self) -> str:
        return self.pending.pop()

    def expect(self, token: str, wanted: str) -> None:
        if self.next != token:
            raise self.unexpected(wanted)
        self.take()

    def unexpected(self, wanted: str) -> InputError:
        found = shown(self.next) if self.next else "the end"
        advice = _ADVICE.get(self.next)
        if wanted == "an operator" and (self.next == "(" or is_name(self.next)):
            advice = "write a product with *, and leave units out"
        return InputError(f"{shown(self.text)} needs {wanted} before {found}" + (f"; {advice}" if advice else ""))

    def expression(self, binding: int = 1) -> int:
        """Terms joined by operators that bind at least this tightly."""
        self.depth += 1
        if self.depth > 2 * limits.NESTING:  # a sign or an operator in front of a bracket is a level too
            raise InputError(f"the expression nests deeper than the limit of {limits.NESTING} levels")
        left = self.factor()
        while self.next in _BINARY and _BINARY[self.next][1] >= binding:
            op, strength = _BINARY[self.take()]
            left = self.tape.apply(op, left, self.expression(strength + 1))
        self.depth -= 1
        return left

    def factor(self) -> int:
        """-x**2 is -(x**2), and 2**3**2 is 2**9."""
        if self.next in ("+", "-"):
            sign, operand = self.take(), self.expression(_TIGHTEST)
            return operand if sign == "+" else self.tape.apply(ops.NEGATE, operand)
        base = self.named(self.take()) if is_name(self.next) else self.plain()
        if self.next != "**":
            return base
        self.take()
        return self.tape.apply(ops.POWER, base, self.expression(_TIGHTEST))

    def plain(self) -> int:
        if self.next == "(":
            self.take()
            inner = self.expression()
            self.expect(")", "a closing bracket")
            return inner
        if not values.is_number(self.next):
            raise self.unexpected("a number or a name")
        number = _number(self.take())
        return self.tape.number(number.numerator if number.denominator == 1 else number)

    def named(self, name: str) -> int:
        if name in self.names and not (self.next == "(" and name in FUNCTIONS):
            return self.names[name]
        if self.next != "(" and name not in FUNCTIONS:
            raise InputError(f"unknown name {shown(name)}; {suggestion(name, self.names)}")
        if name not in FUNCTIONS:
            fix = "the natural logarithm is log" if name == "ln" else suggestion(name, FUNCTIONS)
            raise InputError(f"unknown function {shown(name)}; {fix}")
        self.expect("(", f"a bracket after {name}")
        arguments = [self.expression()]
        while self.next == ",":
            self.take()
            arguments.append(self.expression())
        self.expect(")", "a closing bracket")
        return self.call(name, arguments)

    def call(self, name: str, arguments: list[int]) -> int:
        op, fewest, most = FUNCTIONS[name]
        if not fewest <= len(arguments) <= most:
            wanted = "one argument" if most == 1 else "two or more arguments"
            raise InputError(f"{name} takes {wanted}, not {len(arguments)}")
        if op not in (ops.MIN, ops.MAX):
            return self.tape.apply(op, *arguments)
        result = arguments[0]
        for argument in arguments[1:]:
            result = self.tape.apply(op, result, argument)
        return result


def _number(token: str) -> Fraction:
    try:
        return values.exact(token, f"the number {shown(token)}")
    except InputError as error:
        raise InputError(str(error)) from None  # the token is no key of the file
