"""The item DP drops nothing that matters under any model, even if it filters at every step."""

import itertools
import math

import numpy as np
import pytest

import rapmip
from rapmip.dp import labels
from rapmip.dp.caps import count_caps, room
from rapmip.problem.system_arrays import SystemArrays
from rapmip.reliability.active import VotingRecursion
from rapmip.run import Run
from tests.support import brute, models

LIMITS = {"cost": 19, "mass": 21}


@pytest.fixture(params=[0, 12, labels.SMALL_LIST], ids="filter from {}".format, autouse=True)
def small_list(request, monkeypatch):
    monkeypatch.setattr(labels, "SMALL_LIST", request.param)


def items_of(document, depth=1):
    arrays = SystemArrays(rapmip.load(document).system)
    found = labels.SubsystemDP(
        arrays, 0, count_caps(arrays).tolist(), room(arrays)[0], depth, Run()
    ).configurations()
    return dict(zip(map(tuple, found.counts.tolist()), found.log_loss.tolist(), strict=True))


def everything(document):
    """The loss and the usage of each configuration that fits."""
    subsystem = document["subsystems"][0]
    return {
        counts: (
            brute.loss(models.reliability(document, subsystem, counts)),
            usage["cost"],
            usage["mass"],
        )
        for counts, _, usage in brute.configurations(document, subsystem, 0)
        if all(usage[name] <= limit for name, limit in document["limits"].items())
        and (subsystem.get("redundancy") != "standby" or sum(counts) == max(counts))
    }


def assert_covers(document, depth):
    items, every = items_of(document, depth), everything(document)
    for counts, log_loss in items.items():
        assert math.exp(log_loss) == pytest.approx(every[counts][0], rel=1e-11, abs=1e-230)
    for counts, (loss, cost, mass) in every.items():
        as_good = sum(
            other[0] <= loss * (1 + 1e-12) + 1e-230 and other[1] <= cost and other[2] <= mass
            for other in map(every.get, items)
        )
        assert counts in items or as_good >= depth, counts


@pytest.mark.parametrize("seed", range(60))
def test_every_configuration_is_kept_or_dominated(seed, monkeypatch):
    monkeypatch.setattr(models, "DIGITS", 130)
    assert_covers(models.drawn(seed) | {"limits": LIMITS}, depth=1 + 2 * (seed % 4 == 0))


def subsystem_of(parts, limits, **keys):
    components = [
        {"name": f"c{j}", "reliability": r, "cost": cost, "mass": 0}
        for j, (r, cost) in enumerate(parts)
    ]
    return {"subsystems": [{"name": "s", "components": components, **keys}], "limits": limits}


def test_voting_keeps_a_single_good_unit_that_later_parts_complete():
    # Alone, one unit of c0 never gives 2 working, and two of c1 sometimes do.
    # With c2 added, c0 wins.
    document = subsystem_of(
        [(0.99, 4), (0.3, 2), (0.98, 3)], {"cost": 7, "mass": 0}, k=2, max_components=4
    )
    document["subsystems"][0]["components"][2]["max"] = 1
    assert (1, 0, 1) in items_of(document)
    assert_covers(document, depth=1)


def test_common_cause_keeps_the_design_with_the_best_part():
    # The best type survives more shocks, so one of it beats any number of the other.
    document = subsystem_of(
        [(0.9, 1), (0.999, 5)], {"cost": 5, "mass": 0}, beta=0.5, max_components=5
    )
    items = items_of(document)
    assert min(items, key=items.get) == (0, 1)


def test_best_keeps_standby_that_a_mixed_design_would_beat_if_active():
    document = subsystem_of(
        [(0.8, 2), (0.81, 2)], {"cost": 4, "mass": 0}, redundancy="best", max_components=2
    )
    document["subsystems"][0]["components"][1]["max"] = 1
    items = items_of(document)
    assert min(items, key=items.get) == (2, 0)


def test_voting_states_are_the_chances_that_few_work():
    subsystem = rapmip.load(subsystem_of([(0.7, 1), (0.4, 1)], {"cost": 9}, k=3)).system.subsystems[
        0
    ]
    model = VotingRecursion(subsystem.components, 3)
    state = model.added(
        model.added(model.empty, 0, np.array([2]), Run())[0], 1, np.array([2]), Run()
    )[0, 0]
    at_most = [
        sum(
            math.prod(r if up else 1 - r for r, up in zip([0.7, 0.7, 0.4, 0.4], ups, strict=True))
            for ups in itertools.product([0, 1], repeat=4)
            if sum(ups) <= most
        )
        for most in range(3)
    ]
    assert np.exp(state) == pytest.approx(
        [*at_most, *(1 - chance for chance in at_most)], rel=1e-13
    )


@pytest.mark.parametrize("k", [30, 300])
def test_labels_that_cannot_reach_k_units_within_the_room_are_dropped(k, monkeypatch):
    """Only the few labels with nearly k of the cheap type can be completed."""
    monkeypatch.setattr(labels, "_LONGEST_LIST", 5 * k)
    document = subsystem_of([(0.99, 10), (0.996, 11)], {"cost": 10 * k + 3}, k=k)
    assert set(items_of(document)) == {(k - dear, dear) for dear in range(4)}
