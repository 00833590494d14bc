"""The language of constraints and objectives, and what a design is held to."""

import pickle
import re
from fractions import Fraction

import pytest

import rapmip
from rapmip import InputError
from rapmip.problem.advice import warnings_of


def plant(names=("pump", "feed pump"), **keys):
    types = [
        {"name": "A", "reliability": 0.9, "cost": 4, "lead-time": 3},
        {"name": "B", "reliability": 0.8, "cost": 2, "lead-time": 1, "owned": 1},
    ]
    subsystems = [{"name": name, "components": types} for name in names]
    return rapmip.load({"max_components": 4, "subsystems": subsystems} | keys)


def knapsack(**keys):
    items = [{"name": "a", "profit": 5, "weight": 4}, {"name": "b", "profit": -1, "weight": 1}]
    groups = [{"name": "g", "items": items}, {"name": "h", "items": items, "optional": True}]
    return rapmip.load({"kind": "knapsack", "groups": groups, "limits": {"weight": 5}} | keys)


@pytest.mark.parametrize(
    ("text", "total", "lower", "upper"),
    [
        ("count(pump, A) <= 4", 2, None, 4),
        ("count(pump) >= count('feed pump') + 1", 0, 1, None),
        ('count("feed pump", B) == 3', 3, 3, 3),
        ("count(feed pump) <= 3", 3, None, 3),
        ("count(*, B) <= 5", 4, None, 5),
        ("count(*) <= 5", 6, None, 5),
        ("used(*, A) + 10*used(pump) <= 1", 11, None, 1),
        ("cost + 2.5*lead-time <= 560", 32, None, 560),
        ("cost-lead-time >= 0", 4, 0, None),
        ("-(cost - 2) / 4 * 3 <= -0.1", -9, None, Fraction(-8, 5)),
        ("4 >= count(pump) + 1 >= 2", 3, 1, 3),
    ],
)
def test_a_constraint_sums_what_it_says(text, total, lower, upper):
    system = plant(constraints=[text]).system
    (constraint,) = system.constraints
    assert (constraint.lower, constraint.upper) == (lower, upper)
    evaluation = system.evaluate(((2, 1), (0, 3)))
    assert evaluation.constraint_totals == (total,)
    holds = (lower is None or lower <= total) and (upper is None or total <= upper)
    assert [text in violation for violation in evaluation.violations] == ([] if holds else [True])
    assert {pickle.loads(pickle.dumps(constraint))} == {constraint}


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("count(pmup) <= 1", "no subsystem 'pmup'; did you mean 'pump'?"),
        ("count(pump, a) <= 1", "has no component 'a'; did you mean 'A'?"),
        ("count(*, C) <= 1", "no subsystem has the component 'C'"),
        ("count(A) <= 1", "write count(*, A)"),
        ("cots <= 1", "did you mean 'cost'?"),
        ("0*cots <= 1", "did you mean 'cost'?"),
        ("pump <= 1", "write count(pump)"),
        ("cuont(pump) <= 1", "did you mean 'count'?"),
        ("reliability >= 0.9", "set a target"),
        ("count(pump) * cost <= 1", "not linear"),
        ("1 / cost <= 1", "not linear"),
        ("cost**2 <= 1", "not linear"),
        ("cost / 0 <= 1", "divides by 0"),
        ("cost < 1", "write <="),
        ("cost != 1", "expected <=, >= or =="),
        ("cost", "compares nothing"),
        ("2 cost <= 1", "expected +, - or *"),
        ("cost <= 2,5", "not 2,75"),
        ("1 <= cost >= 2", "only a range"),
        ('count("pump) <= 1', "never ends"),
        ("cost <= 1e99*1e99", "outside the limits"),
        pytest.param("(" * 200 + "cost", "limit of 100", id="deep"),
        pytest.param("cost + " * 20_000, "limit of 100,000 characters", id="long"),
    ],
)
def test_a_bad_constraint_is_refused_with_its_cause(text, words):
    with pytest.raises(InputError, match=re.escape(words)):
        plant(constraints=[text])


def test_too_many_constraints_are_refused():
    with pytest.raises(InputError, match="limit of 1,000"):
        plant(constraints=["cost <= 1"] * 1_001)


@pytest.mark.parametrize(
    ("objective", "words"),
    [
        ("min cost - lead-time", "must be 0 or more"),
        ("min cost - 9*reliability", "price failure"),
        ("min cost + 2*lead-time", "needs a target"),
        ("min cost + 9*unreliabilty", "did you mean 'unreliability'?"),
        ("min lead-tiem", "did you mean 'lead-time'?"),
        ("min cost + 5", "changes no design"),
        ("min count(pump)", "sums resources"),
        ("min 0*cost", "every factor is 0"),
    ],
)
def test_a_bad_objective_is_refused_with_its_cause(objective, words):
    with pytest.raises(InputError, match=re.escape(words)):
        plant(objective=objective)


@pytest.mark.parametrize(
    ("constraints", "caps"),
    [
        (["count(*) <= 6"], ((4, 5), (4, 5))),
        (["count(feed pump) <= count(pump, A)", "count(pump) <= 4"], ((3, 4), (2, 3))),
        (["cost + 2*lead-time <= 20"], ((2, 6), (2, 6))),
    ],
)
def test_a_constraint_may_be_all_that_bounds_a_count(constraints, caps):
    assert plant(max_components=None, constraints=constraints).system.constraint_caps == caps


def test_a_count_that_no_constraint_bounds_is_refused():
    with pytest.raises(InputError, match="nothing bounds"):
        plant(max_components=None, constraints=["count(pump) <= count(feed pump)"])


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("count(pump) <= 4", "already ensure"),
        ("count(pump, A) <= 3", "already ensure"),
        ("used(*, B) >= 2", "already ensure"),
        ("2*cost <= 60", "already ensure"),
        ("cost - cost <= 1", "has no effect: it has no terms"),
        ("1 >= 2", "can never hold"),
        ("count(pump) <= 3", None),
        ("count(pump) >= 2", None),
        ("used(pump, A) == 1", None),
        ("2*cost <= 59", None),
    ],
)
def test_a_constraint_that_cannot_bind_gets_advice(text, words):
    problem = plant(constraints=[text], limits={"cost": 30, "lead-time": 30})
    assert [words in warning for warning in warnings_of(problem)] == ([True] if words else [])


def test_a_resource_that_a_rule_names_is_in_use():
    problem = plant(constraints="lead-time <= 9", objective="min 2*cost", min_reliability=0.9)
    assert warnings_of(problem) == []
    assert "Constraint: lead-time <= 9" in str(problem)


def test_a_weighted_sum_stays_out_of_the_usage_and_the_bill():
    result = rapmip.solve(plant(objective="min cost + 0.5*lead-time", min_reliability=0.9))
    assert (result.objective, result.usage) == (5, {"cost": 4, "lead-time": 2})
    assert list(result.to_frame().columns[5:]) == ["cost", "lead-time"]
    assert "cost + 0.5*lead-time = 5" in str(result)


def test_owned_units_use_what_owned_use_names():
    problem = plant(owned_use=["lead-time"], limits={"lead-time": 4})
    result = rapmip.solve(problem)
    assert result.design == {"pump": {"B": 2}, "feed pump": {"B": 2}}
    assert result.usage == {"cost": 4, "lead-time": 4}
    assert result.to_frame()["owned"].tolist() == [1, 1]
    assert problem.system.solution({"pump": {}}) == ((0, 1), (0, 1))
    assert rapmip.solve(plant(owned_use="lead-time", limits={"lead-time": 1})).design is None


def test_an_optional_group_may_give_no_item():
    problem = knapsack()
    result = rapmip.solve(problem)
    assert (result.design, result.objective) == ({"g": "a", "h": None}, 5)
    for design in (result.to_dict(), result.to_frame(), {"g": "a"}):
        assert rapmip.evaluate(problem, design, optimum=False).design == result.design
    with pytest.raises(InputError, match="no item of group 'g'"):
        rapmip.evaluate(problem, {"g": None, "h": "a"})


def test_a_knapsack_takes_constraints_and_a_sum():
    problem = knapsack(constraints=["used(h) == 1", "count(g, a) <= 0"])
    assert rapmip.solve(problem).design == {"g": "b", "h": "a"}
    result = rapmip.solve(knapsack(objective="min 3*weight - profit"))
    assert (result.objective, result.usage) == (4, {"profit": -1, "weight": 1})
