"""Failure data, in each of the forms that datasheets give."""

import math
from fractions import Fraction

import pytest

import rapmip
from tests.support import models


def document_of(failure, **keys):
    return {
        "subsystems": [{"name": "s", "components": [{"name": "c", **failure}]}],
        "max_components": 2,
        **keys,
    }


def chances_of(document):
    return rapmip.load(document).system.subsystems[0].components[0].chances


@pytest.mark.parametrize("mission", ["2 y", "730 d", "17520 h", 17520, "17520", "2years", " 2 Y "])
@pytest.mark.parametrize(
    "failure",
    [
        {"mtbf": 50000},
        {"mtbf": "5e4 h"},
        {"failure_rate": 2e-5},
        {"fit": 20000},
        {"weibull": {"shape": 1, "scale": "50000 h"}},
    ],
    ids=str,
)
def test_equal_data_in_any_form_gives_equal_chances(failure, mission):
    assert chances_of(document_of(failure, mission_time=mission)).loss == pytest.approx(
        0.3504, rel=1e-15
    )


@pytest.mark.parametrize(
    ("failure", "keys"),
    [
        ({"fit": "1e-21"}, {"mission_time": "1 h"}),
        ({"failure_rate": "1.1e-10"}, {"mission_time": "1 h"}),
        ({"failure_rate": "0.9e-10"}, {"mission_time": "1 h"}),
        ({"mtbf": "1 h"}, {"mission_time": "10 d"}),
        ({"weibull": {"shape": "3.5", "scale": "1e6 y"}}, {"mission_time": "1 h"}),
        ({"weibull": {"shape": "0.7", "scale": "90 d"}}, {"mission_time": "2 y"}),
        ({"mtbf": "3 y", "mttr": "2 d"}, {"measure": "availability"}),
        ({"fit": "1e-20", "mttr": "0.1 h"}, {"measure": "availability"}),
        ({"failure_rate": "0.001", "mttr": 8}, {"measure": "availability", "mission_time": "1 y"}),
    ],
    ids=str,
)
def test_both_chances_are_right_to_50_digits(failure, keys):
    document = document_of(failure, **keys)
    chances, expected = (
        chances_of(document),
        models.reliability(document, document["subsystems"][0], [1]),
    )
    assert abs(Fraction(chances.works) / expected - 1) < 1e-50
    assert abs(Fraction(chances.fails) / (1 - expected) - 1) < 1e-50


def test_weibull_and_availability_by_hand():
    wearing = document_of({"weibull": {"shape": 2, "scale": "4 y"}}, mission_time="2 y")
    assert float(chances_of(wearing).works) == pytest.approx(math.exp(-0.25), rel=1e-15)
    assert (
        float(chances_of(document_of({"mtbf": 990, "mttr": 10}, measure="availability")).works)
        == 0.99
    )


@pytest.mark.parametrize(
    ("failure", "keys", "works"),
    [
        ({"failure_rate": 0}, {"mission_time": 5}, 1),
        ({"mtbf": 5}, {"mission_time": 0}, 1),
        ({"weibull": {"shape": 0.5, "scale": 5}}, {"mission_time": 0}, 1),
        ({"mtbf": 5, "mttr": 0}, {"measure": "availability"}, 1),
        ({"failure_rate": "1e100"}, {"mission_time": "1e100"}, 0),
        ({"weibull": {"shape": 1000, "scale": "1e-100"}}, {"mission_time": "1e100"}, 0),
    ],
    ids=str,
)
def test_the_extremes_are_solved(failure, keys, works):
    assert rapmip.solve(rapmip.load(document_of(failure, **keys))).reliability == works


@pytest.mark.parametrize(
    ("failure", "keys", "message"),
    [
        ({}, {}, "no failure data"),
        ({"mtbf": 5, "fit": 5}, {"mission_time": 1}, "both fit and mtbf"),
        ({"mtbf": 5}, {}, "needs a mission_time"),
        ({"mtbf": 0}, {"mission_time": 1}, "mtbf must be above 0"),
        ({"mtbf": "5 months"}, {"mission_time": 1}, "must be a time"),
        ({"fit": -1}, {"mission_time": 1}, "fit must be 0 or more"),
        ({"reliability": 99}, {}, "for 99% write 0.99"),
        ({"weibull": {"shape": 2}}, {"mission_time": 1}, "needs shape and scale"),
        ({"weibull": {"shape": 9000, "scale": 2}}, {"mission_time": 1}, "swapped"),
        (
            {"weibull": {"shape": 2, "scale": 9}},
            {"mission_time": 1, "redundancy": "best", "dormant_factor": 0.1},
            "exponential",
        ),
        (
            {"weibull": {"shape": 2, "scale": 9}, "mttr": 1},
            {"measure": "availability"},
            "cannot use weibull",
        ),
        ({"mtbf": 5}, {"measure": "availability"}, "needs its mttr"),
        ({"reliability": 0.9, "mttr": 1}, {"measure": "availability"}, "mttr needs mtbf"),
        (
            {"mtbf": 5, "mttr": 1},
            {"measure": "availability", "redundancy": "standby", "switch_reliability": 0.9},
            "switch_reliability has no meaning",
        ),
        ({"reliability": 0.9, "owned": 2, "max": 1}, {}, "below owned of 2"),
        ({"reliability": 0.9}, {"beta": 2}, "beta must lie between 0 and 1"),
    ],
    ids=str,
)
def test_bad_failure_data_is_refused(failure, keys, message):
    with pytest.raises(rapmip.InputError, match=message):
        rapmip.load(document_of(failure, **keys))
