"""The model from `build`, given straight to a solver, has the problem's own optimum."""

import math
import pickle
from dataclasses import replace

import pyomo.environ as pyo
import pytest

import rapmip
from rapmip.mip.formulations.formulation import Formulation
from tests.support.cases import FYFFE
from tests.support.solvers import needs

LINEAR = ["mckp", "configurations", "tangent"]
PARTS = [
    {"name": "A", "reliability": 0.9, "cost": 5, "weight": 2},
    {"name": "B", "reliability": 0.8, "cost": 3, "weight": 3},
    {"name": "C", "reliability": 0.6, "cost": 1, "weight": 4},
]
OWNED_AND_NONLINEAR = {"name": "D", "reliability": 0.7, "cost": "n*n", "weight": 1, "owned": 1}
# Invented, so that each family of rows binds under one objective or the other.
SYSTEM = {
    "max_components": 4,
    "subsystems": [
        {"name": "mixed", "components": PARTS},
        {"name": "unmixed", "mixing": False, "min_components": 2, "components": PARTS},
        {"name": "tabled", "components": [PARTS[0], OWNED_AND_NONLINEAR]},
    ],
}
GOALS = {
    "reliability": {"limits": {"cost": 29, "weight": 24}},
    "cost": {"objective": "min cost", "min_reliability": 0.97, "limits": {"weight": 24}},
}


def solved_directly(model, solver="highs"):
    """The model's optimal objective and its design, with none of rapmip's help."""
    options = {"mip_rel_gap": 0, "mip_abs_gap": 0} if solver == "highs" else {}
    results = pyo.SolverFactory(solver).solve(model, options=options, load_solutions=False)
    if results.solver.termination_condition != pyo.TerminationCondition.optimal:
        return None, None
    model.solutions.load_from(results)
    design = {}
    for (subsystem, component), count in model.count.items():
        design.setdefault(subsystem, {})[component] = round(count.value)
    return pyo.value(model.objective), design


def assert_has_the_optimum(problem, formulation):
    expected = rapmip.solve(problem, "modular", check="never")
    objective, design = solved_directly(rapmip.build(problem, formulation))
    assert objective is not None
    evaluation = problem.system.evaluate(problem.system.solution(design))
    assert not evaluation.violations
    assert evaluation.objective == pytest.approx(expected.objective, rel=1e-7)
    measure = expected.objective
    if problem.objective == "max reliability":
        measure = -math.log(expected.reliability)
    assert objective == pytest.approx(measure, rel=1e-5)


@pytest.mark.parametrize("formulation", LINEAR)
class TestEachLinearFormulation:
    @pytest.mark.parametrize("goal", GOALS)
    def test_has_the_optimum(self, formulation, goal):
        document = SYSTEM | GOALS[goal]
        assert_has_the_optimum(rapmip.load(document), formulation)

    @pytest.mark.parametrize("rule", ["limit", "target"])
    def test_loses_it_with_an_inequality_reversed(self, formulation, rule, monkeypatch):
        """The rows that Pyomo shows are the formulation's own, and the test above can fail."""
        stated = getattr(Formulation, rule)

        def reversed_rule(*arguments):
            constraint = stated(*arguments)
            return constraint._replace(lower=constraint.upper, upper=math.inf)

        monkeypatch.setattr(Formulation, rule, reversed_rule)
        with pytest.raises(AssertionError):
            assert_has_the_optimum(rapmip.load(SYSTEM | GOALS["cost"]), formulation)

    def test_does_not_let_an_empty_subsystem_meet_a_lax_target(self, formulation):
        subsystems = [{"name": "only", "min_components": 0, "components": PARTS[:1]}]
        document = {"objective": "min cost", "min_reliability": 0.1, "max_components": 2}
        assert_has_the_optimum(rapmip.load(document | {"subsystems": subsystems}), formulation)

    def test_survives_pickling(self, formulation):
        document = SYSTEM | GOALS["reliability"]
        model = pickle.loads(pickle.dumps(rapmip.build(rapmip.load(document), formulation)))
        assert rapmip.solve(model).objective == rapmip.solve(rapmip.load(document)).objective


@pytest.mark.parametrize("weight", [159, 191])
def test_tangent_has_the_optimum_of_fyffe(weight):
    assert_has_the_optimum(rapmip.load(FYFFE, limits={"weight": weight}), "tangent")


@pytest.mark.parametrize("seed", range(4))
def test_tangent_refuses_a_design_that_just_misses_the_target(seed):
    problem = rapmip.generate("yeh", seed=seed, subsystems=4, types=2, max_components=4)
    just_missed = rapmip.solve(problem).unreliability * (1 - 1e-2)
    problem = replace(problem, objective="min cost", max_unreliability=just_missed, limits={})
    assert_has_the_optimum(problem, "tangent")


@needs("scip")
@pytest.mark.parametrize("goal", GOALS)
def test_minlp_has_the_optimum(goal):
    problem = rapmip.load(SYSTEM | GOALS[goal])
    objective, _ = solved_directly(rapmip.build(problem, "minlp"), "scip_direct")
    assert objective == pytest.approx(rapmip.solve(problem).objective, rel=1e-5)


def test_a_knapsack_has_its_optimum():
    knapsack = rapmip.Knapsack.from_arrays([3, 5.5, -1, 4, 9], [2, 7, 0, 3, 8], [2, 3], 11)
    assert solved_directly(rapmip.build(knapsack))[0] == pytest.approx(12)


@pytest.mark.parametrize(
    ("formulation", "names"),
    [
        ("mckp", "pick one loss tally spend limit target"),
        ("configurations", "pick one loss tally spend limit target"),
        ("tangent", "chosen level size mixing table spend limit loss tangent target"),
        ("minlp", "chosen level size mixing table spend limit reliability target"),
    ],
)
def test_the_components_keep_their_names_and_indices(formulation, names):
    model = rapmip.build(rapmip.load(SYSTEM | GOALS["cost"]), formulation)
    block = model.formulation
    assert set(names.split()) <= {component.local_name for component in block.component_objects()}
    assert (list(block.limit), set(block.spend)) == (["weight"], {"cost", "weight"})
    if "pick" in names:
        assert ("mixed", 0) in block.pick
        assert ("tabled", "D") in block.tally
        assert list(block.one) == list(block.loss) == ["mixed", "unmixed", "tabled"]
    else:
        assert ("unmixed", "B") in block.chosen
        assert ("tabled", "D", 2) in block.level
        assert {"unmixed", ("unmixed", "B")} <= set(block.mixing)
        assert list(block.table) == [("tabled", "D", "one"), ("tabled", "D", "count")]
