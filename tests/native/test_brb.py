import math

import numpy as np
import pytest

import rapmip
from rapmip.native.brb.bat import upper_bound_bat
from rapmip.run import Run
from tests.support.cases import FYFFE


def test_the_bat_lists_the_vectors_of_the_papers_table_3():
    vectors, _ = upper_bound_bat([np.arange(9)] * 4, [np.zeros((9, 0))] * 4, 8, np.zeros(0), True, Run())
    assert len(vectors) == 1 + 494
    rows = {1: [1, 0, 0, 0], 9: [0, 1, 0, 0], 45: [0, 0, 1, 0], 165: [0, 0, 0, 1], 210: [2, 1, 1, 1]}
    assert {number: vectors[number].tolist() for number in rows} == rows


@pytest.mark.parametrize("lower_bound", ["", "0.954565"])
def test_the_plain_method_solves_fyffe(lower_bound):
    options = {"plain": True, "lower_bound": lower_bound}
    result = rapmip.solve(rapmip.load(FYFFE, limits={"weight": 170}), "brb", options=options)
    assert math.isclose(result.reliability, 0.97076038, rel_tol=1e-8)
    assert result.check == {"by": "highs", "status": "confirmed"}


def test_a_design_that_equals_the_lower_bound_is_kept_and_one_out_of_reach_proves_nothing():
    part = rapmip.Component("a", reliability=0.9, usage={"cost": 1})
    problem = rapmip.Problem([rapmip.Subsystem("s", [part])], limits={"cost": 2})
    assert rapmip.solve(problem, "brb", options={"plain": True, "lower_bound": 0.99}).status == "optimal"
    beyond = rapmip.solve(problem, "brb", options={"lower_bound": 0.999})
    assert beyond.status == "feasible"
    assert "lower_bound" in beyond.reason
