"""The problem's own constraints and objectives hold in every formulation, model and file."""

import random

import pytest

import rapmip
from tests.mip.view.test_building import solved_directly
from tests.support import draw
from tests.support.cases import ROOT
from tests.support.solvers import needs

LINEAR = ["mckp", "configurations", "tangent"]


def constrained(seed):
    """A random problem with constraints on every kind of term."""
    rng, document = random.Random(seed), draw.series(seed, voting=False)
    terms = []
    for subsystem in document["subsystems"]:
        terms += [f"count({subsystem['name']})", f"used({subsystem['name']})"]
        for component in subsystem["components"]:
            place = f"{subsystem['name']}, {component['name']}"
            terms += [f"count({place})", f"used({place})", f"used({place})"]
    constraints = []
    for _ in range(rng.randint(1, 2)):
        first, second = rng.sample(sorted(set(terms)), 2)
        form = rng.choice(["{} == {}", "{} >= {} + 1", "{} + 0.5*{} <= 1.5", "{} + {} >= 2"])
        constraints.append(form.format(first, second))
    return rapmip.load(document | {"constraints": constraints})


def assert_same(result, expected):
    assert result.status == expected.status, result.reason
    if expected.design is None:
        return
    assert result.objective == pytest.approx(expected.objective, rel=1e-9)
    assert result.unreliability == pytest.approx(expected.unreliability, rel=1e-8, abs=0)


@pytest.mark.parametrize("seed", range(16))
def test_random_constraints(seed):
    problem = constrained(seed)
    expected = rapmip.solve(problem, "modular", check="never")
    for formulation in LINEAR:
        result = rapmip.solve(rapmip.build(problem, formulation), check="never")
        if formulation != "mckp" or "less than floats can tell" not in (result.reason or ""):
            assert_same(result, expected)


SMALL = {
    "limits": {"cost": 16, "power": 11},
    "max_components": 3,
    "subsystems": [
        {
            "name": name,
            "components": [
                {"name": "A", "reliability": 0.9, "cost": 2, "power": 1},
                {"name": "B", "reliability": 0.95, "cost": cost, "power": 3, "owned": owned},
            ],
        }
        for name, cost, owned in [("pump", 3, 0), ("valve", 2, 1)]
    ],
}
VARIANTS = {
    "used": {"constraints": ["used(pump, A) + used(valve, A) <= 0"]},
    "counts": {"constraints": ["count(pump) == count(valve) + 1", "cost + 2*power <= 27"]},
    "sum": {"objective": "min cost + 2.5*power", "min_reliability": 0.99},
    "owned_use": {"owned_use": ["power"]},
}


@pytest.mark.parametrize("formulation", LINEAR)
@pytest.mark.parametrize("variant", VARIANTS)
def test_the_model_as_built_has_the_problems_optimum(variant, formulation):
    problem = rapmip.load(SMALL | VARIANTS[variant])
    expected = rapmip.solve(problem, "modular", check="never")
    assert expected.design != rapmip.solve(rapmip.load(SMALL), check="never").design
    assert_same(rapmip.solve(problem, formulation=formulation), expected)
    _, design = solved_directly(rapmip.build(problem, formulation))
    direct = rapmip.evaluate(problem, design, check="never")
    assert direct.objective == pytest.approx(expected.objective, rel=1e-7)


@needs("scip")
@pytest.mark.parametrize("variant", VARIANTS)
def test_the_nonlinear_model(variant):
    problem = rapmip.load(SMALL | VARIANTS[variant])
    assert_same(rapmip.solve(problem, formulation="minlp"), rapmip.solve(problem, "modular"))


def test_a_knapsack_with_a_constraint_and_an_optional_group():
    items = [{"name": "a", "v": 5, "w": 3}, {"name": "b", "v": 4, "w": 2}]
    groups = [{"name": name, "items": items, "optional": True} for name in ("g", "h", "k")]
    document = {"kind": "knapsack", "objective": "max v", "limits": {"w": 6}, "groups": groups}
    problem = rapmip.load(document | {"constraints": ["count(g) == 0", "count(h, a) <= 0"]})
    result = rapmip.solve(problem, formulation="configurations")
    assert result.design == {"g": None, "h": "b", "k": "a"}

    model = rapmip.build(problem)
    model.count["k", "a"].fix(0)
    result = rapmip.solve(model)
    assert (result.objective, result.check["status"]) == (8, "confirmed")


def test_a_cost_of_failure_is_refused(tmp_path):
    problem = rapmip.load(ROOT / "tests" / "cases" / "constraints" / "cost-of-failure.yaml")
    with pytest.raises(rapmip.InputError, match="not linear in the loss"):
        rapmip.build(problem)
    with pytest.raises(rapmip.InputError, match="not linear in the loss"):
        rapmip.export(problem, tmp_path / "model.lp")
