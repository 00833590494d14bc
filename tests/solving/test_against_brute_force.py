import math

import pytest

import rapmip
from tests.support import brute, differential, draw

WAYS = [
    *(
        {"solver": solver, "cuts": cuts, "presolve": presolve}
        for solver in ("highs", "cpsat")
        for cuts in (True, False)
        for presolve in (True, False)
    ),
    {"solver": "brb"},
    {"solver": "brb", "options": {"plain": True}},
    *({"solver": "modular", "options": {"policy": policy}} for policy in "ABCD"),
]


@pytest.fixture(params=["as shipped", "as if large"])
def thresholds(request, monkeypatch):
    if request.param == "as if large":
        for name, value in differential.AS_IF_LARGE.items():
            monkeypatch.setattr(name, value)


@pytest.mark.parametrize("seed", range(30))
@pytest.mark.parametrize("family", [draw.series, draw.uncapped])
def test_series_systems(family, seed, thresholds):
    document = family(seed)
    problem, best = rapmip.load(document), brute.designs(document)
    for way in WAYS:
        result = rapmip.solve(problem, **way, check="never")
        assert result.status == ("optimal" if best else "infeasible"), (way, result.reason)
        if best:
            brute.assert_same(result, best[0], document)


@pytest.mark.parametrize("seed", range(30))
def test_knapsacks(seed, thresholds):
    document = draw.knapsack(seed)
    problem, best = rapmip.load(document), brute.knapsack_objectives(document)
    for way in WAYS:
        result = rapmip.solve(problem, **way, check="never")
        assert result.status == ("optimal" if best else "infeasible"), (way, result.reason)
        assert not best or math.isclose(result.objective, best[0], rel_tol=1e-9), way


@pytest.mark.parametrize("seed", range(45))
@pytest.mark.parametrize("family", [draw.series, draw.uncapped])
def test_the_best_designs_in_order(family, seed, thresholds):
    document = family(seed)
    best = brute.designs(document)[: 1 + seed % 9]
    results = rapmip.top(rapmip.load(document), 1 + seed % 9, options={"policy": "ABCD"[seed % 4]})
    assert [result.status for result in results] == (["optimal"] * len(best) or ["infeasible"])
    assert len({str(result.design) for result in results}) == len(results)
    for result, design in zip(results, best, strict=False):
        brute.assert_same(result, design, document)


@pytest.mark.parametrize("seed", range(45))
def test_all_optima_of_systems(seed):
    document = draw.series(seed)
    resource = brute.minimised(document)
    values = [
        usage[resource] if resource else brute.loss(works)
        for _, works, usage in brute.designs(document)
    ]
    ties = sum(math.isclose(value, values[0], rel_tol=1e-9) for value in values)
    results = rapmip.all_optima(rapmip.load(document), options={"policy": "ABCD"[seed % 4]})
    assert len({str(result.design) for result in results if result.status == "optimal"}) == min(
        ties, 1000
    )


@pytest.mark.parametrize("seed", range(45))
def test_the_best_and_all_optimal_choices_of_knapsacks(seed, thresholds):
    document = draw.knapsack(seed)
    problem, best = rapmip.load(document), brute.knapsack_objectives(document)
    options = {"policy": "ABCD"[seed % 4]}
    found = [
        result.objective for result in rapmip.top(problem, 7, options=options) if result.design
    ]
    assert found == pytest.approx([float(value) for value in best[:7]], rel=1e-9, abs=0)
    tied = {
        str(result.design)
        for result in rapmip.all_optima(problem, options=options)
        if result.design
    }
    assert len(tied) == sum(math.isclose(value, best[0], rel_tol=1e-9) for value in best)
