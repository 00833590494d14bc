"""Random problems with random side constraints, on every formulation, against exact enumeration."""

import operator
import os
import random
from dataclasses import replace

import pyomo.environ as pyo
import pytest

import rapmip
from tests.support import brute, draw
from tests.support.solvers import BACKENDS, each, needs

TIMES = int(os.environ.get("RAPMIP_TEST_SEEDS", "1"))  # raise it for a longer hunt


def with_side_constraints(seed, formulation):
    """A document, its model with constraints on counts, and the feasible designs, best first."""
    document = draw.series(seed, voting=formulation == "configurations")
    rng, model = random.Random(seed), rapmip.build(rapmip.load(document), formulation)
    places = [
        (i, j) for i, s in enumerate(document["subsystems"]) for j in range(len(s["components"]))
    ]
    designs = brute.designs(document)
    model.side = pyo.ConstraintList()
    for number in range(rng.randint(1, 3)):
        chosen = rng.sample(places, rng.randint(1, min(3, len(places))))
        terms = {place: rng.choice(["1", "1", "2", "-1", "0.1", "0.7", "1e9"]) for place in chosen}

        def total(point, terms=terms):
            return sum(brute.exact(a) * point[i][j] for (i, j), a in terms.items())

        side = (total(rng.choice(designs)[0]) if designs else 1) + rng.choice([0, 0, 0, 1, -1])
        holds = rng.choice([operator.le, operator.le, operator.ge, operator.eq])
        body = sum(float(a) * model.count[f"s{i}", f"c{j}"] for (i, j), a in terms.items())
        if rng.random() < 0.25:  # the same, by way of a continuous variable
            model.add_component(f"via{number}", via := pyo.Var())
            model.side.add(via == body)
            body = via
        model.side.add(holds(body, float(side)))
        designs = [design for design in designs if holds(total(design[0]), side)]
    return document, model, designs


def assert_best_of(designs, result, document):
    point = result.problem.system.solution(result.design)
    ours = next(design for design in designs if design[0] == point)
    if resource := brute.minimised(
        document
    ):  # costs that differ in their 15th digit count as equal
        assert result.objective == pytest.approx(float(designs[0][2][resource]), rel=1e-9, abs=0)
        assert (result.stats["root_bound"] or 0) <= result.objective * (1 + 1e-6) + 1e-9
        designs = [design for design in designs if design[2][resource] == ours[2][resource]]
    brute.assert_same(result, designs[0], document)


def assert_matches(seed, formulation, solver):
    document, model, designs = with_side_constraints(seed, formulation)
    result = rapmip.solve(model, solver)
    assert result.status == ("optimal" if designs else "infeasible"), (seed, result.reason)
    has_own_variables = any(one.name.startswith("via") for one in model.component_objects(pyo.Var))
    assert result.check["status"] == ("skipped" if has_own_variables else "confirmed"), result.check
    if designs:
        assert_best_of(designs, result, document)


@pytest.mark.parametrize("solver", ["highs", "cpsat"])
@pytest.mark.parametrize("formulation", ["configurations", "tangent"])
@pytest.mark.parametrize("seed", range(30 * TIMES))
def test_side_constraints(seed, formulation, solver):
    assert_matches(seed, formulation, solver)


@pytest.mark.parametrize("solver", each("scip", "pyomo:cbc", "pyomo:glpk"))
@pytest.mark.parametrize("formulation", ["configurations", "tangent"])
@pytest.mark.parametrize("seed", range(6 * TIMES))
def test_side_constraints_on_the_other_solvers(seed, formulation, solver):
    assert_matches(seed, formulation, solver)


@pytest.mark.parametrize(
    ("seed", "formulation", "solver"),
    [
        pytest.param(*trap, marks=needs(trap[2]))
        for trap in [
            (458, "configurations", "highs"),
            (604, "tangent", "scip"),
            (615, "tangent", "cpsat"),
            (757, "tangent", "cpsat"),
            (999, "minlp", "scip"),
            (1474, "tangent", "pyomo:glpk"),
            (1538, "tangent", "highs"),
            (1564, "tangent", "pyomo:glpk"),
            (2042, "tangent", "highs"),
            (2500, "tangent", "highs"),
        ]
    ],
)
def test_models_that_a_solver_gets_wrong_as_it_comes(seed, formulation, solver):
    assert_matches(seed, formulation, solver)


@pytest.mark.parametrize("solver", BACKENDS)
@pytest.mark.parametrize("hair", [1e-7, 1e-9, 1e-11, 1e-12])
def test_tangents_under_a_target_that_the_best_design_misses_by_a_hair(solver, hair):
    for seed in range(3):
        problem = rapmip.generate("yeh", seed=seed, subsystems=4, types=2, max_components=4)
        allowed = rapmip.solve(problem).unreliability * (1 - hair)
        problem = replace(problem, objective="min cost", max_unreliability=allowed, limits={})
        result = rapmip.solve(problem, solver, formulation="tangent")
        assert (result.status, result.check["status"]) == ("optimal", "confirmed")


@needs("scip")
@pytest.mark.parametrize("seed", range(10 * TIMES))
def test_side_constraints_on_the_nonlinear_model(seed):
    assert_matches(seed, "minlp", "scip")


@pytest.mark.parametrize("formulation", ["mckp", "configurations", "tangent"])
@pytest.mark.parametrize(
    "seed", [1091, *range(2000, 2000 + 15 * TIMES)]
)  # HiGHS fails once on the first
def test_a_model_with_nothing_added(seed, formulation):
    document = draw.series(seed, voting=formulation != "tangent")
    result = rapmip.solve(rapmip.build(rapmip.load(document), formulation))
    if formulation != "mckp" or "less than floats can tell" not in (result.reason or ""):
        brute.assert_optimal(result, document)


@pytest.mark.parametrize("seed", range(2 * TIMES))
def test_presolve_and_cuts_lose_nothing_under_side_constraints(seed):
    """Brute force is too slow for a problem large enough that presolve holds picks back."""
    rng = random.Random(seed)
    problem = rapmip.generate("caserta-voss", seed=seed, subsystems=5, types=3, max_components=5)
    model, free = rapmip.build(problem), rapmip.solve(problem, check="never").design
    in_use = [model.count[s, c] for s in free for c in free[s]]
    model.bought = pyo.Var(domain=pyo.Binary)
    model.either = pyo.Constraint(expr=sum(rng.sample(in_use, 3)) <= 15 * model.bought)
    model.otherwise = pyo.Constraint(expr=sum(rng.sample(in_use, 3)) <= 15 * (1 - model.bought))
    quick, plain = rapmip.solve(model), rapmip.solve(model, presolve=False, cuts=False)
    assert quick.status == plain.status == "optimal"
    assert quick.unreliability == pytest.approx(plain.unreliability, rel=1e-9)
