import math
import subprocess
import sys

import pyomo.environ as pyo
import pytest

import rapmip
from tests.support.cases import CASES, FYFFE, ROOT, recorded, solved_as_recorded
from tests.support.solvers import needs

LARGE = ["fyffe", "hundred-by-four", "many-types", "three-budgets-in-cents", "twenty-by-four"]
SLOW_IN_COUNTS = [
    *LARGE,
    "fyffe-min-cost",
    "fyffe-nines",
    "count-bounds",
    "poor-parts",
    "fyffe-no-mixing",
    "twelve-nines",
    "fyffe-target-out-of-reach",
    "twelve-nines-min-cost",
]
MINLP = pytest.param("minlp", marks=needs("scip"))


def two_pumps(**keys):
    components = [
        {"name": "A", "reliability": 0.9, "cost": 2},
        {"name": "B", "reliability": 0.8, "cost": 1},
    ]
    return {"subsystems": [{"name": name, "components": components} for name in ("p", "q")]} | keys


@pytest.mark.parametrize(
    ("path", "case"), recorded("series", "subsystems", skip=[*LARGE, "spares-kit"])
)
def test_configurations_gives_the_recorded_answers(path, case):
    result = solved_as_recorded(path, case, "highs", formulation="configurations", check="never")
    assert result.formulation == "configurations"


@pytest.mark.parametrize("formulation", ["tangent", MINLP])
@pytest.mark.parametrize(
    ("path", "case"),
    recorded("series", skip=[*SLOW_IN_COUNTS, "near-ties", "beyond-double-precision"]),
)
def test_the_models_in_counts_give_the_recorded_answers(path, case, formulation):
    solved_as_recorded(path, case, "auto", formulation=formulation, check="never")


@pytest.mark.parametrize(
    ("formulation", "status"),
    [("tangent", "optimal"), pytest.param("minlp", "feasible", marks=needs("scip"))],
)
def test_near_ties_are_told_apart_or_left_unproven(formulation, status):
    result = rapmip.solve(rapmip.load(CASES / "series" / "near-ties.yaml"), formulation=formulation)
    assert result.status == status
    assert result.unreliability_bound <= 0.06415466300550175 * (1 + 1e-9)
    assert result.gap < 1e-5


@pytest.mark.parametrize("formulation", ["configurations", "tangent"])
def test_fyffe_is_confirmed_and_has_the_figures_for_a_comparison(formulation):
    result = rapmip.solve(rapmip.load(FYFFE), formulation=formulation)
    assert (round(result.objective, 9), result.check["status"]) == (0.986811016, "confirmed")
    stats = result.stats
    assert stats["root_bound"] > stats["root_bound_after_cuts"] >= result.objective - 1e-12
    assert min(stats["variables"], stats["rows"], stats["cuts"], stats["nodes"]) > 0


def test_configurations_drops_none_and_mckp_the_dominated():
    problem = rapmip.load(FYFFE)
    assert len(rapmip.build(problem).formulation.pick) == 4276
    assert len(rapmip.build(problem, "mckp").formulation.pick) < 1600


@pytest.mark.parametrize("formulation", ["mckp", "configurations", "tangent", MINLP])
class TestEveryFormulation:
    def test_a_nonlinear_use_and_owned_units(self, formulation):
        document = two_pumps(limits={"cost": 30})
        special = {"name": "C", "reliability": 0.95, "cost": "2*(n + exp(n/4))", "owned": 1}
        document["subsystems"][0] = {
            "name": "p",
            "components": [special, {"name": "B", "reliability": 0.7, "cost": 3}],
        }
        problem = rapmip.load(document)
        result = rapmip.solve(rapmip.build(problem, formulation))
        assert (result.status, result.design) == ("optimal", rapmip.solve(problem, "brb").design)

    def test_uncapped_counts_under_a_target(self, formulation):
        problem = rapmip.load(two_pumps(objective="min cost", max_unreliability="1e-30"))
        result, expected = (
            rapmip.solve(rapmip.build(problem, formulation)),
            rapmip.solve(problem, "brb"),
        )
        assert (result.status, result.objective) == ("optimal", expected.objective)
        assert math.isclose(result.unreliability, expected.unreliability, rel_tol=1e-9)

    def test_an_unreliability_that_no_float_holds(self, formulation):
        document = two_pumps(limits={"cost": 11}, max_components=8)
        for subsystem in document["subsystems"]:
            subsystem["components"] = [{"name": "A", "unreliability": "1e-100", "cost": 1}]
        result = rapmip.solve(rapmip.build(rapmip.load(document), formulation))
        assert (result.status, min(counts["A"] for counts in result.design.values())) == (
            "optimal",
            5,
        )

    def test_the_pyomo_model_agrees_with_the_result(self, formulation):
        model = rapmip.build(rapmip.load(two_pumps(limits={"cost": 9}, mixing=False)), formulation)
        result = rapmip.solve(model)
        expected = result.reliability if formulation == "minlp" else -math.log(result.reliability)
        assert pyo.value(model.objective) == pytest.approx(expected)
        assert model.usage["cost"].value == result.usage["cost"]
        assert (
            min(
                min(row.lslack(), row.uslack())
                for row in model.component_data_objects(pyo.Constraint)
            )
            > -1e-9
        )


def test_what_lies_beyond_the_horizon_is_not_called_infeasible():
    model = rapmip.build(rapmip.load(two_pumps(objective="min cost", min_reliability=0.9)))
    model.many = pyo.Constraint(expr=model.count["p", "A"] >= 100)
    result = rapmip.solve(model)
    assert result.status == "unknown"
    assert "set a limit on cost" in result.reason
    assert 0 < result.bound < 200


@pytest.mark.parametrize(("ratio", "status"), [(0, "optimal"), (60, "unknown")])
def test_a_count_that_stops_short_of_the_horizon_proves_nothing_false(ratio, status):
    """The cheap part could be had by the thousand, and the model stops at a hundred."""
    document = {
        "objective": "min cost",
        "min_reliability": 0.98,
        "subsystems": [
            {"name": name, "components": [{"name": "A", "reliability": 0.9, "cost": cost}]}
            for name, cost in (("dear", 1000), ("cheap", 1))
        ],
    }
    model = rapmip.build(rapmip.load(document))
    model.enough = pyo.Constraint(
        expr=model.count["cheap", "A"] >= 5 + ratio * model.count["dear", "A"]
    )
    result = rapmip.solve(model)
    assert result.status == status
    if ratio:  # the horizon is 100, and the optimum has 2 dear units and 125 cheap ones
        assert 100 <= result.bound <= 2125
    else:
        assert result.bound == 2005


def test_a_time_limit_covers_building_the_model():
    problem = rapmip.load(CASES / "series" / "hundred-by-four.yaml")
    result = rapmip.solve(problem, formulation="configurations", time_limit=0)
    assert (result.status, result.reason) == ("feasible", "the time limit was reached")


def test_too_many_configurations_point_to_tangent():
    with pytest.raises(rapmip.InputError, match="formulation tangent"):
        rapmip.build(rapmip.load(CASES / "series" / "many-types.yaml"))


@pytest.mark.parametrize("formulation", ["tangent", "minlp"])
@pytest.mark.parametrize("key", [{"k": 2}, {"beta": 0.1}, {"redundancy": "standby"}])
def test_the_models_in_counts_refuse_other_subsystems_by_name(formulation, key):
    document = two_pumps(limits={"cost": 9})
    document["subsystems"][1] |= key
    with pytest.raises(
        rapmip.InputError, match=f"subsystem 'q' has {next(iter(key))}.*configurations"
    ):
        rapmip.build(rapmip.load(document), formulation)


@pytest.mark.parametrize(
    ("document", "able"),
    [
        (two_pumps(limits={"cost": 9}, structure={"parallel": ["p", "q"]}), "diagram"),
        ({"kind": "integer", "variables": {"x": [0, 2]}, "maximize": "x"}, "implicit"),
    ],
)
def test_other_problems_are_sent_to_their_solvers(document, able):
    with pytest.raises(rapmip.InputError, match=able):
        rapmip.build(rapmip.load(document))


@pytest.mark.parametrize(
    ("solver", "formulation"), [("highs", "minlp"), ("pyomo:cbc", "minlp"), ("brb", "tangent")]
)
def test_a_solver_that_cannot_take_a_formulation_names_those_that_can(solver, formulation):
    with pytest.raises(rapmip.InputError, match=r"Solvers that can:.*scip"):
        rapmip.solve(rapmip.load(FYFFE), solver, formulation=formulation)


@pytest.mark.parametrize("solver", ["highs", "cpsat"])
def test_a_knapsack_takes_side_constraints(solver):
    model = rapmip.build(
        rapmip.Knapsack.from_arrays([3, 5.5, -1, 4, 9], [2, 7, 0, 3, 8], [2, 3], 11)
    )
    assert rapmip.solve(model, solver).objective == 12
    model.apart = pyo.Constraint(expr=model.count["g1", "i1"] + model.count["g2", "i3"] <= 1)
    assert rapmip.solve(model, solver).design == {"g1": "i2", "g2": "i2"}
    assert model.usage["profit"].value == 9.5


def test_the_narrowest_horizon_still_leaves_room_for_a_constraint_that_binds(monkeypatch):
    monkeypatch.setattr("rapmip.mip.formulations.configurations._COMFORTABLE", 0)
    parts = [
        {"name": "A", "reliability": 0.9, "cost": 2},
        {"name": "B", "reliability": 0.9, "cost": 3},
    ]
    subsystems = [{"name": name, "components": parts} for name in "abcd"]
    model = rapmip.build(
        rapmip.load({"objective": "min cost", "min_reliability": 0.995, "subsystems": subsystems})
    )
    model.none = pyo.Constraint(expr=model.count["a", "A"] == 0)
    result = rapmip.solve(model)
    assert (result.status, result.objective) == ("optimal", 3 * 3 + 3 * 3 * 2)


@pytest.mark.parametrize("formulation", ["configurations", "tangent"])
def test_solving_and_exporting_a_formulation_import_no_pyomo(formulation, tmp_path):
    script = (
        "import sys, rapmip\n"
        "file, formulation, path = sys.argv[1:]\n"
        "assert rapmip.solve(rapmip.load(file), formulation=formulation).status == 'optimal'\n"
        "rapmip.export(rapmip.load(file), path, formulation=formulation)\n"
        "sys.exit('pyomo' in sys.modules)"
    )
    command = [sys.executable, "-c", script, FYFFE, formulation, tmp_path / "m.lp"]
    subprocess.run(command, check=True, cwd=ROOT)


def test_mckp_gets_the_same_presolve_and_cuts_by_either_way_in():
    problem = rapmip.load(FYFFE)
    direct, built = (
        rapmip.solve(one, check="never").stats for one in (problem, rapmip.build(problem, "mckp"))
    )
    for key in (
        "items_after_presolve",
        "variables",
        "rows",
        "cuts",
        "root_bound",
        "root_bound_after_cuts",
    ):
        assert built[key] == pytest.approx(direct[key], rel=1e-9)
