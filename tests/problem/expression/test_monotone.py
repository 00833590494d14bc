import itertools
import random

import pytest

from rapmip.problem.expression.intervals import enclose
from rapmip.problem.expression.monotone import instructions
from rapmip.problem.expression.parser import parse
from rapmip.problem.expression.tape import Tape
from tests.support import programs


def bounds(text, box, inner=None):
    """The bounds over `inner`, and every exact value there."""
    tape, inner = Tape(len(box)), inner or box
    root = parse(text, tape, {f"x{j + 1}": j for j in range(len(box))})
    code, (end,) = instructions(tape, [root], box)
    for j, (least, most) in enumerate(inner):
        code.low[j], code.high[j] = float(least), float(most)
    enclose(code, 0, end)
    points = itertools.product(*(range(least, most + 1) for least, most in inner))
    return (
        code.low[root],
        code.high[root],
        [tape.values(tape.needed([root]), x)[root] for x in points],
    )


def test_bounds_enclose_every_defined_value():
    for seed in range(400):
        rng, box = random.Random(seed), [(-3, 4), (-1, 3)]
        text = programs.expression(rng, ["x1", "x2"], 3)
        low, high, values = bounds(
            text, box, [sorted(rng.randint(*ends) for _ in "ab") for ends in box]
        )
        assert all(low <= value <= high for value in values if value is not None), text


@pytest.mark.parametrize(
    "text",
    [
        "exp(x1*300) - exp(x1*299)",
        "0.1**(x1*200)*exp(x1*400)",
        "1/0.1**(x1*200)",
        "(-x1)**(x1*150)",
    ],
)
def test_bounds_hold_beyond_the_range_of_floats(text):
    for inner in ([(1, 3)], [(3, 3)]):
        low, high, values = bounds(text, [(1, 10**6)], inner)
        assert all(low <= value <= high for value in values)


def test_a_difference_of_rising_parts_is_read_at_the_corners():
    assert bounds("5*x1**2 + x1*x2 - 2*x2", [(0, 2), (1, 4)])[:2] == (0 - 8, 28 - 2)


def test_a_part_that_is_monotone_only_on_whole_numbers_is_found():
    assert bounds("(x1**2 - x1)*x2", [(0, 9), (1, 2)], [(0, 4), (1, 2)])[:2] == (0, 24)
