import pytest

import rapmip
from tests.support.cases import CASES, FYFFE


def reason(problem):
    result = rapmip.solve(problem)
    assert (result.status, result.design) == ("infeasible", None)
    return result.reason


def test_the_least_limit_that_would_do():
    assert "weight limit of 60 is too low: the least that would do is 68" in reason(
        rapmip.load(FYFFE, limits={"weight": 60})
    )
    assert rapmip.solve(rapmip.load(FYFFE, limits={"weight": 68})).status == "optimal"


def test_the_least_limit_that_would_do_also_meets_the_target():
    least = rapmip.solve(rapmip.load(FYFFE, objective="min weight", min_reliability=0.95)).objective
    assert reason(rapmip.load(FYFFE, limits={"weight": 60}, min_reliability=0.95)).endswith(f"would do is {least}")
    hopeless = reason(rapmip.load(FYFFE, limits={"weight": 60}, min_reliability=1))
    assert hopeless.endswith("would do is 68, before the reliability target is counted")


def test_a_limit_that_is_too_low_by_less_than_its_digits_show():
    assert reason(rapmip.load(FYFFE, limits={"weight": "67.99999999999999"})).endswith("would do is 1e-14 more")


def test_two_limits_that_are_each_too_low():
    text = reason(rapmip.load(FYFFE, limits={"weight": 60, "cost": 10}))
    assert "would do is 34; and the weight" in text


def test_two_limits_that_are_too_low_only_together():
    text = reason(rapmip.load(FYFFE, limits={"weight": 68, "cost": 34}))
    assert "; or the weight limit of 68" in text


def test_the_best_reliability_within_reach():
    best = rapmip.solve(rapmip.load(FYFFE, limits={"cost": None})).reliability
    assert f"the best within reach is {best:.9g}" in reason(
        rapmip.load(CASES / "series" / "fyffe-target-out-of-reach.yaml")
    )


def test_a_knapsack():
    assert "would do is 5" in reason(rapmip.Knapsack.from_arrays([1, 2, 3], [2, 4, 3], [2, 1], 4))


@pytest.mark.parametrize(
    ("keys", "first", "second", "words"),
    [
        ({"mixing": False}, {"min": 1}, {"min": 1}, "needs both a and b"),
        ({"max_components": 3}, {"min": 2}, {"min": 2}, "max_components is 3"),
        ({"k": 3}, {"max": 1}, {"max": 1}, "allows only 2"),
    ],
)
def test_counts_that_contradict_each_other(keys, first, second, words):
    parts = [
        rapmip.Component(name, reliability=0.9, usage={"cost": 1}, **own) for name, own in [("a", first), ("b", second)]
    ]
    assert words in reason(rapmip.Problem([rapmip.Subsystem("s", parts, **keys)], limits={"cost": 99}))
