"""An interval holds the exact value at every point of its box, whatever the formula."""

import random
from fractions import Fraction

import numpy as np
import pytest

from rapmip.errors import InputError
from rapmip.problem.expression.batch_intervals import Intervals, enclose_all
from rapmip.problem.expression.parser import parse
from rapmip.problem.expression.tape import Tape

FORMS = [
    *(f"({{}} {sign} {{}})" for sign in "+-*/"),
    *(f"{name}({{}})" for name in ("exp", "log", "sqrt", "abs", "-")),
    *(f"({{}})**{power}" for power in ("2", "3", "-1", "-2", "1.5", "0.1", "0")),
    "min({}, {})",
    "max({}, {})",
    "({})**({})",
    "pick({}, {}, {})",
]


def formula(rng, depth):
    if not depth:
        return rng.choice(["x", "x", "y", "y", "1", "2", "0.3", "0", "1e-3"])
    form = rng.choice(FORMS)
    return form.format(*(formula(rng, rng.randrange(depth)) for _ in range(form.count("{}"))))


@pytest.mark.parametrize("seed", range(10))
def test_no_exact_value_lies_outside(seed):
    rng, held = random.Random(seed), 0
    for _ in range(60):
        text, tape = formula(rng, 4), Tape(2)
        try:
            steps = tape.needed([parse(text, tape, {"x": 0, "y": 1})])
        except InputError:
            continue
        ends = np.sort([[[rng.randint(-12, 12) / 4 for _ in "ab"] for _ in range(8)] for _ in "xy"])
        ends[:, 0, 1] = ends[:, 0, 0]  # a box of one point
        bounds = enclose_all(tape, steps, [Intervals(*variable.T) for variable in ends])
        lows, highs, _ = np.broadcast_arrays(*bounds, np.zeros(8))
        for box, (low, high) in enumerate(zip(lows.tolist(), highs.tolist(), strict=True)):
            for _ in range(6):
                shares = [Fraction(rng.choice([0, 1, 2, 3, 4, 6, 6]), 6) for _ in "xy"]
                point = [
                    Fraction(a) + share * Fraction(b - a)
                    for (a, b), share in zip(ends[:, box], shares, strict=True)
                ]
                value = tape.values(steps, point)[steps[-1]]
                if value is not None and abs(value) < 1e290:
                    assert low <= float(value) <= high, (text, point)
                    held += 1
    assert held > 1000


def test_narrow_boxes_give_narrow_bounds():
    tape = Tape(1)
    steps = tape.needed([parse("(-1000/log(r))**1.5 + (r - 0.5)**2", tape, {"r": 0})])
    low, high = enclose_all(tape, steps, [Intervals(np.array([0.9]), np.array([0.9 + 1e-9]))])
    assert high[0] / low[0] == pytest.approx(1, abs=1e-7)
