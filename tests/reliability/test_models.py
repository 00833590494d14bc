"""The subsystem models against a second derivation, and against values worked out on paper."""

import itertools
import math
from fractions import Fraction

import pytest

import rapmip
from tests.support import models
from tests.support.cases import ROOT


def subsystem_of(document):
    return rapmip.load(document).system.subsystems[0]


def operate(subsystem, counts):
    return subsystem.chances(counts), subsystem.is_on_standby(counts)


def single(failure, **keys):
    subsystem = {"name": "s", "components": [{"name": "c", **failure}], "max_components": 500}
    return {"subsystems": [subsystem], **keys}


def assert_agrees(document, counts):
    """Both the reliability and the unreliability are right to 50 digits."""
    chances, on_standby = operate(subsystem_of(document), counts)
    modes = models.by_mode(document, document["subsystems"][0], counts)
    expected, noise = max(modes.values()), Fraction(1, 10**240)
    assert abs(Fraction(chances.works) - expected) <= expected / 10**49 + noise
    assert abs(Fraction(chances.fails) - (1 - expected)) <= (1 - expected) / 10**49 + noise
    assert on_standby == (modes.get("standby", -1) > modes.get("active", -1) + noise)


@pytest.mark.parametrize("seed", range(120))
def test_combined_models_agree_with_the_second_derivation(seed):
    document = models.drawn(seed)
    mixed = [(2, 1, 0), (1, 2, 3), (0, 1, 1)] if subsystem_of(document).mixing else []
    for counts in [(0, 0, 0), (1, 0, 0), (0, 2, 0), (0, 0, 4), (6, 0, 0), *mixed]:
        assert_agrees(document, counts)


@pytest.mark.parametrize("fails", ["0.9999999999999", "0.4", "1e-5", "1e-10", "3e-11", "1e-30"])
@pytest.mark.parametrize(
    "keys",
    [
        {},
        {"k": 3},
        {"k": 2, "beta": "1e-20"},
        {"redundancy": "standby"},
        {"redundancy": "standby", "k": 2, "dormant_factor": "0.2"},
        {"redundancy": "standby", "dormant_factor": "1e-30", "switch_reliability": "0." + "9" * 30},
        {
            "redundancy": "best",
            "k": 2,
            "dormant_factor": "0.5",
            "switch_reliability": "0.95",
            "beta": "0.1",
        },
    ],
    ids=str,
)
def test_precision_holds_at_both_ends(fails, keys):
    for count in (3, 5):
        assert_agrees(single({"unreliability": fails}, **keys), [count])


@pytest.mark.parametrize(
    "keys", [{"k": 40}, {"k": 2, "redundancy": "standby", "dormant_factor": "0.1"}]
)
def test_many_units(keys):
    assert_agrees(single({"reliability": "0.4"}, **keys), [60])


@pytest.mark.parametrize(
    ("keys", "count", "expected"),
    [
        ({"k": 2}, 3, 3 * 0.9**2 - 2 * 0.9**3),
        ({"redundancy": "standby"}, 2, 0.9 * (1 - math.log(0.9))),
        ({"redundancy": "standby", "switch_reliability": 0.5}, 2, 0.9 * (1 - 0.5 * math.log(0.9))),
        ({"redundancy": "standby", "switch_reliability": 0}, 5, 0.9),
        ({"redundancy": "standby", "dormant_factor": 1}, 3, 0.999),
        ({"redundancy": "standby", "dormant_factor": 0.5}, 2, 0.9 + 2 * 0.9 * (1 - 0.9**0.5)),
        ({"beta": 0.5}, 2, 0.9**0.5 * (1 - (1 - 0.9**0.5) ** 2)),
        ({"beta": 1}, 4, 0.9),
    ],
)
def test_textbook_values(keys, count, expected):
    chances, _ = operate(subsystem_of(single({"reliability": 0.9}, **keys)), [count])
    assert float(chances.works) == pytest.approx(expected, rel=1e-14)


def test_under_best_adding_a_part_can_make_things_worse():
    components = [{"name": "good", "reliability": 0.8}, {"name": "poor", "reliability": 0.1}]
    subsystem = subsystem_of(
        {
            "subsystems": [{"name": "s", "components": components}],
            "redundancy": "best",
            "max_components": 3,
        }
    )
    (pair, waits), (mixed, mixed_waits) = operate(subsystem, [2, 0]), operate(subsystem, [2, 1])
    assert (waits, mixed_waits) == (True, False)
    assert mixed.works < pair.works


@pytest.mark.parametrize("seed", range(60))
def test_floors_and_fractions_hold_for_every_configuration(seed):
    subsystem = subsystem_of(models.drawn(seed))
    for counts in itertools.product(range(4), repeat=3):
        if subsystem.mixing or sum(counts) == max(counts):
            chances, _ = operate(subsystem, counts)
            floors = [
                subsystem.model.loss_floor(part)
                for part in itertools.compress(subsystem.components, counts)
            ]
            assert (
                subsystem.loss_floor()
                <= min(floors, default=math.inf)
                <= chances.loss * (1 + 1e-12)
            )
            if exact := subsystem.rational_chances(counts):
                assert abs(exact[1] - Fraction(chances.fails)) <= exact[1] / 10**55


def test_the_result_names_the_subsystems_on_standby():
    components = [{"name": "c", "reliability": 0.9}]
    subsystems = [
        {"name": name, "components": components, "switch_reliability": switch}
        for name, switch in [("good switch", 0.999), ("poor switch", 0.7)]
    ]
    result = rapmip.solve(
        rapmip.load({"subsystems": subsystems, "redundancy": "best", "max_components": 2})
    )
    assert result.standby == ["good switch"]
    assert result.reliability == pytest.approx(0.9 * (1 - 0.999 * math.log(0.9)) * 0.99, rel=1e-14)


def test_owned_units_count_and_are_free():
    document = single({"reliability": 0.9, "cost": 10, "owned": 2}, limits={"cost": 10}, k=2)
    result = rapmip.solve(rapmip.load(document))
    assert (result.design, result.usage, result.reliability) == (
        {"s": {"c": 3}},
        {"cost": 10},
        0.972,
    )


def test_a_good_unit_leaves_the_common_cause_among_the_others():
    components = [{"name": "good", "reliability": 0.999}, {"name": "poor", "reliability": 0.9}]
    subsystem = subsystem_of(
        {"subsystems": [{"name": "s", "components": components}], "beta": 0.2, "max_components": 99}
    )
    good, poor = 0.999**0.2, 0.9**0.2
    assert float(subsystem.chances([1, 50]).works) == pytest.approx(
        poor + (good - poor) * 0.999**0.8, rel=1e-14
    )


def test_the_pump_skid_mixes_types_under_common_cause():
    result = rapmip.solve(rapmip.load(ROOT / "instances" / "pump-skid.yaml"))
    assert result.reliability == pytest.approx(0.9714958199, abs=1e-10)
    assert result.check["status"] == "confirmed"
