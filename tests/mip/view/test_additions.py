"""What a user may do to a model: each change is honoured or refused, and never ignored."""

import math
import random
from fractions import Fraction

import pyomo.environ as pyo
import pytest

import rapmip
from rapmip.mip.models.simplex import satisfy
from rapmip.mip.view.reading import meant
from rapmip.run import Run
from tests.support import brute

COMPONENTS = [
    {"name": "good", "reliability": 0.9, "cost": 0.2, "weight": 1},
    {"name": "poor", "reliability": 0.7, "cost": 0.3, "weight": 2},  # dominated
]
DOCUMENT = {
    "limits": {"cost": 1.2},
    "max_components": 4,
    "subsystems": [{"name": name, "components": COMPONENTS} for name in ("a", "b")],
}


def built(formulation="configurations"):
    return rapmip.build(rapmip.load(DOCUMENT), formulation)


def assert_best_where(result, holds):
    assert result.status == "optimal"
    brute.assert_same(
        result, next(d for d in brute.designs(DOCUMENT) if holds(*d[0], d[2])), DOCUMENT
    )


@pytest.mark.parametrize("solver", ["highs", "cpsat"])
@pytest.mark.parametrize("formulation", ["configurations", "tangent"])
class TestHonoured:
    def test_fixed_variables_and_bounds(self, formulation, solver):
        model = built(formulation)
        model.count["a", "poor"].fix(1)
        model.count["b", "good"].setub(2)
        model.usage["weight"].setub(5)
        result = rapmip.solve(model, solver)
        assert_best_where(
            result, lambda a, b, usage: a[1] == 1 and b[0] <= 2 and usage["weight"] <= 5
        )
        assert result.check["status"] == "confirmed"

    def test_a_fixed_usage_is_met_in_decimals(self, formulation, solver):
        model = built(formulation)
        model.usage["cost"].fix(0.7)
        assert_best_where(
            rapmip.solve(model, solver), lambda a, b, usage: usage["cost"] == Fraction("0.7")
        )

    def test_a_miss_within_the_solvers_tolerance_is_a_miss(self, formulation, solver):
        model = built(formulation)
        model.spent = pyo.Var(bounds=(0, 1.199999999999))
        model.is_spent = pyo.Constraint(expr=model.spent >= model.usage["cost"])
        result = rapmip.solve(model, solver)
        assert_best_where(result, lambda a, b, usage: usage["cost"] < Fraction("1.2"))
        assert result.usage["cost"] <= model.spent.value < 1.2

    def test_a_huge_big_m(self, formulation, solver):
        model = built(formulation)
        model.uses = pyo.Var(["a", "b"], domain=pyo.Binary)
        model.link = pyo.Constraint(
            ["a", "b"], rule=lambda m, s: m.count[s, "good"] <= 1e12 * m.uses[s]
        )
        model.once = pyo.Constraint(expr=model.uses["a"] + model.uses["b"] <= 1)
        assert_best_where(rapmip.solve(model, solver), lambda a, b, usage: not (a[0] and b[0]))
        assert model.uses["a"].value + model.uses["b"].value == 1

    def test_a_fraction_of_a_unit_is_infeasible(self, formulation, solver):
        model = built(formulation)
        model.count["a", "good"].fix(1.5, skip_validation=True)
        result = rapmip.solve(model, solver)
        assert result.status == "infeasible"
        assert "constraint count[a,good].bounds" in result.reason


def test_solving_leaves_the_model_as_it_was_but_for_its_values():
    model = built("tangent")
    model.most = pyo.Param(initialize=1, mutable=True)
    model.cap = pyo.Constraint(expr=model.count["a", "good"] <= model.most)

    def state():
        variables = [(v.name, v.bounds, v.fixed) for v in model.component_data_objects(pyo.Var)]
        return variables, [
            (c.name, str(c.expr))
            for c in model.component_data_objects((pyo.Constraint, pyo.Objective), active=True)
        ]

    before, first = state(), rapmip.solve(model)
    assert state() == before
    assert model.count["a", "good"].value == 1
    assert rapmip.solve(model).design == first.design

    model.most = 2
    assert_best_where(rapmip.solve(model), lambda a, b, usage: a[0] <= 2)
    model.cap.deactivate()
    assert rapmip.solve(model).check["status"] == "confirmed"


@pytest.mark.parametrize("formulation", ["configurations", "tangent"])
def test_a_clone_is_a_model_of_its_own(formulation):
    model = built(formulation)
    clone = model.clone()
    clone.block = pyo.Block()
    clone.block.none = pyo.Constraint(expr=clone.count["a", "good"] == 0)
    assert_best_where(rapmip.solve(clone), lambda a, b, usage: a[0] == 0)
    assert model.count["a", "good"].value is None
    assert_best_where(rapmip.solve(model), lambda a, b, usage: True)


def ordered_set(model):
    model.sos = pyo.SOSConstraint(var=model.usage, sos=1)


def stepped_variable(model):
    model.even = pyo.Var(domain=pyo.RangeSet(0, 8, 2))
    model.is_even = pyo.Constraint(expr=model.even == model.count["a", "good"])


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (
            lambda m: m.add_component("more", pyo.Objective(expr=m.usage["cost"])),
            "one active objective, and has 2",
        ),
        (lambda m: m.objective.deactivate(), "one active objective, and has 0"),
        (lambda m: m.objective.set_value(m.usage["cost"] ** 2), "objective is not linear"),
        (lambda m: m.loss.set_value(0), "loss is part of the model"),
        (lambda m: m.formulation.loss["a"].set_value(0), "loss.a. is part of the model"),
        (lambda m: m.formulation.limit["cost"].deactivate(), "limit.cost. is part of the model"),
        (
            lambda m: m.formulation.limit["cost"].set_value(m.usage["cost"] <= 9),
            "change the problem",
        ),
        (
            lambda m: m.add_component("bent", pyo.Constraint(expr=m.count["a", "good"] ** 2 <= 4)),
            "bent is not linear",
        ),
        (lambda m: pyo.TransformationFactory("core.relax_integer_vars").apply_to(m), "domain"),
        (lambda m: m.count["a", "good"].fix(), "has no value"),
        (ordered_set, "sos is a SOSConstraint"),
        (stepped_variable, "even must be binary, integer or continuous"),
    ],
)
def test_what_cannot_be_honoured_is_refused(change, message):
    model = built()
    change(model)
    with pytest.raises(rapmip.InputError, match=message):
        rapmip.solve(model)


def test_a_foreign_model_and_a_second_formulation_are_refused():
    with pytest.raises(rapmip.InputError, match=r"not from rapmip\.build"):
        rapmip.solve(pyo.ConcreteModel())
    with pytest.raises(rapmip.InputError, match="built as configurations"):
        rapmip.solve(built(), formulation="tangent")


@pytest.mark.parametrize(
    "change",
    [
        lambda m: m.add_component("few", pyo.Constraint(expr=m.count["a", "good"] <= 1)),
        lambda m: m.add_component("heavy", pyo.Constraint(expr=m.usage["weight"] >= 7)),
        lambda m: m.count["a", "poor"].fix(1),
    ],
)
def test_mckp_refuses_what_dominance_may_have_made_inexact(change):
    model = built("mckp")
    change(model)
    with pytest.raises(rapmip.InputError, match="dominated"):
        rapmip.solve(model)


def test_mckp_takes_upper_limits_on_usage():
    model = built("mckp")
    model.both = pyo.Constraint(expr=10 * model.usage["cost"] + model.usage["weight"] <= 13)
    assert_best_where(
        rapmip.solve(model), lambda a, b, usage: 10 * usage["cost"] + usage["weight"] <= 13
    )


def test_cpsat_names_a_variable_that_nothing_bounds():
    model = built()
    model.spare = pyo.Var()
    model.above = pyo.Constraint(expr=model.spare >= model.count["a", "good"])
    assert rapmip.solve(model, "highs").status == "optimal"
    with pytest.raises(rapmip.InputError, match="spare; give it bounds"):
        rapmip.solve(model, "cpsat")


@pytest.mark.parametrize(
    ("number", "exact"),
    [
        (0.1, "1/10"),
        (0.1 + 0.2, "3/10"),
        (2 / 3, "2/3"),
        (1e-30, "1e-30"),
        (2.0**53 - 1, 2**53 - 1),
    ],
)
def test_a_float_means_what_was_typed(number, exact):
    assert meant(number, "row") == Fraction(exact)


@pytest.mark.parametrize("seed", range(20))
def test_the_simplex_finds_a_planted_point_and_blames_a_planted_conflict(seed):
    rng = random.Random(seed)
    planted = [Fraction(rng.randint(-9, 9), 7) for _ in range(4)]
    rows = []
    for _ in range(6):
        terms = {j: Fraction(rng.choice([-3, -1, 1, 2])) for j in rng.sample(range(4), 3)}
        total = sum(a * planted[j] for j, a in terms.items())
        rows.append((terms, (total - rng.randint(0, 1), total)))
    ranges = [(-math.inf, Fraction(2))] * 4
    found = satisfy(ranges, rows, {}, Run())
    assert all(
        low <= sum(a * found[j] for j, a in terms.items()) <= high for terms, (low, high) in rows
    )
    rows.append((rows[0][0], (rows[0][1][1] + Fraction(1, 10**30), math.inf)))
    assert 6 in (conflict := satisfy(ranges, rows, {}, Run()))
    assert isinstance(satisfy(ranges, [rows[i] for i in conflict], {}, Run()), set)


@pytest.mark.parametrize("formulation", ["configurations", "tangent"])
def test_a_start_must_meet_the_added_constraints(formulation):
    model = built(formulation)
    free = rapmip.solve(model)
    model.switch = pyo.Var(domain=pyo.Binary)
    model.link = pyo.Constraint(expr=model.count["a", "poor"] >= 1 + model.switch)
    best = rapmip.solve(model)
    assert best.design != free.design

    refused = rapmip.solve(model, start=free)
    assert refused.design == best.design
    assert "the start was not used" in refused.warnings[-1]
    started = rapmip.solve(model, start=best)
    assert (started.status, started.design) == ("optimal", best.design)
    assert started.warnings == best.warnings
