import numpy as np
import pytest

import rapmip

MMKP = """ 2 2 2
 5 5
 1
 7.00 1 3
 9.50 4 1
 2
 3.00 1 1
 8.00 4 2
 Solutions by someone
 0 1 15.00
"""


def document(**second_item):
    items = [{"name": "a", "profit": 3, "weight": 2}, {"name": "b", "profit": 5, "weight": 7}]
    groups = [
        {"name": "g", "items": items},
        {"name": "h", "items": [items[0], items[1] | second_item]},
    ]
    return {
        "kind": "knapsack",
        "objective": "max profit",
        "limits": {"weight": 9},
        "groups": groups,
    }


def test_a_design_maps_group_to_item():
    result = rapmip.solve(rapmip.load(document(profit=6)))
    assert (result.design, result.objective, result.usage) == (
        {"g": "a", "h": "b"},
        9,
        {"weight": 9},
    )
    assert result.reliability is None
    assert result.to_frame().to_numpy().tolist() == [["g", "a"], ["h", "b"]]


@pytest.mark.parametrize("dtype", [np.float64, np.float32])
def test_arrays_of_floats_mean_their_decimals(dtype):
    usage = np.array([0, 0.1] * 3, dtype=dtype)
    result = rapmip.solve(
        rapmip.Knapsack.from_arrays([0, 1] * 3, usage, [2, 2, 2], np.array([0.3], dtype=dtype))
    )
    assert (result.objective, result.usage) == (3, {"r1": 0.3})


def test_arrays_that_no_power_of_ten_makes_whole():
    rng = np.random.default_rng(0)
    profit, usage = rng.normal(size=30), rng.random((30, 2)) * 100
    result = rapmip.solve(rapmip.Knapsack.from_arrays(profit, usage, [5, 10, 15], [120, 130]))
    choices = [[a, b, c] for a in range(5) for b in range(5, 15) for c in range(15, 30)]
    assert result.objective == pytest.approx(
        max(profit[c].sum() for c in choices if (usage[c].sum(axis=0) <= [120, 130]).all())
    )


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (([1, 2], [1, 2], [3], 5), "add up to 3"),
        (([1, 2], [1, 2], [2, 0], 5), "sizes"),
        (([1, 2], [1, -2], [2], 5), "row 1"),
        (([1, np.nan], [1, 2], [2], 5), "profit"),
        (([1, "x"], [1, 2], [2], 5), "profit"),
        (([1, 2], [1, 2], [2], [5, 5]), "limits has 2"),
    ],
)
def test_bad_arrays(arguments, words):
    with pytest.raises(rapmip.InputError, match=words):
        rapmip.Knapsack.from_arrays(*arguments)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"weight": -1}, "weight must be 0 or more"),
        ({"wieght": 1}, "did you mean 'weight'"),
        ({"name": "a"}, "two items"),
    ],
)
def test_bad_items(change, words):
    with pytest.raises(rapmip.InputError, match=f"group 'h'.*{words}"):
        rapmip.load(document(**change))


def test_the_mmkp_format(tmp_path):
    (path := tmp_path / "small").write_text(MMKP)
    assert rapmip.solve(rapmip.load(path, format="mmkp")).objective == 15
    assert rapmip.solve(rapmip.load(path, format="mmkp", limits={"r2": 4})).objective == 12.5


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("9.50 4 1", "9.50 4", "line 7.*value missing"),
        ("8.00 4 2", "8.00 4", "line 9"),
        (" 2 2 2", " 1 2 2", "more numbers"),
    ],
)
def test_a_damaged_mmkp_file_is_refused(tmp_path, old, new, words):
    (path := tmp_path / "small").write_text(MMKP.replace(old, new))
    with pytest.raises(rapmip.InputError, match=words):
        rapmip.load(path, format="mmkp")


@pytest.mark.parametrize("solver", ["highs", "cpsat", "modular", "brb"])
def test_gains_and_losses_that_cancel_beyond_double_precision(solver):
    profits = [[10**20 + 1, 10**20 + 3, 10**20 + 2], [-(10**20), -(10**20) + 1]]
    groups = [
        {
            "name": f"g{i}",
            "items": [{"name": f"i{j}", "profit": profit} for j, profit in enumerate(group)],
        }
        for i, group in enumerate(profits)
    ]
    result = rapmip.solve(rapmip.load({"kind": "knapsack", "groups": groups}), solver)
    assert (result.status, result.objective, result.check["status"]) == ("optimal", 4, "confirmed")
