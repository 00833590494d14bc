import math
import random

import numpy as np
import pytest

import rapmip
from rapmip.native import brb
from rapmip.native.brb.bat import Prices, UpperBoundBat
from rapmip.native.brb.columns import Columns
from rapmip.native.brb.count_bounds import CountBounds
from rapmip.native.brb.dominance import nondominated
from rapmip.native.brb.losses import Losses
from rapmip.run import Run
from rapmip.solving.check import ALLOWANCE
from tests.support import brute, draw, structures, tight
from tests.support.cases import FYFFE, recorded, solved_as_recorded


def test_the_bat_lists_the_vectors_of_the_papers_table_3():
    components = [{"name": name, "reliability": 0.9} for name in "abcd"]
    subsystem = {"name": "s", "components": components, "min_components": 0, "max_components": 8}
    columns = Columns(rapmip.load({"subsystems": [subsystem]}).system)
    bounds = CountBounds(columns, columns.limits, None, Run())
    bat = UpperBoundBat(bounds, Losses(columns, Run()), Prices(np.zeros(0)), np.array([math.inf]))
    ((_, vectors),) = bat.configurations(np.array([0]))
    assert len(vectors) == 1 + 494
    rows = {
        1: [1, 0, 0, 0],
        9: [0, 1, 0, 0],
        45: [0, 0, 1, 0],
        165: [0, 0, 0, 1],
        210: [2, 1, 1, 1],
    }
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
    assert (
        rapmip.solve(problem, "brb", options={"plain": True, "lower_bound": 0.99}).status
        == "optimal"
    )
    beyond = rapmip.solve(problem, "brb", options={"lower_bound": 0.999})
    assert beyond.status == "feasible"
    assert "lower_bound" in beyond.reason


@pytest.mark.parametrize(("path", "case"), recorded("tight"))
def test_it_solves_and_confirms_the_tight_cases(path, case):
    design = solved_as_recorded(path, case, "brb", check="never").design
    system = rapmip.load(path).system
    as_a_check = brb.solve(system, Run(start=system.solution(design), work_left=ALLOWANCE))
    assert (as_a_check.proven, as_a_check.solution) == (True, system.solution(design))


@pytest.mark.parametrize("objective", ["max", "min"])
@pytest.mark.parametrize("seed", range(40))
def test_a_limit_on_the_objective_at_its_optimum_loses_nothing(seed, objective):
    document = draw.series(seed, objective=objective)
    document, _ = tight.system(document, brute.designs(document), random.Random(seed))
    brute.assert_optimal(rapmip.solve(rapmip.load(document), "brb", check="never"), document)


def test_fyffe_keeps_its_optimum_under_a_target_just_below_it():
    result = rapmip.solve(
        rapmip.load(FYFFE, min_reliability="0.986811015872"), "brb", check="never"
    )
    assert result.status == "optimal"
    assert math.isclose(result.reliability, 0.986811015873, rel_tol=1e-11)


def test_dominance_on_hundreds_of_columns_agrees_with_that_on_few():
    few = np.random.default_rng(0).integers(0, 6, (300, 4))
    few[:, 3] = 12 - few[:, :3].sum(axis=1) + few[:, 3] // 3
    kept_of_few = few[nondominated(few, Run())].tolist()
    kept_of_many = few[nondominated(few.repeat(70, axis=1), Run())].tolist()
    assert 1 < len(kept_of_few) < len(few)
    assert sorted(kept_of_many) == sorted(kept_of_few)


@pytest.mark.parametrize(("structure", "checker"), [("series", "brb"), ("parallel", "enumeration")])
def test_the_checks_take_hundreds_of_resources(structure, checker):
    rng, resources = random.Random(1), [f"r{number}" for number in range(300)]

    def component(name):
        return {"name": name, "reliability": rng.choice([0.8, 0.9, 0.95])} | {
            r: rng.randint(3, 8) for r in resources
        }

    document = {
        "max_components": 3,
        "limits": {name: rng.randint(26, 40) for name in resources},
        "subsystems": [
            {"name": name, "components": [component("x"), component("y")]} for name in "ab"
        ],
        "structure": {structure: ["a", "b"]},
    }
    result = rapmip.solve(rapmip.load(document))
    assert result.check == {"by": checker, "status": "confirmed"}
    structures.assert_optimal(result, document)
