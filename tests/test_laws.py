"""Laws that need no formula, so they hold a wrong formula to account even if its tests share it."""

import copy
import json
import math
import random

import pytest

import rapmip
from tests.support import brute, draw, model_systems, structures

ROUNDING = 1e-12  # relative, of an unreliability as a float
OPTIMAL = 3e-9  # relative, between two optima that are each proven to 1e-9


# Laws of one subsystem. A unit is known by its unreliability.


def unreliability(units, **keys):
    """Of a subsystem that holds these (unreliability, count)."""
    components = [
        {"name": f"c{j}", "unreliability": fails, "max": 99} for j, (fails, _) in enumerate(units)
    ]
    problem = rapmip.load({"subsystems": [{"name": "s", "components": components, **keys}]})
    counts = tuple(count for _, count in units)
    return float(problem.system.evaluate((counts,)).chances.fails)


def drawn_unit(rng):
    return float(f"{rng.uniform(1, 9):.2f}e-{rng.choice([1, 1, 2, 3, 9])}")


@pytest.fixture(params=range(25))
def active(request):
    """Units of up to three types, and the keys of an active subsystem that they can run."""
    rng = random.Random(request.param)
    units = [(drawn_unit(rng), rng.randint(1, 4)) for _ in range(rng.randint(1, 3))]
    k = rng.randint(1, min(3, sum(count for _, count in units)))
    return rng, units, {"k": k, "beta": rng.choice([0, 0.02, 0.1, 0.5, 1])}


def assert_no_worse(after, before):
    assert after <= before * (1 + ROUNDING)


def test_one_more_active_unit_never_hurts(active):
    rng, units, keys = active
    before = unreliability(units, **keys)
    for extra in (0.9, drawn_unit(rng), units[0][0], 1e-15):
        assert_no_worse(unreliability([*units, (extra, 1)], **keys), before)


def test_a_better_unit_never_hurts(active):
    _, units, keys = active
    (fails, count), *others = units
    before = unreliability(units, **keys)
    for factor in (0.999, 0.5, 1e-6):
        assert_no_worse(
            unreliability([(fails, count - 1), (fails * factor, 1), *others], **keys), before
        )


def test_needing_fewer_units_never_hurts(active):
    _, units, keys = active
    assert_no_worse(unreliability(units, **keys | {"k": 1}), unreliability(units, **keys))


def test_a_type_that_is_listed_twice_is_the_same_type(active):
    _, units, keys = active
    (fails, count), *others = units
    split = [(fails, count - 1), *others, (fails, 1)]
    assert unreliability(split, **keys) == pytest.approx(
        unreliability(units, **keys), rel=ROUNDING, abs=0
    )


def test_a_lone_unit_is_as_reliable_as_stated_whatever_beta_is(active):
    _, ((fails, _), *_), keys = active
    assert unreliability([(fails, 1)], beta=keys["beta"]) == pytest.approx(
        fails, rel=ROUNDING, abs=0
    )


@pytest.mark.parametrize("beta", [0.02, 0.3, 1])
@pytest.mark.parametrize("fails", [0.2, 1e-7])
def test_like_units_never_beat_their_common_cause(fails, beta):
    common_cause = -math.expm1(beta * math.log1p(-fails))
    for redundancy in ("active", "standby", "best"):
        assert_no_worse(
            common_cause, unreliability([(fails, 40)], beta=beta, redundancy=redundancy)
        )
    # Two must work, so one good unit cannot do without the like ones.
    assert_no_worse(common_cause, unreliability([(fails, 40), (1e-15, 1)], beta=beta, k=2))


@pytest.mark.parametrize("seed", range(15))
def test_one_more_spare_never_hurts_and_a_perfect_switch_makes_waiting_no_worse_than_running(seed):
    rng = random.Random(seed)
    fails, k = drawn_unit(rng), rng.randint(1, 3)
    count = k + rng.randint(0, 3)
    running = {"k": k, "beta": rng.choice([0, 0.1])}
    waiting = running | {"redundancy": "standby", "dormant_factor": rng.choice([0, 0.3, 1])}
    assert_no_worse(
        unreliability([(fails, count)], **waiting), unreliability([(fails, count)], **running)
    )
    waiting["switch_reliability"] = rng.choice([1, 0.99, 0.5])
    assert_no_worse(
        unreliability([(fails, count + 1)], **waiting), unreliability([(fails, count)], **waiting)
    )


# Laws of the optimum.

FAMILIES = {
    "series": draw.series,
    "uncapped": draw.uncapped,
    "models": lambda seed: model_systems.with_models(seed, random.Random(seed))[0],
    "structure": lambda seed: structures.system(seed, most_designs=400),
}


@pytest.fixture(
    scope="module", params=[(family, seed) for family in FAMILIES for seed in range(8)], ids=str
)
def solved(request):
    """A document, and its optimum."""
    family, seed = request.param
    document = FAMILIES[family](seed)
    return document, optimum(document)


def optimum(document):
    """What is minimised, infinite if nothing is feasible. The check must agree."""
    result = rapmip.solve(rapmip.load(document), check="always")
    assert result.status in ("optimal", "infeasible"), result.reason
    assert result.check["status"] == "confirmed"
    if result.status == "infeasible":
        return math.inf
    return result.objective if brute.minimised(document) else result.unreliability


def test_a_looser_limit_never_hurts(solved):
    document, best = solved
    for name, limit in document.get("limits", {}).items():
        looser = document["limits"] | {name: draw.as_text(brute.exact(limit) * 5 / 4)}
        assert optimum(document | {"limits": looser}) <= best * (1 + OPTIMAL)
    if "max_unreliability" in document:
        looser = min(brute.exact(1), 2 * brute.exact(document["max_unreliability"]))
        assert optimum(document | {"max_unreliability": draw.as_text(looser)}) <= best * (
            1 + OPTIMAL
        )


def test_one_more_type_to_choose_from_never_hurts(solved):
    document, best = solved
    wider = copy.deepcopy(document)
    first, last = wider["subsystems"][0], wider["subsystems"][-1]
    borrowed = {
        key: value for key, value in last["components"][0].items() if key not in ("min", "owned")
    }
    first["components"] = [*first["components"], borrowed | {"name": "further"}]
    assert optimum(wider) <= best * (1 + OPTIMAL)


def test_the_order_and_the_names_of_subsystems_and_components_do_not_matter(solved):
    document, best = solved
    text = json.dumps(document)
    for position, subsystem in enumerate(document["subsystems"]):
        text = text.replace(json.dumps(subsystem["name"]), json.dumps(f"unit {9 - position}"))
    mirrored = json.loads(text)
    mirrored["subsystems"].reverse()
    for subsystem in mirrored["subsystems"]:
        subsystem["components"].reverse()
        for position, component in enumerate(subsystem["components"]):
            component["name"] = f"type {position}"
    assert optimum(mirrored) == pytest.approx(best, rel=OPTIMAL, abs=0)
