"""A function or a file as the formulation."""

import json
import math

import pyomo.environ as pyo
import pytest
import yaml

import rapmip
from rapmip.cli import main
from tests.support.cases import FYFFE, ROOT
from tests.support.solvers import needs

EXAMPLE = ROOT / "models" / "own_formulation.py"
DOCUMENT = yaml.safe_load(FYFFE.read_text())
DOCUMENT |= {"limits": {"cost": 14, "weight": 38}, "max_components": 3}
DOCUMENT["subsystems"] = DOCUMENT["subsystems"][:3]
PROBLEM = rapmip.load(DOCUMENT)
BEST = rapmip.solve(PROBLEM, "brb", check="never")
PARTS = {(s["name"], c["name"]): c for s in DOCUMENT["subsystems"] for c in s["components"]}


def in_counts(problem, limits=DOCUMENT["limits"]):
    """The rules of the problem, and no objective."""
    model = pyo.ConcreteModel()
    model.count = pyo.Var(list(PARTS), domain=pyo.NonNegativeIntegers, bounds=(0, 3))
    model.rows = pyo.ConstraintList()
    for name in ("s1", "s2", "s3"):
        model.rows.add((1, sum(model.count[name, :]), 3))
    for resource, limit in limits.items():
        model.rows.add(sum(c[resource] * model.count[key] for key, c in PARTS.items()) <= limit)
    return model


def most_units(problem, **keywords):
    model = in_counts(problem, **keywords)
    model.units = pyo.Var()  # only its row bounds it
    model.rows.add(model.units == sum(model.count.values()))
    model.objective = pyo.Objective(expr=model.units + 10, sense=pyo.maximize)
    return model


def nonlinear(problem):
    model = in_counts(problem)
    logs = []
    for name in ("s1", "s2", "s3"):
        strength = sum(
            -math.log1p(-c["reliability"]) * model.count[key]
            for key, c in PARTS.items()
            if key[0] == name
        )
        logs.append(pyo.log(1 - pyo.exp(-strength)))
    model.objective = pyo.Objective(expr=1000 * sum(logs), sense=pyo.maximize)
    return model


@pytest.mark.parametrize(
    "solver",
    ["auto", "cpsat", *(pytest.param(name, marks=needs(name)) for name in ("scip", "pyomo:cbc"))],
)
def test_the_example_is_proven_by_the_check(solver):
    result = rapmip.solve(PROBLEM, solver, formulation=EXAMPLE)
    assert (result.status, result.design) == ("optimal", BEST.design)
    assert (result.formulation, result.check["status"]) == (str(EXAMPLE), "confirmed")
    stats, scaled_loss = result.stats, -1e6 * math.log(BEST.reliability)
    assert (stats["solver_status"], stats["finished"]) == ("optimal", True)
    assert stats["solver_bound"] == pytest.approx(scaled_loss)
    assert 0 < stats["root_bound"] < scaled_loss
    assert stats["root_gap"] == pytest.approx(1 - stats["root_bound"] / scaled_loss)


def test_without_the_check_it_is_only_feasible():
    result = rapmip.solve(PROBLEM, formulation=EXAMPLE, check="never")
    assert (result.status, result.design) == ("feasible", BEST.design)
    assert "only the cross-check" in result.reason


@pytest.mark.parametrize("solver", ["highs", "cpsat"])
def test_the_optimum_of_a_wrong_model_is_only_feasible(solver):
    result = rapmip.solve(PROBLEM, solver, formulation=most_units)
    assert result.status == "feasible"
    assert result.reliability < BEST.reliability
    assert "better design" in result.check["reason"]
    units = sum(sum(counts.values()) for counts in result.design.values())
    assert result.stats["solver_objective"] == pytest.approx(units + 10)
    assert result.stats["root_bound"] >= units + 10


def test_a_design_that_breaks_a_rule_is_no_answer():
    result = rapmip.solve(PROBLEM, formulation=lambda problem: most_units(problem, limits={}))
    assert (result.status, result.design) == ("unknown", None)
    assert "above its limit" in result.reason


def test_an_infeasible_model_proves_nothing_by_itself():
    def too_tight(problem):
        return most_units(problem, limits={"cost": 1})

    result = rapmip.solve(PROBLEM, formulation=too_tight)
    assert (result.status, result.stats["solver_status"]) == ("unknown", "infeasible")
    truly = rapmip.load(DOCUMENT, limits={"cost": 1})
    assert rapmip.solve(truly, formulation=too_tight).status == "infeasible"


@needs("scip")
def test_a_nonlinear_model_goes_to_scip():
    result = rapmip.solve(PROBLEM, formulation=nonlinear)
    assert (result.status, result.solver, result.design) == ("optimal", "scip", BEST.design)
    with pytest.raises(rapmip.InputError, match=r"highs cannot take .* nonlinear"):
        rapmip.solve(PROBLEM, "highs", formulation=nonlinear)


def test_a_knapsack():
    knapsack = rapmip.Knapsack.from_arrays([1, 5, 2, 4], [1, 3, 1, 3], [2, 2], 4)

    def built(problem):
        return rapmip.build(problem)

    result = rapmip.solve(knapsack, formulation=built)
    assert (result.status, result.objective) == ("optimal", 7)


def test_a_start_reaches_the_solver(tmp_path):
    log = tmp_path / "solve.log"
    rapmip.solve(PROBLEM, formulation=EXAMPLE, start=BEST, log=log)
    assert "Assessing feasibility of MIP solution" in log.read_text()


def without(name):
    def build(problem):
        model = most_units(problem)
        model.del_component(name)
        return model

    return build


def misspelt(problem):
    model = pyo.ConcreteModel()
    model.count = pyo.Var([("s1", "c9")], domain=pyo.Binary)
    model.objective = pyo.Objective(expr=model.count["s1", "c9"])
    return model


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda problem: None, "must return a Pyomo ConcreteModel"),
        (without("objective"), "one active objective, and has 0"),
        (without("count"), r"needs count\[subsystem, component\]"),
        (misspelt, r"count\[s1, c9\] names nothing"),
    ],
)
def test_a_model_that_cannot_be_read_is_refused(build, message):
    with pytest.raises(rapmip.InputError, match=message):
        rapmip.solve(PROBLEM, formulation=build)


def test_the_command_takes_a_file(capsys):
    assert main(["solve", str(FYFFE), "--formulation", str(EXAMPLE), "--json"]) == 0
    result = json.loads(capsys.readouterr().out)
    assert (result["status"], round(result["reliability"], 6)) == ("optimal", 0.986811)
