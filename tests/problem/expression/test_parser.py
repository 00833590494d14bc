import contextlib
from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rapmip import InputError
from rapmip.problem.expression.linear import linear_form
from rapmip.problem.expression.parser import parse, parse_comparisons
from rapmip.problem.expression.tape import Tape

NAMES = {"x": 0, "y": 1}


def value(text, x=3, y=-2):
    tape = Tape(2)
    root = parse(text, tape, NAMES)
    return tape.values(tape.needed([root]), [x, y])[root]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("-x**2", -9),
        ("2**x**2", 512),
        ("2**-x*4", Fraction(1, 2)),
        ("12/x/2 - 1 - 1", 0),
        ("0.1*x - 0.3", 0),
        ("y**x + 0**0", -7),
        ("1_000 + 1e-2 + .5", Fraction("1000.51")),
        ("2 \xd7 x \u2212 1", 5),
        ("(x + 5)**(1/3)", 2),
        ("sqrt(x)**2 - x", 0),
        ("log(exp(x)) - x", 0),
        ("y**(log(x + 5)/log(2))", -8),
        ("min(x, y, 0) + max(x, 7) + abs(y)", 7),
        ("pick(x, 1/0, 5, 6)", 6),
        ("1/exp(exp(exp(x*9)))", 0),
    ],
)
def test_values_are_exact(text, expected):
    assert value(text) == expected


@pytest.mark.parametrize(
    "text",
    [
        "1/(x - 3)",
        "log(x - 3)",
        "sqrt(y)",
        "y**0.5",
        "0**y",
        "pick(x, 1, 2)",
        "pick(x/2, 1, 2)",
        "0*log(y)",
    ],
)
def test_undefined_values(text):
    assert value(text) is None


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("x^2", r"as \*\*"),
        ("2x", "product"),
        ("x +", "before the end"),
        ("max(x", "quotes"),
        ("0,5*x", "decimal mark"),
        ("x.real", "needs an operator"),
        ("ln(x)", "is log"),
        ("exp(x, y)", "one argument"),
        ("z", "unknown name 'z'"),
        ("x <= 1", "belongs in a constraint"),
        ("9**9**9**9", "limit of 1e300"),
        ("1e999999999", "limit"),
        pytest.param("(" * 5000 + "x" + ")" * 5000, "nests deeper", id="brackets"),
        pytest.param("abs(" * 300 + "x" + ")" * 300, "nests deeper", id="calls"),
        pytest.param("-" * 5000 + "x", "nests deeper", id="signs"),
        pytest.param("x**" * 5000 + "x", "nests deeper", id="powers"),
        pytest.param("x+" * 20_000 + "x", "limit of 20,000", id="terms"),
        pytest.param("x" + " " * 100_000, "limit of 100,000", id="characters"),
    ],
)
def test_faults_are_named(text, message):
    with pytest.raises(InputError, match=message):
        value(text)


def test_a_long_sum_and_deep_brackets_are_fine():
    assert value("+".join(["x"] * 9_000)) == 27_000
    assert value("1+(" * 99 + "x" + ")" * 99) == 102


def test_linear_forms():
    tape = Tape(2)
    form = linear_form(tape, parse("3*(x/2 - y**1) + x*sqrt(9) - 0.5", tape, NAMES))
    assert (form.terms, form.scale, form.constant) == (
        {0: 3, 1: -2},
        Fraction(3, 2),
        Fraction(-1, 2),
    )
    for text in ("x*y", "sqrt(2)*x", "x/0", "0*log(x)", "1/x"):
        assert linear_form(tape, parse(text, tape, NAMES)) is None


PIECES = [
    *"xy09+-*/(),.e ",
    "**",
    "exp(",
    "log(",
    "sqrt(",
    "pick(",
    "min(",
    "<=",
    "==",
    "1e99",
    "0.5",
]
GRAMMAR = st.recursive(
    st.sampled_from(["x", "y", "0", "9", "0.5", "1e100", "1e-100", "(-1)", "exp(1)"]),
    lambda inner: st.builds(
        str.format,
        st.sampled_from(
            ["({}-{})", "{}*{}", "{}/{}", "({})**{}", "exp({})", "log({})", "pick({},{})"]
        ),
        inner,
        inner,
    ),
)


@settings(max_examples=400, deadline=None, derandomize=True, database=None)
@given(st.text(max_size=30) | st.lists(st.sampled_from(PIECES), max_size=20).map("".join) | GRAMMAR)
def test_any_text_is_an_expression_or_an_input_error(text):
    with contextlib.suppress(InputError):
        assert all(
            sign in ("<=", ">=", "==") for _, sign in parse_comparisons(text, Tape(2), NAMES)
        )
    with contextlib.suppress(InputError):
        found = value(text)
        assert found is None or found == found  # never a NaN
