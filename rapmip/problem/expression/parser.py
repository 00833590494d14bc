"""From text to steps, with a fixed list of operations. Nothing is ever executed.

The parser descends this grammar, and gives products precedence over sums by precedence climbing:

    comparisons = expression, ("<=" | ">=" | "=="), expression, ...
    expression  = factor, ("+" | "-" | "*" | "/"), factor, ...
    factor      = ("+" | "-"), factor  |  atom, ["**", factor]
    atom        = number  |  name  |  function, "(", arguments, ")"  |  "(", expression, ")"
"""

import math
import re
from collections.abc import Mapping
from fractions import Fraction
from itertools import islice, pairwise

from rapmip import limits, values
from rapmip.errors import InputError, shown, suggestion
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
_SUM, _PRODUCT, _FACTOR = 1, 2, 3  # precedence: the higher binds the more tightly
_BINARY = {"+": ops.ADD, "-": ops.SUBTRACT, "*": ops.MULTIPLY, "/": ops.DIVIDE}
_PRECEDENCE = {"+": _SUM, "-": _SUM, "*": _PRODUCT, "/": _PRODUCT}

_END = ""  # the token after the last
_NUMBER = r"(?:[0-9]+(?:_[0-9]+)*(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
_NAME = r"[^\W\d]\w*"
_TOKEN = re.compile(rf"{_NUMBER}|{_NAME}|\*\*|[<>=!]=|\S")
# What a word processor or a paper puts in place of the plain signs.
_TYPESET = str.maketrans(
    {"\u2212": "-", "\u2013": "-", "\xd7": "*", "\xb7": "*", "\u2264": "<=", "\u2265": ">="}
)
# What a user most likely meant by a token that cannot stand where it does.
_ADVICE = {
    "^": "write a power as **",
    "=": "write ==, <= or >=",
    "<": "write <=, as in x <= 4 for x < 5",
    ">": "write >=, as in x >= 6 for x > 5",
    "!=": "write abs(x - y) >= 1 for x != y",
    ",": "write the decimal mark as a point, without separators",
    _END: "if it has a comma and stands in [ ] or { }, put it in quotes",
    **dict.fromkeys(COMPARISONS, "a comparison belongs in a constraint, outside all brackets"),
}

is_name = re.compile(_NAME).fullmatch


def parse(text: str, tape: Tape, names: Mapping[str, int]) -> int:
    """Add an expression to a tape, and return its last step.

    `names` gives the step of each variable and named part. Raises `InputError` for bad text.
    """
    parser = _Parser(text, tape, names)
    root = parser.expression()
    parser.expect(_END, "an operator")
    return root


def parse_comparisons(text: str, tape: Tape, names: Mapping[str, int]) -> list[tuple[int, str]]:
    """Left side minus right side, and the sign between them: twice for `1 <= x + y <= 5`."""
    parser = _Parser(text, tape, names)
    sides, signs = [parser.expression()], []
    while parser.next in COMPARISONS:
        signs.append(parser.take())
        sides.append(parser.expression())
    parser.expect(_END, "an operator")
    if not signs:
        raise InputError(f"{shown(text)} compares nothing; it needs <=, >= or ==")
    return [
        (tape.apply(ops.SUBTRACT, *pair), sign)
        for pair, sign in zip(pairwise(sides), signs, strict=True)
    ]


def tokens(text: str) -> list[str]:
    """The numbers, names and signs of a text. Raises `InputError` if it is beyond the limits."""
    if len(text) > limits.EXPRESSION_CHARACTERS:
        raise InputError(
            f"the expression is above the limit of {limits.EXPRESSION_CHARACTERS:,} characters"
        )
    matches = _TOKEN.finditer(text.translate(_TYPESET))
    found = [match[0] for match in islice(matches, limits.EXPRESSION_NODES + 1)]
    if len(found) > limits.EXPRESSION_NODES:
        raise InputError(
            f"the expression is above the limit of {limits.EXPRESSION_NODES:,} terms and signs"
        )
    return found


class _Parser:
    """A method for each rule of the grammar. It takes the rule's tokens, and returns their step."""

    def __init__(self, text: str, tape: Tape, names: Mapping[str, int]) -> None:
        self.text = text
        self.tape = tape
        self.names = names
        self.pending = [_END, *reversed(tokens(text))]
        self.depth = 0

    @property
    def next(self) -> str:
        """The token that `take` would give."""
        return self.pending[-1]

    def take(self) -> str:
        """Pass over the next token, and return it."""
        return self.pending.pop()

    def expect(self, token: str, wanted: str) -> None:
        """Pass over a token that must come next. `wanted` is what the error calls it."""
        if self.next != token:
            raise self.unexpected(wanted)
        self.take()

    def unexpected(self, wanted: str) -> InputError:
        """The error for a next token that is not the wanted one, with advice if we have any."""
        found = "the end" if self.next == _END else shown(self.next)
        message = f"{shown(self.text)} needs {wanted} before {found}"
        starts_a_factor = self.next == "(" or is_name(self.next)
        if wanted == "an operator" and starts_a_factor:
            return InputError(f"{message}; write a product with *, and leave units out")
        if self.next in _ADVICE:
            return InputError(f"{message}; {_ADVICE[self.next]}")
        return InputError(message)

    def expression(self, least_precedence: int = _SUM) -> int:
        """Factors joined by operators that bind at least this tightly, from left to right."""
        self.depth += 1
        # A sign or an operator in front of a bracket is a level of recursion too.
        if self.depth > 2 * limits.NESTING:
            raise InputError(
                f"the expression nests deeper than the limit of {limits.NESTING} levels"
            )
        left = self.factor()
        while _PRECEDENCE.get(self.next, 0) >= least_precedence:
            sign = self.take()
            right = self.expression(_PRECEDENCE[sign] + 1)
            left = self.tape.apply(_BINARY[sign], left, right)
        self.depth -= 1
        return left

    def factor(self) -> int:
        """A signed factor, or an atom and its power: -x**2 is -(x**2), and 2**3**2 is 2**9."""
        if self.next in ("+", "-"):
            sign = self.take()
            operand = self.expression(_FACTOR)
            return operand if sign == "+" else self.tape.apply(ops.NEGATE, operand)
        if is_name(self.next):
            base = self.name_or_call()
        elif self.next == "(":
            base = self.bracket()
        else:
            base = self.number()
        if self.next != "**":
            return base
        self.take()
        return self.tape.apply(ops.POWER, base, self.expression(_FACTOR))

    def bracket(self) -> int:
        """An expression in brackets."""
        self.take()
        inner = self.expression()
        self.expect(")", "a closing bracket")
        return inner

    def number(self) -> int:
        """A number, read exactly."""
        if not values.is_number(self.next):
            raise self.unexpected("a number or a name")
        number = _exact(self.take())
        return self.tape.number(number.numerator if number.denominator == 1 else number)

    def name_or_call(self) -> int:
        """A variable, a named part or a call. A variable may have the name of a function."""
        name = self.take()
        has_bracket = self.next == "("
        is_call = has_bracket and name in FUNCTIONS
        if name in self.names and not is_call:
            return self.names[name]
        if name not in FUNCTIONS:
            if not has_bracket:
                raise InputError(f"unknown name {shown(name)}; {suggestion(name, self.names)}")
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
        """The step of a function. On the tape, min and max take their arguments two at a time."""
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


def _exact(token: str) -> Fraction:
    """The value of a number's token."""
    try:
        return values.exact(token, f"the number {shown(token)}")
    except InputError as error:
        raise InputError(str(error)) from None  # the token is no key of the file
