"""A built model with an objective of the user's, against exact enumeration."""

import math
import os
import pickle
import random
from fractions import Fraction

import pyomo.environ as pyo
import pytest

import rapmip
from rapmip.run import Outcome
from tests.support import brute, draw
from tests.support.cases import FYFFE
from tests.support.solvers import each

TIMES = int(os.environ.get("RAPMIP_TEST_SEEDS", "1"))  # raise it for a longer hunt


def with_random_objective(seed, formulation):
    """A model, and the objective of each feasible design with its reliability."""
    document = draw.series(seed, voting=formulation == "configurations")
    rng, model = random.Random(seed), rapmip.build(rapmip.load(document), formulation)
    subsystems = document["subsystems"]
    places = [(i, j) for i, one in enumerate(subsystems) for j in range(len(one["components"]))]

    def random_sum():
        chosen = rng.sample(places, rng.randint(1, min(3, len(places))))
        terms = {place: Fraction(rng.choice(["1", "2", "-1", "0.1", "-0.7"])) for place in chosen}
        body = sum(float(a) * model.count[f"s{i}", f"c{j}"] for (i, j), a in terms.items())
        return body, lambda counts: sum(a * counts[i][j] for (i, j), a in terms.items())

    (plain, plain_at), (first, first_at), (second, second_at) = (random_sum() for _ in range(3))
    model.worst, model.slack = pyo.Var(), pyo.Var(bounds=(0, None))
    model.rows = pyo.ConstraintList()
    model.rows.add(model.worst >= first)
    if rng.random() < 0.5:
        model.rows.add(3 * model.worst >= 3 * second)
    else:  # two continuous variables in one row
        model.rows.add(model.worst - model.slack == second)
    weight, sign = rng.choice([0, 0, 1, 1000]), rng.choice([1, -1])
    body = plain + 2 * model.worst + 7
    if weight:
        body += weight * model.loss
    model.objective.deactivate()
    model.mine = pyo.Objective(expr=sign * body, sense=sign)

    scores = []
    for counts, reliability, _ in brute.designs(document):
        total = plain_at(counts) + 2 * max(first_at(counts), second_at(counts)) + 7
        if weight:
            total += weight * brute.loss(reliability)
        scores.append((total, -reliability))
    return model, sign, weight, scores


@pytest.mark.parametrize("solver", each("highs", "scip"))
@pytest.mark.parametrize("formulation", ["configurations", "tangent"])
@pytest.mark.parametrize("seed", range(8 * TIMES))
def test_a_random_objective(seed, formulation, solver):
    model, sign, weight, scores = with_random_objective(seed, formulation)
    result = rapmip.solve(model, solver)
    assert result.status == ("optimal" if scores else "infeasible"), result.reason
    if not scores:
        return
    total, minus_reliability = min(scores)
    if total == math.inf:
        assert (result.objective, result.reliability) == (None, 0)
        return
    assert result.objective == pytest.approx(sign * float(total), rel=1e-9, abs=1e-12)
    assert pyo.value(model.mine) == pytest.approx(result.objective, rel=1e-9, abs=1e-12)
    assert result.stats["own_objective"] == ("min" if sign > 0 else "max")
    if not weight:
        expected = float(1 + minus_reliability)
        assert result.unreliability == pytest.approx(expected, rel=1e-8, abs=0)


@pytest.mark.parametrize(
    ("formulation", "solver"),
    [("mckp", "highs"), ("configurations", "cpsat"), ("tangent", "highs")],
)
def test_a_price_on_the_loss(formulation, solver):
    problem = rapmip.load(FYFFE)
    model = rapmip.build(problem, formulation)
    model.objective.set_value(model.usage["cost"] + 400 * model.loss)
    result = rapmip.solve(model, solver)
    by_budget = rapmip.sweep(problem, "cost", range(80, 110), check="never")
    least = min(one.usage["cost"] - 400 * math.log(one.reliability) for one in by_budget)
    assert (result.status, result.bound, result.gap) == ("optimal", result.objective, 0)
    assert result.objective == pytest.approx(least, rel=1e-9)
    assert pyo.value(model.loss) == pytest.approx(-math.log(result.reliability))


def test_the_loss_alone_is_proven_however_small():
    part = {"name": "a", "unreliability": 1e-9, "cost": 1}
    better = {"name": "b", "unreliability": 0.9e-9, "cost": 1}
    subsystems = [{"name": name, "components": [part, better]} for name in "xy"]
    document = {"objective": "min cost", "min_reliability": 0.9, "limits": {"cost": 6}}
    model = rapmip.build(rapmip.load(document | {"subsystems": subsystems}))
    model.objective.set_value(model.loss)
    result = rapmip.solve(model)
    assert (result.status, result.design) == ("optimal", {"x": {"b": 3}, "y": {"b": 3}})


def test_a_reward_on_uncapped_counts_is_not_proven():
    subsystems = [{"name": "x", "components": [{"name": "a", "reliability": 0.9, "cost": 1}]}]
    problem = rapmip.load(
        {"objective": "min cost", "min_reliability": 0.9, "subsystems": subsystems}
    )
    model = rapmip.build(problem)
    model.objective.set_value(model.usage["cost"] + 1e6 * model.loss)
    assert rapmip.solve(model).status == "feasible"
    model.objective.set_value(model.usage["cost"] + 20 * model.loss)
    assert rapmip.solve(model).design == {"x": {"a": 2}}
    model.objective.set_value(-model.count["x", "a"])
    result = rapmip.solve(model)
    assert (result.status, result.bound) == ("feasible", None)


def test_a_knapsack():
    model = rapmip.build(rapmip.Knapsack.from_arrays([1, 5, 2, 4], [1, 3, 1, 3], [2, 2], 6))
    model.objective.set_value(model.usage["profit"] - 1.5 * model.usage["r1"])
    result = rapmip.solve(model)
    assert (result.objective, result.design) == (1, {"g1": "i2", "g2": "i1"})


def test_what_cannot_be_proven_is_refused():
    model = rapmip.build(rapmip.load(FYFFE), "mckp")
    model.objective.set_value(-model.usage["cost"])
    with pytest.raises(rapmip.InputError, match="dominated configuration"):
        rapmip.solve(model)
    model.free = pyo.Var()
    model.objective.set_value(model.loss + model.free)
    with pytest.raises(rapmip.InputError, match="gains without end from free"):
        rapmip.solve(model)


def test_a_model_pickles_and_is_taken_by_the_studies():
    problem = rapmip.generate("caserta-voss", seed=1, subsystems=4, types=3, max_components=4)
    model = rapmip.build(problem)
    model.stock = pyo.Constraint(expr=model.count["s1", "c1"] >= 2)
    expected = rapmip.solve(model)
    assert rapmip.solve(pickle.loads(pickle.dumps(model))).design == expected.design
    model.objective.set_value(model.usage["cost"] + 100 * model.loss)
    copy = pickle.loads(pickle.dumps(model))
    assert rapmip.solve(copy).objective == rapmip.solve(model).objective
    assert rapmip.solve_many([copy])[0].objective == rapmip.solve(model.clone()).objective


def test_an_unproven_bound_is_not_read_as_a_reliability(monkeypatch):
    def stopped_early(*arguments):
        return Outcome(None, bound=-1e6, reason="it stopped"), None

    monkeypatch.setattr("rapmip.solving.models._optimum", stopped_early)
    model = rapmip.build(rapmip.load(FYFFE))
    model.objective.set_value(-1000 * model.usage["cost"])
    result = rapmip.solve(model)
    assert (result.status, result.bound) == ("unknown", -1e6)
