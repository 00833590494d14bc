"""Rankings and frontiers under constraints, against every design of a small system."""

import math
import operator
import random

import pytest

import rapmip
from rapmip.native.frontier import merge
from rapmip.native.modular.nested import integration, profiles, search
from tests.support import brute, structures

RELATIONS = {"<=": operator.le, ">=": operator.ge, "==": operator.eq}


def random_term(rng, document):
    """A term's text, and its value as a function of a design's counts."""
    i = rng.randrange(len(document["subsystems"]))
    subsystem = document["subsystems"][i]
    j = rng.randrange(len(subsystem["components"]))
    place = f"{subsystem['name']}, {subsystem['components'][j]['name']}"
    return rng.choice(
        [
            (f"count({place})", lambda counts: counts[i][j]),
            (f"used({place})", lambda counts: min(1, counts[i][j])),
            (f"count({subsystem['name']})", lambda counts: sum(counts[i])),
        ]
    )


def constrained(seed, shape):
    """An instance whose constraints some design just meets, and its designs from the best down."""
    rng = random.Random(seed)
    document = structures.system(seed, tree=shape == "tree", most_designs=400)
    if shape == "series":
        del document["structure"]
    designs = structures.designs(document)
    if not designs:
        return document, designs
    document["constraints"] = []
    for _ in range(rng.randint(1, 3)):
        terms = dict(random_term(rng, document) for _ in range(3))
        factors = {text: rng.choice([-3, -1, -0.5, 1, 1, 2]) for text in terms}
        sums = {
            counts: sum(factors[text] * value(counts) for text, value in terms.items())
            for counts, *_ in designs
        }
        relation, side = rng.choice(list(RELATIONS)), rng.choice(list(sums.values()))
        left = " ".join(f"{factor:+}*{text}" for text, factor in factors.items())
        document["constraints"].append(f"{left} {relation} {side}")
        designs = [design for design in designs if RELATIONS[relation](sums[design[0]], side)]
    return document, designs


@pytest.fixture(autouse=True)
def as_if_large(monkeypatch):
    monkeypatch.setattr(search, "_BEAM", 0)
    monkeypatch.setattr(search, "_COARSE_STEPS", 2)
    monkeypatch.setattr(search, "_FINE_STEPS", 9)
    monkeypatch.setattr(profiles, "_MANY_MEMBERS", 2)
    monkeypatch.setattr(integration, "_PAIRS", 7)
    monkeypatch.setattr(merge, "_BATCH", 16)


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize(
    ("shape", "solver"), [("series", "modular"), ("tree", "modular"), ("any", "diagram")]
)
def test_the_best_designs_keep_the_constraints(shape, solver, seed):
    document, designs = constrained(seed, shape)
    problem, wanted = rapmip.load(document), [1, 4, 15][seed % 3]
    results = rapmip.top(problem, wanted, solver, check="never")
    assert {result.status for result in results} == {"optimal" if designs else "infeasible"}
    found = [problem.system.solution(result.design) for result in results if result.design]
    assert len(set(found)) == len(found) == min(wanted, len(designs))

    figures = {counts: (reliability, usage) for counts, reliability, usage in designs}
    for counts, (_, expected, least) in zip(found, designs, strict=False):
        reliability, usage = figures[counts]
        if resource := brute.minimised(document):
            assert math.isclose(usage[resource], least[resource], rel_tol=1e-9)
            if usage[resource] != least[resource]:  # dearer by less than "optimal" tells
                assert brute.costs_are_inexact(document)
                continue
        assert math.isclose(brute.loss(reliability), brute.loss(expected), rel_tol=1e-9)


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("shape", ["series", "any"])
def test_the_frontier_keeps_the_constraints(shape, seed):
    document, designs = constrained(seed, shape)
    against = brute.resources(document)[: 1 + seed % 2]
    figures = {
        counts: (-reliability, *(usage[name] for name in against))
        for counts, reliability, usage in designs
    }
    expected = []
    for point in sorted(set(figures.values())):
        if not any(all(map(operator.le, other, point)) for other in expected):
            expected.append(point)

    problem = rapmip.load(document)
    results = rapmip.frontier(problem, against)
    found = [problem.system.solution(result.design) for result in results if result.design]
    assert sorted(figures[counts] for counts in found) == expected


def test_all_optima_of_a_tree_are_those_within_a_constraint_on_uncapped_counts():
    unit = [{"name": "unit", "reliability": 0.9, "cost": 1}]
    document = {
        "objective": "min cost",
        "min_reliability": 0.5,
        "constraints": ["count(a) + count(b) - count(c) >= 20", "count(a) == 2*count(b) + 3"],
        "structure": {"series": [{"parallel": ["a", "b"]}, "c"]},
        "subsystems": [{"name": name, "components": unit} for name in "abc"],
    }
    for solver in ("modular", "diagram"):
        [result] = rapmip.all_optima(rapmip.load(document), solver, check="never")
        assert result.status == "optimal"
        assert [counts["unit"] for counts in result.design.values()] == [15, 6, 1]
