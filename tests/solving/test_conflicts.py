"""The rules that an infeasible result blames."""

import pytest

import rapmip

TYPES = [{"name": "A", "reliability": 0.9, "cost": 2}]
PLANT = {
    "limits": {"cost": 20},
    "subsystems": [{"name": name, "components": TYPES} for name in "abc"],
}
CHAIN = ["count(a) >= 3", "count(b) >= count(a)", "count(c) >= count(b)", "count(c) <= 2"]


@pytest.mark.parametrize(
    ("keys", "ending"),
    [
        ({"constraints": CHAIN}, "4 rules conflict, and no fewer do: " + "; ".join(CHAIN)),
        ({"constraints": ["count(a) <= 2", *CHAIN]}, "do: count(a) <= 2; count(a) >= 3"),
        ({"constraints": ["count(a) <= 5", "count(b) == 0"]}, "keep the constraint count(b) == 0"),
        (
            {"constraints": ["count(b) <= 5", "count(a) >= 9"]},
            "do: count(a) >= 9; the cost limit of 20. To keep the constraints, "
            "the cost limit of 20 is too low: the least that would do is 22",
        ),
        (
            {"constraints": ["count(b) <= 5", "count(a) <= 1"], "min_reliability": 0.95},
            "do: count(a) <= 1; the reliability target of 0.95",
        ),
        (
            {"constraints": ["count(a) <= 5"], "limits": {"cost": 5}},
            "the cost limit of 5 is too low: the least that would do is 6",
        ),
    ],
)
def test_the_reason_names_a_smallest_conflict(keys, ending):
    result = rapmip.solve(rapmip.load(PLANT | keys))
    assert result.status == "infeasible"
    assert result.reason.endswith(ending)


def test_a_knapsack_names_its_conflict():
    knapsack = rapmip.Knapsack.from_arrays([1, 2, 3, 4], [1, 2, 1, 2], [2, 2], 9)
    rules = ["used(g1, i1) == 1", "profit <= 9", "used(*, i1) == 0"]
    result = rapmip.solve(knapsack.with_constraints(rules))
    assert result.reason.endswith("used(g1, i1) == 1; used(*, i1) == 0")
