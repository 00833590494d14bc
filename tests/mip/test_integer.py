import itertools
import random

import numpy as np
import pytest

import rapmip
from rapmip.backends.matrix import Reply
from rapmip.mip import integer
from rapmip.mip.digits import DigitModel
from rapmip.problem.integer import Inequality
from rapmip.run import Run
from tests.support import programs


def load(**keys):
    return rapmip.load({"kind": "integer"} | keys)


@pytest.mark.parametrize("seed", range(50))
def test_against_brute_force(seed):
    document = programs.linear(seed)
    programs.assert_optimal(
        rapmip.solve(rapmip.load(document), ["highs", "cpsat"][seed % 2]), document
    )


@pytest.mark.parametrize("solver", ["highs", "cpsat"])
def test_a_side_missed_by_one_in_a_trillion(solver):
    row = "1000000000001*x + 1000000000000*y <= 5000000000002"
    result = rapmip.solve(
        load(variables={"x": [0, 9], "y": [0, 9]}, maximize="9*x + 8*y", constraints=[row]), solver
    )
    assert (result.status, result.design) == ("optimal", {"x": 2, "y": 3})


@pytest.mark.parametrize("seed", range(12))
def test_digits_have_the_same_solutions_in_small_numbers(seed):
    rng, box = random.Random(seed), [(-3, 6), (1, 2)]
    terms = {0: rng.randint(-9, 9), 1: rng.randint(-30, 30)}
    row = Inequality(terms, terms[0] * rng.randint(-3, 6) + terms[1], equation=seed % 2 == 1)
    model = DigitModel(box, [row], {}, coefficient=4, extent=4)
    columns = np.array(
        list(itertools.product(*(range(low, high + 1) for low, high in model.bounds)))
    )
    for part in model.rows:
        assert np.abs(part.values).max(initial=0) <= 4
        sums = columns[:, part.columns] @ part.values
        columns = columns[(part.lower <= sums) & (sums <= part.upper)]
    gaps = {(x, y): terms[0] * x + terms[1] * y - row.side for x in range(-3, 7) for y in (1, 2)}
    allowed = {point for point, gap in gaps.items() if gap == 0 or (gap < 0 and not row.equation)}
    assert set(map(model.solution, columns)) == allowed


def test_a_back_end_whose_points_fail_proves_nothing():
    program = load(
        variables={"x": [0, 9], "y": [0, 9]}, maximize="x + y", constraints=["2*x + 3*y <= 20"]
    )
    outcome = integer.solve(program, Run(), lambda matrix, _: Reply(matrix.upper, finished=True))
    assert (outcome.proven, outcome.solution) == (False, None)
    assert "tolerances" in outcome.reason


def test_a_gap_among_the_options_gives_no_false_optimum():
    rng, names = random.Random(1), [f"x{j}" for j in range(15)]
    left, profit = (" + ".join(f"{rng.randint(50, 99)}*{name}" for name in names) for _ in "ab")
    program = load(
        variables={name: [0, 1] for name in names}, maximize=profit, constraints=[f"{left} <= 500"]
    )
    loose = rapmip.solve(program, "highs", options={"mip_rel_gap": 5}, check="never")
    assert (loose.status, loose.objective) == (
        "optimal",
        rapmip.solve(program, "implicit").objective,
    )
