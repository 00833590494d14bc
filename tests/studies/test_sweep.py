import math
import random
import signal
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest

import rapmip
from rapmip.studies.ranges import parse_values, quantity_of
from tests.support import brute, draw

CASES = Path(__file__).parent.parent / "cases"


def assert_like_separate_solves(source, key, values, **keywords):
    results = rapmip.sweep(rapmip.load(source), key, values, check="never", **keywords)
    for value, result in zip(values, results, strict=True):
        is_key = key in ("min_reliability", "max_unreliability", "mission_time")
        problem = rapmip.load(source, **({key: value} if is_key else {"limits": {key: value}}))
        alone = rapmip.solve(problem, check="never")
        assert result.status == alone.status
        assert math.isclose(result.objective or 0, alone.objective or 0, rel_tol=1e-9)
        assert math.isclose(result.unreliability or 0, alone.unreliability or 0, rel_tol=1e-8)
        assert not isinstance(problem, rapmip.Problem) or result.problem == problem
    return results


@pytest.mark.parametrize("seed", range(60))
def test_every_value_matches_brute_force(seed):
    document, rng = draw.series(seed), random.Random(seed)
    del document["subsystems"][3:]
    key = rng.choice([*brute.resources(document), "max_unreliability"])
    everything = brute.designs({"subsystems": document["subsystems"]})
    if not everything:
        return
    # Values that some design meets exactly, or misses by a hair.
    levels = [
        usage.get(key, 1 - reliability) for _, reliability, usage in rng.choices(everything, k=5)
    ]
    values = [draw.as_text(level * rng.choice([1, 1, 1 - Fraction(1, 10**12)])) for level in levels]
    results = rapmip.sweep(rapmip.load(document), key, values, check="never")
    for value, result in zip(values, results, strict=True):
        change = (
            {key: value}
            if key == "max_unreliability"
            else {"limits": document["limits"] | {key: value}}
        )
        brute.assert_optimal(result, document | change)


def test_one_pass_answers_the_fyffe_variants():
    results = assert_like_separate_solves("fyffe.yaml", "weight", range(159, 192))
    assert {result.solver for result in results} == {"merge"}
    frame = results.to_frame()
    assert list(frame["weight"]) == list(range(159, 192))
    assert (frame["weight used"] <= frame["weight"]).all()


@pytest.mark.parametrize(
    ("case", "key", "values"),
    [
        ("series/fyffe-min-cost", "min_reliability", [0.9, 0.5, 0.95, 0.97, 0.999999]),
        ("series/fyffe-min-cost", "weight", [60, 150, 170, 180, 190, 300]),
        ("series/no-count-cap", "cost", [5, 40, 41, 80, 200, 400]),
        ("series/twelve-nines-min-cost", "max_unreliability", [1e-6, 1e-9, 1e-12, 1e-13]),
        ("subsystems/best-strategy", "cost", [20, 30, 40, 50]),
        ("subsystems/cold-standby", "mission_time", ["1 y", "100 d", "8760 h"]),
        ("structures/bridge", "cost", [1, 20, 25, 30]),
        ("knapsack/negative-profits", "weight", [0, 100, 150, 151, 200, 10_000]),
    ],
)
def test_other_keys_and_kinds(case, key, values):
    assert_like_separate_solves(CASES / f"{case}.yaml", key, values)


def test_counts_may_grow_as_far_as_the_tightest_target_needs():
    components = [
        {"name": "cheap", "unreliability": "1e-10", "cost": 1},
        {"name": "dear", "unreliability": "1e-40", "cost": 100},
    ]
    document = {
        "objective": "min cost",
        "min_reliability": 0.5,
        "subsystems": [{"name": "s", "components": components}],
    }
    results = rapmip.sweep(
        rapmip.load(document), "max_unreliability", ["0.5", "2e-50", "2e-130"], check="never"
    )
    assert [result.objective for result in results] == [1, 5, 13]


def test_a_limit_that_the_problem_lacks():
    assert_like_separate_solves("three-objectives.yaml", "cost", np.arange(10, 60, 10))


def test_a_named_solver_runs_and_its_proofs_carry_over():
    results = rapmip.sweep(
        rapmip.load("fyffe.yaml"), "cost", [5, 6, 300, 400], "cpsat", check="always"
    )
    assert [result.status for result in results] == [
        "infeasible",
        "infeasible",
        "optimal",
        "optimal",
    ]
    assert {result.solver for result in results} == {"cpsat"}
    assert [result.stats.get("proven_at") for result in results] == [6, None, 400, None]
    assert {result.check["status"] for result in results} == {"confirmed"}


def test_the_check_of_a_pass_can_fail(monkeypatch):
    problem = rapmip.load("fyffe.yaml")
    poor = problem.system.solution(
        rapmip.solve(rapmip.load("fyffe.yaml", limits={"weight": 185})).design
    )
    monkeypatch.setattr("rapmip.studies.sweep.Budgets.best", lambda *_: poor)
    results = rapmip.sweep(problem, "weight", [189, 190, 191])
    assert {(result.status, result.check["status"]) for result in results} == {
        ("feasible", "disagrees")
    }


def test_an_interrupted_sweep_keeps_its_rows_and_lists_few_blanks(monkeypatch):
    def solve(*arguments, **keywords):
        result = rapmip.solve(*arguments, **keywords)
        signal.raise_signal(signal.SIGINT)
        return result

    monkeypatch.setattr("rapmip.studies.sweep.solve", solve)
    results = rapmip.sweep(
        rapmip.load("fyffe.yaml"), "weight", "100:191:0.05", "highs", check="never"
    )
    assert [result.status for result in results] == ["unknown"] * 1000 + ["optimal"]
    assert results.to_rows()[-1]["weight"] == 191
    assert results.warnings == ["820 more values were not reached, and are left out"]


def test_an_executor_gives_the_same_rows_in_the_same_order():
    with ThreadPoolExecutor(2) as executor:
        assert_like_separate_solves(
            "fyffe.yaml", "weight", [170, 60, 191, 170], executor=executor, solver="modular"
        )


@pytest.mark.parametrize(
    ("key", "text", "expected"),
    [
        ("cost", "0.1:0.4:0.1", ["0.1", "0.2", "0.3", "0.4"]),
        ("cost", "3:1", ["3", "2", "1"]),
        ("cost", "100:125:10, 7", ["100", "110", "120", "7"]),
        ("max_unreliability", "1e-30:2e-30:1e-30", ["1E-30", "2E-30"]),
        ("mission_time", "1y:3y:1y", ["1 y", "2 y", "3 y"]),
        ("mission_time", "1 y:2 y:365 d", ["365 d", "730 d"]),
        ("mission_time", "1000:2000:1000", ["1000", "2000"]),
    ],
)
def test_ranges_are_exact(key, text, expected):
    assert parse_values(key, text, quantity_of(key)) == expected


@pytest.mark.parametrize(
    ("key", "values", "message"),
    [
        ("wieght", [1], "did you mean 'weight'"),
        ("weight", [], "no values"),
        ("weight", 170, "must be a list"),
        ("weight", [-1], "0 or more"),
        ("weight", [math.nan], "must be a number"),
        ("weight", "1:5:0", "never leads"),
        ("weight", "1:", "FROM:TO"),
        ("weight", "1,000:2,000", "comma"),
        ("weight", "1,500:2,500", "comma"),
        ("weight", "1:1e90", "100,000"),
        ("weight", range(10**12), "100,000"),
        ("min_reliability", "0.9:0.99", "needs a step"),
        ("mission_time", "1:5y", "unit"),
        ("mission_time", ["1 y"], "changes nothing"),
    ],
)
def test_refusals(key, values, message):
    with pytest.raises(rapmip.InputError, match=message):
        rapmip.sweep(rapmip.load("fyffe.yaml"), key, values)


def test_a_sweep_of_min_availability_implies_its_measure():
    part = rapmip.Component("a", mtbf=9, mttr=1, usage={"cost": 1})
    problem = rapmip.Problem(
        [rapmip.Subsystem("s", [part])], objective="min cost", min_reliability=0.5, mission_time=9
    )
    rows = rapmip.sweep(problem, "min_availability", ["90%", 0.999]).to_dicts()
    assert [(row["label"]["min_availability"], row["objective"]) for row in rows] == [
        (0.9, 1),
        (0.999, 3),
    ]
