"""Prices against finite differences of the LP, which HiGHS solves from the model as built."""

import pyomo.environ as pyo
import pytest

import rapmip
from tests.support.cases import FYFFE

STEP = 1e-3
RULE = "count(*, c1) >= {}"


def built(keys, weight=170.3, least=30.3, most=1.6):
    limits = {"cost": 130, "weight": weight}
    problem = rapmip.load(FYFFE, limits=limits, constraints=[RULE.format(least)], **keys)
    model = rapmip.build(problem)
    model.stock = pyo.Constraint(expr=sum(model.count["s1", :]) <= most)
    return model


def lp_value(model):
    pyo.TransformationFactory("core.relax_integer_vars").apply_to(model)
    pyo.SolverFactory("highs").solve(model, options={"dual_feasibility_tolerance": 1e-10})
    return pyo.value(model.objective)


@pytest.mark.parametrize("keys", [{}, {"objective": "min cost", "min_reliability": 0.7}])
def test_a_price_is_the_slope_of_the_lp(keys):
    keys = keys | {"max_components": 4}
    prices = rapmip.solve(built(keys), check="never").stats["prices"]
    base = lp_value(built(keys))
    raised = {
        "weight": built(keys, weight=170.3 + STEP),
        RULE.format(30.3): built(keys, least=30.3 + STEP),
        "stock": built(keys, most=1.6 + STEP),
    }
    for name, model in raised.items():
        assert prices[name] == pytest.approx((base - lp_value(model)) / STEP, rel=1e-3, abs=1e-7)
    assert prices[RULE.format(30.3)] < 0


@pytest.mark.parametrize("solver", ["highs", "cpsat"])
def test_a_formulation_has_the_prices_of_the_default_path(solver):
    problem = rapmip.load(FYFFE)
    default = rapmip.solve(problem, solver, check="never").stats["prices"]
    result = rapmip.solve(problem, solver, formulation="configurations", check="never")
    assert default["weight"] > 0
    assert result.stats["prices"] == pytest.approx(default, rel=1e-6, abs=1e-12)
