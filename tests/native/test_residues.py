import json
import random
from pathlib import Path

import numpy as np
import pytest

import rapmip
from rapmip.solving.registry import named
from tests.support import programs

CASES = Path(__file__).parent.parent / "cases" / "integer"
HARD = [
    case for case in json.loads((CASES / "expected.json").read_text()) if case["file"][0] in "cp"
]


def knapsack(profits, weights, caps, side):
    def total(terms):
        return " + ".join(f"{term}*x{j}" for j, term in enumerate(terms))

    variables = {f"x{j}": [0, cap] for j, cap in enumerate(caps)}
    keys = {
        "variables": variables,
        "maximize": total(profits),
        "constraints": [f"{total(weights)} == {side}"],
    }
    return rapmip.load({"kind": "integer"} | keys)


@pytest.mark.parametrize("case", HARD, ids=lambda case: case["file"])
def test_auto_proves_the_aardal_lenstra_knapsacks(case):
    result = rapmip.solve(rapmip.load(CASES / case["file"]))
    assert (result.status, result.objective, result.solver) == (
        "optimal",
        case["objective"],
        "residues",
    )


@pytest.mark.parametrize("seed", range(40))
def test_against_brute_force(seed):
    document = programs.equation(seed)
    programs.assert_optimal(rapmip.solve(rapmip.load(document), "residues"), document)


def test_against_a_table_over_the_side_where_ranges_are_wide_and_bounds_bind():
    for seed in range(200):
        rng = random.Random(seed)
        weights = [rng.randint(1, rng.choice([4, 15, 90])) for _ in range(rng.randint(2, 7))]
        caps = [rng.choice([1, 3, 40, 150]) for _ in weights]
        profits = [rng.choice([weight, rng.randint(-20, 60)]) for weight in weights]
        side = rng.randint(0, int(np.dot(weights, caps)))
        best = np.r_[0, np.full(side, -np.inf)]
        for profit, weight, cap in zip(profits, weights, caps, strict=True):
            for _ in range(cap * (weight <= side)):
                best[weight:] = np.maximum(best[weight:], best[:-weight] + profit)
        result = rapmip.solve(knapsack(profits, weights, caps, side), check="never")
        expected = ("optimal", best[side]) if best[side] > -np.inf else ("infeasible", None)
        assert (result.status, result.objective) == expected, seed


def test_a_huge_side_costs_no_more():
    result = rapmip.solve(knapsack([7, 9], [6, 10], [10**15] * 2, 6 * 10**14 + 2), "residues")
    assert result.design == {"x0": 10**14 - 3, "x1": 2}


def test_refusals():
    assert "too large" in named("residues").refusal(knapsack([1, 1], [10**9, 10**9 + 1], [5, 5], 7))
    assert "too large" in named("residues").refusal(knapsack([10**30, 1], [5, 7], [5, 5], 12))
    assert "not linear" in named("residues").refusal(rapmip.load("eighteen-points.yaml"))
