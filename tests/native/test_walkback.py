import json
from pathlib import Path

import pytest
import sympy

import rapmip
from rapmip.native import walkback
from rapmip.native.walkback.moves import groebner_test_set
from rapmip.run import Run
from tests.support import brute, draw

CASES = Path(__file__).parent.parent / "cases"
REFERENCE = [
    ("min-cost", case) for case in json.loads((CASES / "min-cost" / "expected.json").read_text())
] + [
    ("series", case)
    for case in json.loads((CASES / "series" / "expected.json").read_text())
    if "min-cost" in case["file"] or case["file"].startswith("target")
]


def solve(problem, **options):
    return rapmip.solve(problem, "walkback", check="never", options=options)


def problem_of(costs, target=0.9):
    subsystems = [
        {
            "name": f"s{i}",
            "components": [
                {"name": f"c{j}", "reliability": 0.8, "cost": cost} for j, cost in enumerate(own)
            ],
        }
        for i, own in enumerate(costs)
    ]
    return rapmip.load(
        {"objective": "min cost", "min_reliability": target, "subsystems": subsystems}
    )


@pytest.mark.parametrize("costs", [[[3, 1]], [[2, 4, 3]], [[2, 2], [1]], [[1, 3], [2, 1]]])
def test_the_test_set_is_the_reduced_groebner_basis(costs):
    cost = {(f"s{i}", f"c{j}"): c for i, own in enumerate(costs) for j, c in enumerate(own)}
    parts = sorted(cost, key=lambda part: (part[0], -cost[part]))
    x, t = ({part: sympy.Symbol(letter + "".join(part)) for part in parts} for letter in "xt")
    d, b = {name: sympy.Symbol(f"d{name}") for name, _ in parts}, sympy.Symbol("b")

    # The toric ideal: a lattice basis of the matrix's kernel, saturated by eliminating `inverse`.
    variables, inverse = [*x.values(), *d.values(), *t.values(), b], sympy.Symbol("inverse")
    lattice = [x[part] * d[part[0]] - t[part] * b ** cost[part] for part in parts]
    saturated = sympy.groebner(
        [*lattice, inverse * sympy.prod(variables) - 1], inverse, *variables, order="lex"
    )

    assert {binomial for binomial in saturated.exprs if not binomial.has(inverse)} == {
        x[name, more] * d[name] - t[name, more] * b**extra
        if fewer is None
        else x[name, more] * t[name, fewer] - x[name, fewer] * t[name, more] * b**extra
        for name, more, fewer, extra in groebner_test_set(problem_of(costs))
    }


@pytest.mark.parametrize(("topic", "case"), REFERENCE, ids=[case["file"] for _, case in REFERENCE])
def test_reference_cases(topic, case):
    result = solve(rapmip.load(CASES / topic / case["file"], limits=case.get("limits", {})))
    assert (result.status, result.objective) == ("optimal", case["objective"])
    assert result.unreliability == pytest.approx(case["unreliability"], rel=1e-8, abs=0)


@pytest.mark.parametrize("seed", range(60))
def test_against_brute_force(seed):
    document = draw.series(seed, voting=False, objective="min")
    for subsystem in document["subsystems"]:
        subsystem.pop("mixing", None)
    brute.assert_optimal(solve(rapmip.load(document), bounds=seed % 3 > 0), document)


def test_the_bounds_save_points_and_change_no_answer():
    problem = rapmip.load(CASES / "min-cost" / "ordered-7x4.yaml")
    plain, pruned = solve(problem, bounds=False), solve(problem)
    assert (plain.status, plain.design) == ("optimal", pruned.design)
    assert plain.stats["points"] > 10 * pruned.stats["points"]


@pytest.mark.parametrize("bounds", [True, False])
def test_first_stops_at_a_feasible_point_with_a_true_bound(bounds):
    result = solve(rapmip.load(CASES / "min-cost" / "ordered-8x4.yaml"), first=True, bounds=bounds)
    assert result.status == "feasible"
    assert result.bound <= 105 <= result.objective <= result.stats["greedy_cost"]


@pytest.mark.parametrize("bounds", [True, False])
def test_counts_without_a_cap(bounds):
    assert solve(problem_of([[3, 2], [5]], 0.99), bounds=bounds).objective == 2 * 4 + 5 * 3
    assert solve(problem_of([[3, 2], [5]], 1), bounds=bounds).status == "infeasible"


def test_what_it_cannot_take_is_refused():
    with pytest.raises(rapmip.InputError, match="maximises reliability"):
        solve(rapmip.load("fyffe.yaml"))
    with pytest.raises(rapmip.InputError, match="minimises a resource"):
        groebner_test_set(rapmip.load("fyffe.yaml"))


@pytest.mark.parametrize(("short", "status"), [(1, "infeasible"), (0, "optimal")])
def test_a_further_limit_at_the_edge_of_what_the_target_needs(short, status):
    keys = {
        "max_components": None,
        "min_reliability": 0.98,
        "limits": {"cost": 10**6, "weight": 10**6},
    }
    lightest = rapmip.solve(rapmip.load("fyffe.yaml", objective="min weight", **keys)).objective
    problem = rapmip.load(
        "fyffe.yaml",
        objective="min cost",
        **keys | {"limits": {"cost": 10**6, "weight": lightest - short}},
    )
    result = solve(problem)
    assert (result.status, result.objective) == (status, rapmip.solve(problem).objective)
    assert result.stats.get("points", 0) < 100_000


def test_the_first_point_is_marked_as_asked_for():
    system = rapmip.load("castro-8x4.yaml").system
    assert walkback.solve(system, Run(options={"first": True})).as_asked
    assert not walkback.solve(system, Run()).as_asked
