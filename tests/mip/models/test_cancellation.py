"""Differences that floats cannot see must not lead to a false proof."""

from fractions import Fraction

import pyomo.environ as pyo
import pytest

import rapmip

HUGE = 10**20


def one_unit_of(*components):
    listed = [{"name": f"c{n}", "cost": 1} | own for n, own in enumerate(components)]
    subsystems = [{"name": "s", "components": listed}]
    return rapmip.load({"limits": {"cost": 5}, "max_components": 1, "subsystems": subsystems})


@pytest.mark.parametrize("formulation", ["configurations", "tangent"])
@pytest.mark.parametrize("best", range(3))
def test_an_objective_whose_terms_cancel(formulation, best):
    components = [{"reliability": 0.9, "spent": HUGE + 10**6, "earned": HUGE} for _ in range(3)]
    components[best] |= {"reliability": 0.8, "spent": HUGE + 10**6 - 3}
    model = rapmip.build(one_unit_of(*components), formulation)
    model.objective.set_value(model.usage["spent"] - model.usage["earned"])
    result = rapmip.solve(model, check="never")
    assert (result.status, result.design) == ("optimal", {"s": {f"c{best}": 1}})


def test_dominance_may_hide_the_best_design_where_a_constant_cancels():
    problem = one_unit_of(
        {"reliability": 0.9, "spent": HUGE + 10**6}, {"reliability": 0.8, "spent": HUGE + 10**6 - 3}
    )
    model = rapmip.build(problem, "mckp")
    model.objective.set_value(model.usage["spent"] - HUGE)
    result = rapmip.solve(model, check="never")
    assert result.status == "feasible"
    assert "use the formulation configurations" in result.reason


@pytest.mark.parametrize("margin", [10**4, 10**5, 10**6, 10**7])
@pytest.mark.parametrize("best", range(3))
def test_a_knapsack_whose_profits_cancel(margin, best):
    gains = [{"name": f"i{n}", "profit": HUGE + margin + 3 * (n == best)} for n in range(3)]
    losses = [{"name": "only", "profit": -HUGE}]
    groups = [{"name": "gains", "items": gains}, {"name": "losses", "items": losses}]
    knapsack = rapmip.load({"kind": "knapsack", "groups": groups})
    result = rapmip.solve(knapsack, "highs", formulation="configurations", check="never")
    assert (result.status, result.objective) == ("optimal", margin + 3)


@pytest.mark.parametrize(
    ("formulation", "status"), [("mckp", "feasible"), ("configurations", "optimal")]
)
def test_a_side_constraint_that_a_dominating_design_misses_by_a_hair(formulation, status):
    problem = one_unit_of(
        {"reliability": 0.95, "weight": Fraction(HUGE + 1, HUGE)},
        {"reliability": 0.9, "weight": 1},
        {"reliability": 0.5, "weight": 0.5},
    )
    model = rapmip.build(problem, formulation)
    model.light = pyo.Constraint(expr=model.usage["weight"] <= 1)
    result = rapmip.solve(model, check="never")
    assert result.status == status
    assert result.bound >= 0.9 * (1 - 1e-9)


def with_excess_over(problem, formulation, allowed):
    model = rapmip.build(problem, formulation)
    model.over = pyo.Var(bounds=(0, None))
    model.excess = pyo.Constraint(expr=model.over >= model.usage["spent"] - allowed)
    model.objective.set_value(model.over)
    return model


@pytest.mark.parametrize(
    ("formulation", "status"), [("mckp", "feasible"), ("configurations", "optimal")]
)
def test_terms_that_cancel_in_a_constraint_on_a_continuous_variable(formulation, status):
    problem = one_unit_of(
        {"reliability": 0.9, "spent": HUGE + 10**6}, {"reliability": 0.8, "spent": HUGE + 10**6 - 3}
    )
    result = rapmip.solve(with_excess_over(problem, formulation, HUGE), check="never")
    assert result.status == status
    assert result.bound <= 10**6 - 3


def nearly_whole(whole, hair, best):
    """Three types whose uses floats take for one whole number. The best uses just that."""
    components = [{"reliability": 0.9, "spent": whole + hair} for _ in range(3)]
    components[best] = {"reliability": 0.8, "spent": whole}
    return one_unit_of(*components)


@pytest.mark.parametrize("formulation", ["configurations", "tangent"])
@pytest.mark.parametrize("best", range(3))
def test_a_continuous_variable_whose_steps_only_look_whole(formulation, best):
    problem = nearly_whole(9_000_000, Fraction(4, 10**9), best)
    result = rapmip.solve(with_excess_over(problem, formulation, 8_999_999), check="never")
    assert (result.status, result.design) == ("optimal", {"s": {f"c{best}": 1}})


@pytest.mark.parametrize("formulation", ["configurations", "tangent"])
@pytest.mark.parametrize("best", range(3))
def test_an_objective_whose_terms_only_look_whole(formulation, best):
    model = rapmip.build(nearly_whole(10**15, Fraction(1, 100), best), formulation)
    model.objective.set_value(model.usage["spent"] - (10**15 - 1))
    result = rapmip.solve(model, check="never")
    assert (result.status, result.design) == ("optimal", {"s": {f"c{best}": 1}})


@pytest.mark.parametrize("formulation", ["configurations", "tangent"])
@pytest.mark.parametrize("best", range(3))
def test_a_loss_that_a_constant_cancels(formulation, best):
    components = [{"unreliability": Fraction(1, 10) + Fraction(1, 10**15)} for _ in range(3)]
    components[best] = {"unreliability": Fraction(1, 10)}
    model = rapmip.build(one_unit_of(*components), formulation)
    model.objective.set_value(model.loss - 0.10536051)  # -ln(0.9) is 6e-9 more
    result = rapmip.solve(model, check="never")
    assert (result.status, result.design) == ("optimal", {"s": {f"c{best}": 1}})


def test_whole_uses_keep_the_proof_of_a_small_excess_under_dominance():
    problem = one_unit_of(
        {"reliability": 0.9, "spent": 10**9 + 2}, {"reliability": 0.8, "spent": 10**9 + 1}
    )
    result = rapmip.solve(with_excess_over(problem, "mckp", 10**9), check="never")
    assert (result.status, result.objective) == ("optimal", 1)


@pytest.mark.parametrize("formulation", ["configurations", "tangent"])
def test_a_coefficient_that_solvers_drop_does_not_make_a_model_infeasible(formulation):
    model = rapmip.build(one_unit_of({"reliability": 0.9}, {"reliability": 0.8}), formulation)
    model.bytes = pyo.Var(bounds=(0, None))
    model.enough = pyo.Constraint(expr=1e-10 * model.bytes + model.count["s", "c0"] >= 2)
    with pytest.raises(rapmip.InputError, match="in enough, the coefficient of bytes"):
        rapmip.solve(model, check="never")

    model.bytes.setub(10**11)
    assert rapmip.solve(model, check="never").design == {"s": {"c0": 1}}


def test_a_constant_that_cancels_an_unbounded_variable():
    components = [
        {"name": "sure", "reliability": 0.9, "cost": 1, "spent": 10**14 + Fraction(1, 1000)},
        {"name": "light", "reliability": 0.8, "cost": 1, "spent": 10**14},
    ]
    subsystems = [{"name": "s", "components": components}]
    goal = {"objective": "min cost", "min_reliability": 0.5}
    problem = rapmip.load(goal | {"max_components": 1, "subsystems": subsystems})
    model = with_excess_over(problem, "mckp", 0)
    model.objective.set_value(model.over - 10**14)
    result = rapmip.solve(model, check="never")
    assert result.status == "feasible"
    assert result.bound <= 0


def test_a_variable_that_solvers_would_take_for_infinite_is_refused():
    model = with_excess_over(nearly_whole(10**17, 1, best=1), "configurations", 0)
    with pytest.raises(rapmip.InputError, match="state the variable in a larger unit"):
        rapmip.solve(model, check="never")
