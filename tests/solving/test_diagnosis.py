import math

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
    assert reason(rapmip.load(FYFFE, limits={"weight": 60}, min_reliability=0.95)).endswith(
        f"would do is {least}"
    )
    hopeless = reason(rapmip.load(FYFFE, limits={"weight": 60}, min_reliability=1))
    assert hopeless.endswith("would do is 68, before the reliability target is counted")


def test_a_limit_that_is_too_low_by_less_than_its_digits_show():
    assert reason(rapmip.load(FYFFE, limits={"weight": "67.99999999999999"})).endswith(
        "would do is 1e-14 more"
    )


def test_two_limits_that_are_each_too_low():
    text = reason(rapmip.load(FYFFE, limits={"weight": 60, "cost": 10}))
    assert "would do is 34; and the weight" in text


def test_two_limits_that_are_too_low_only_together():
    text = reason(rapmip.load(FYFFE, limits={"weight": 68, "cost": 34}))
    assert "; or the weight limit of 68" in text


def test_the_best_reliability_within_reach():
    best = rapmip.solve(rapmip.load(FYFFE, limits={"cost": None})).reliability
    assert f"the best within reach is {math.floor(best * 1e9) / 1e9}" in reason(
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
        rapmip.Component(name, reliability=0.9, usage={"cost": 1}, **own)
        for name, own in [("a", first), ("b", second)]
    ]
    assert words in reason(
        rapmip.Problem([rapmip.Subsystem("s", parts, **keys)], limits={"cost": 99})
    )


def two_subsystems(weak_keys, weak_part=None, **keys):
    weak = {
        "name": "weak",
        "components": [{"name": "A", "reliability": 0.9, "cost": 1} | (weak_part or {})],
    }
    sound = {"name": "sound", "components": [{"name": "B", "reliability": 0.999, "cost": 1}]}
    document = {
        "subsystems": [sound, weak | weak_keys],
        "objective": "min cost",
        "min_reliability": 0.9999,
    }
    return rapmip.load(document | keys)


@pytest.mark.parametrize(
    ("keys", "part", "rule"),
    [
        ({"max_components": 2}, {}, "max_components of 2"),
        ({}, {"max": 3}, "the max of 3 on A"),
        ({"beta": 0.1}, {}, "common cause, with a beta of 0.1"),
        (
            {"redundancy": "standby", "switch_reliability": 0.95},
            {},
            "its switch_reliability of 0.95",
        ),
        ({}, {"reliability": 0}, "components that never work"),
    ],
)
def test_the_subsystem_and_the_rule_that_hold_a_target_back(keys, part, rule):
    text = reason(two_subsystems(keys, part))
    assert text.endswith(f"Held back: weak (100% of the risk) by {rule}")


def test_a_limit_that_holds_a_target_back():
    assert reason(two_subsystems({}, limits={"cost": 4})).endswith("by the cost limit of 4")


def test_a_rule_that_holds_several_subsystems_back_is_named_once():
    text = reason(two_subsystems({}, max_components=1, min_reliability=0.9999999))
    assert text.count("of the risk") == 2
    assert text.count("by max_components of 1") == 1


def test_the_subsystem_that_holds_a_structure_back():
    text = reason(
        two_subsystems(
            {}, max_components=1, min_reliability=0.99999, structure={"parallel": ["weak", "sound"]}
        )
    )
    assert "by max_components of 1" in text
