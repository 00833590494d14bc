import pytest

import rapmip
from benchmarks import families
from rapmip.solving import handover

FYFFE = "instances/fyffe.yaml"


@pytest.fixture
def impatient(monkeypatch):
    monkeypatch.setattr(handover, "MOST_VARIABLES", 5)


@pytest.mark.parametrize("weight", range(159, 192, 4))
def test_fyffe_stays_on_highs(weight):
    result = rapmip.solve(rapmip.load(FYFFE, limits={"weight": weight}), check="never")
    assert (result.status, result.solver, result.formulation) == ("optimal", "highs", "mckp")


def test_many_subsystems_go_to_modular():
    problem = rapmip.load(families.spares(handover.MOST_GROUPS + 1))
    result = rapmip.solve(problem, check="never")
    assert (result.status, result.solver, result.formulation) == ("optimal", "modular", None)
    assert result.stats["handed_over_by"] == "highs"


def test_much_branching_goes_to_modular():
    weights = [1000 + (37 * i * i) % 997 for i in range(24)]
    groups = [
        {
            "name": f"g{i}",
            "items": [{"name": "out", "v": 0, "w": 0}, {"name": "in", "v": w, "w": w}],
        }
        for i, w in enumerate(2_000 * w + 2 * i**3 for i, w in enumerate(weights))
    ]
    limit = 1_000 * sum(weights) + 1
    problem = rapmip.load(
        {"kind": "knapsack", "objective": "max v", "limits": {"w": limit}, "groups": groups}
    )
    result = rapmip.solve(problem, check="never")
    assert (result.status, result.solver) == ("optimal", "modular")


def test_the_answer_is_the_same_and_is_confirmed(impatient):
    problem = rapmip.load(FYFFE)
    result = rapmip.solve(problem)
    assert (result.solver, result.check["status"]) == ("modular", "confirmed")
    assert result.design == rapmip.solve(problem, "highs", check="never").design


@pytest.mark.parametrize(
    "keywords",
    [
        {"solver": "highs"},
        {"options": {"random_seed": 1}},
        {"formulation": "mckp"},
        {"cuts": False},
        {"presolve": False},
    ],
)
def test_a_method_that_was_asked_for_never_hands_over(impatient, keywords):
    result = rapmip.solve(rapmip.load(FYFFE), check="never", **keywords)
    assert (result.status, result.solver) == ("optimal", "highs")


def test_a_sweep_hands_over_too(impatient):
    lifetimes = [{"name": name, "mtbf": mtbf, "cost": 1} for name, mtbf in [("a", 9), ("b", 20)]]
    lifetimes[1]["cost"] = 2
    subsystems = [{"name": f"s{i}", "components": lifetimes} for i in range(6)]
    problem = rapmip.load({"mission_time": 1, "limits": {"cost": 21}, "subsystems": subsystems})
    results = rapmip.sweep(problem, "mission_time", [1, 2], check="never")
    assert [result.solver for result in results] == ["modular", "modular"]
