import random

import pytest

import rapmip
from benchmarks.common import CASES
from rapmip.native import modular
from rapmip.native.modular.nested import search
from rapmip.run import Run
from tests.support import structures

FIVE_UNITS = CASES / "structures" / "nested-five-units.yaml"


@pytest.mark.parametrize("policy", "ABCD")
def test_the_example_of_nakagawa(policy):
    result = rapmip.solve(rapmip.load(FIVE_UNITS), "modular", options={"policy": policy})
    assert result.status == "optimal"
    assert [next(iter(counts)) for counts in result.design.values()] == [
        "c1",
        "c2",
        "c2",
        "c3",
        "c4",
    ]


@pytest.mark.parametrize("seed", range(80))
def test_the_best_designs_match_brute_force(seed):
    document = structures.system(seed, tree=True, most_designs=400)
    system, count = rapmip.load(document).system, [1, 6, 1][seed % 3]
    if system.structure is None:
        structures.assert_optimal(rapmip.solve(rapmip.load(document), "modular"), document)
    else:
        ranking = modular.ranked(system, Run(options={"policy": "ABCD"[seed % 4]}), count)
        assert ranking.proven
        structures.assert_ranked(ranking.best, document, count)


def test_a_stop_leaves_a_design_and_a_true_bound(monkeypatch):
    monkeypatch.setattr(search, "_BEAM", 1)  # else the first pass is already the proof
    system, whole = rapmip.load(FIVE_UNITS).system, Run(work_left=1e12)
    optimum = system.evaluate(modular.solve(system, whole).solution).minimand
    outcome = modular.solve(system, Run(work_left=(1e12 - whole.work_left) * 0.95))
    assert not outcome.proven
    assert 0 < outcome.bound <= optimum <= system.evaluate(outcome.solution).minimand


def random_tree(seed):
    """Deep blocks of units that hardly ever fail, or hardly ever work, and a budget that binds."""
    rng = random.Random(seed)
    key = rng.choice(["unreliability", "reliability"])
    exponents = rng.choice([(1, 2), (7, 9), (1, 30)])
    subsystems = []
    for number in range(rng.randint(5, 9)):
        unit = {"name": "unit", "cost": rng.randint(1, 9)}
        unit[key] = f"{rng.randint(1, 9)}e-{rng.randint(*exponents)}"
        subsystems.append({"name": f"s{number}", "components": [unit]})
    return {
        "max_components": 3,
        "limits": {"cost": 2 * sum(one["components"][0]["cost"] for one in subsystems)},
        "structure": structures.structure(rng, [one["name"] for one in subsystems], tree=True),
        "subsystems": subsystems,
    }


@pytest.mark.parametrize("seed", range(30))
def test_the_bounds_keep_their_digits_near_certainty(seed, monkeypatch):
    monkeypatch.setattr(search, "_BEAM", 1)
    problem = rapmip.load(random_tree(seed))
    ours, theirs = (rapmip.solve(problem, name, check="never") for name in ("modular", "diagram"))
    assert ours.status == theirs.status == "optimal"
    assert ours.unreliability == pytest.approx(theirs.unreliability, rel=1e-9, abs=0)
    assert ours.reliability == pytest.approx(theirs.reliability, rel=1e-7, abs=0)

    # With a target at the optimum, the bounds have no room for error.
    target = {"max_unreliability": theirs.unreliability}
    if theirs.reliability < 0.5:
        target = {"min_reliability": theirs.reliability}
    tight = rapmip.load(random_tree(seed) | target | {"objective": "min cost"})
    ours, theirs = (rapmip.solve(tight, name, check="never") for name in ("modular", "diagram"))
    assert (ours.status, ours.objective) == ("optimal", theirs.objective)
