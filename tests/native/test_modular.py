import itertools
import math
from unittest import mock

import numpy as np
import pytest

import rapmip
from benchmarks.common import DATA
from rapmip.mckp.knapsack import Mckp
from rapmip.native.modular import depth_first, integration, matching, neighbourhood
from rapmip.native.modular.policies import POLICIES
from rapmip.native.modular.search import rank_by_modules
from rapmip.run import Run
from tests.support.cases import CASES, FYFFE


def best_by_table(profit, weight, limit):
    """The textbook DP over every total weight."""
    best = np.zeros(limit + 1)
    for profits, weights in zip(profit, weight, strict=True):
        shifted = [
            np.concatenate([np.full(w, -np.inf), best[: limit + 1 - w] + p])
            for p, w in zip(profits, weights, strict=True)
        ]
        best = np.max(shifted, axis=0)
    return best[limit]


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("family", ["uncorrelated", "weak", "strong", "subset-sum", "even"])
def test_knapsacks_with_more_groups_than_a_first_round_takes(family, seed):
    rng = np.random.default_rng(seed)
    steps = np.sort(rng.integers(1, 30, (120, 6)), axis=1)
    weight = steps.cumsum(axis=1) * (2 if family == "even" else 1)
    profit = {
        "uncorrelated": rng.integers(1, 200, weight.shape),
        "weak": weight + rng.integers(-3, 4, weight.shape),
        "strong": (steps + 10).cumsum(axis=1),
    }.get(family, weight)
    limit = int(weight.mean(axis=1).sum()) | 1
    knapsack = rapmip.Knapsack.from_arrays(profit.ravel(), weight.ravel(), [6] * 120, limit)
    result = rapmip.solve(knapsack, "modular", check="never", options={"policy": "ABCD"[seed % 4]})
    assert (result.status, result.objective) == ("optimal", best_by_table(profit, weight, limit))


def test_short_of_memory_it_goes_depth_first_and_searches_neighbourhoods(monkeypatch):
    monkeypatch.setattr(integration, "_FEW_PAIRS", 100)
    monkeypatch.setattr(integration, "_MOST_PAIRS", 100)
    monkeypatch.setattr(integration, "_SHORT_SEARCH", 0)
    monkeypatch.setattr(neighbourhood, "_FIRST_TURN", 0)
    monkeypatch.setattr(neighbourhood, "_BETWEEN_TURNS", 4)
    monkeypatch.setattr(depth_first, "_STEPS", 200_000)
    result = rapmip.solve(
        rapmip.load(CASES / "series" / "three-budgets-in-cents.yaml"), "modular", check="never"
    )
    assert result.stats["largest_module"] <= 100
    assert (result.status, result.unreliability) == (
        "optimal",
        pytest.approx(0.008668434881853971, rel=1e-12),
    )


@pytest.mark.parametrize("wanted", [1, 40])
@pytest.mark.parametrize("seed", range(8))
def test_matching_the_last_two_modules_finds_the_best_choices(seed, wanted, monkeypatch):
    monkeypatch.setattr(integration, "_FEW_PAIRS", 0)
    monkeypatch.setattr(matching, "_BATCH", 50)
    rng = np.random.default_rng(seed)
    usage = rng.integers(0, 100, (3, 30)).astype(float)
    cost = rng.integers(0, 60, 30) - usage.sum(axis=0)
    knapsack = Mckp(np.arange(0, 31, 6), cost, usage, np.full(3, 240.0), whole=True)
    choices = np.array(list(itertools.product(*np.arange(30).reshape(5, 6))))
    fitting = choices[(usage[:, choices].sum(axis=2) <= 240).all(axis=0)]

    with mock.patch(
        "rapmip.native.modular.round.offer_matches", wraps=matching.offer_matches
    ) as matched:
        ranking = rank_by_modules(POLICIES["A"], knapsack, Run(), wanted)
    assert matched.called
    assert ranking.proven
    assert list(map(knapsack.value, ranking.best)) == sorted(cost[fitting].sum(axis=1))[:wanted]


def test_an_ordinary_problem_and_a_long_ranking_need_no_compiled_code(monkeypatch):
    monkeypatch.setattr(depth_first, "search", mock.Mock(side_effect=AssertionError))
    in_cents = rapmip.solve(rapmip.load(DATA / "hundred-in-cents.yaml"), "modular", check="never")
    assert in_cents.unreliability == pytest.approx(0.053275446587524956, rel=1e-12)
    best = rapmip.top(rapmip.load("fyffe.yaml"), 1000, check="never")
    assert {result.status for result in best} == {"optimal"}
    assert len({str(result.design) for result in best}) == 1000


def test_all_optima_stops_at_its_limit_and_says_so():
    knapsack = rapmip.Knapsack.from_arrays(np.ones(40), np.zeros(40), [2] * 20, 0)
    results = rapmip.all_optima(knapsack)
    assert len({str(result.design) for result in results}) == 1000
    assert "1,000" in results.warnings[0]


def test_the_runners_up_keep_the_bound_of_the_best():
    first, second = rapmip.top(rapmip.load(FYFFE), 2)
    assert first.check["status"] == "confirmed"
    assert second.objective < first.objective == second.bound
    assert math.isclose(first.objective, 0.986811015873, rel_tol=1e-11)


@pytest.mark.parametrize("solver", ["highs", "cpsat", "brb", "implicit"])
def test_a_solver_that_cannot_rank_refuses(solver):
    with pytest.raises(rapmip.InputError, match="modular"):
        rapmip.top(rapmip.load(FYFFE), 3, solver)


@pytest.mark.parametrize("options", [{"policy": "E"}, {"polcy": "A"}])
def test_a_bad_option_is_refused(options):
    with pytest.raises(rapmip.InputError, match="policy"):
        rapmip.solve(rapmip.load(FYFFE), "modular", options=options)


def test_a_problem_with_a_reliability_to_choose_has_no_ranking():
    with pytest.raises(rapmip.InputError, match="a reliability to choose"):
        rapmip.top(rapmip.load("rrap-overspeed.yaml"), 3)
