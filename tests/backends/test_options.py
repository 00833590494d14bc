"""No option of a user's makes a false proof, on any way in, and harmless ones spoil no true one."""

import pytest

import rapmip
from rapmip.backends.options import OptionRules
from rapmip.backends.pyomo_dialects import DIALECTS
from rapmip.run import Outcome, Stop
from rapmip.solving.conclusion import conclude
from rapmip.solving.request import request_of
from tests.support.cases import CASES, FYFFE
from tests.support.solvers import needs

BEST = 0.9868110158728508
PROGRAM = CASES / "cbc" / "preprocessing.yaml"  # its least cost is 112


def cases(*pairs):
    return [
        pytest.param(solver, options, marks=needs(solver), id=f"{solver}-{next(iter(options))}")
        for solver, options in pairs
    ]


FAKING = cases(
    ("highs", {"objective_bound": 1}),
    ("highs", {"mip_feasibility_tolerance": 0.4}),
    ("cpsat", {"fix_variables_to_their_hinted_value": True}),
    ("scip", {"numerics/epsilon": 1e-3}),
    ("pyomo:cbc", {"cuto": 1}),
    ("pyomo:cbc", {"INC": 1e6}),
    ("pyomo:cbc", {"preprocess": "on"}),
    ("pyomo:glpk", {"max": "true"}),
    ("pyomo:gurobi", {"Cutoff": 1}),
    ("pyomo:cplex", {"mip_tolerances_uppercutoff": 1}),
    ("pyomo:xpress", {"mipabscutoff": 1}),
)
HARMLESS = cases(
    ("highs", {"random_seed": 3, "mip_rel_gap": "0", "presolve": "off", "mip_max_nodes": 10**6}),
    ("cpsat", {"random_seed": "3", "absolute_gap_limit": 0, "num_search_workers": 1}),
    ("scip", {"randomization/randomseedshift": 3, "limits/gap": 0.0, "heuristics/rins/freq": -1}),
    ("pyomo:cbc", {"randomC": 3, "ratio": "0", "allowableGap": 0, "sec": 60, "cuts": "off"}),
    ("pyomo:glpk", {"seed": 3, "mipgap": "0.0", "pcost": "true"}),
    ("pyomo:gurobi", {"seed": 3, "MIPGap": 0, "MIPFocus": 2}),
    ("pyomo:cplex", {"randomseed": 3, "mipgap": 0, "emphasis_mip": 2}),
    ("pyomo:xpress", {"randomseed": 3, "miprelstop": 0, "cutstrategy": 1}),
)


@pytest.mark.parametrize(("solver", "options"), FAKING)
class TestAnOptionThatCanFakeAProof:
    def test_it_is_named_and_the_bound_is_true(self, solver, options):
        result = rapmip.solve(rapmip.load(FYFFE), solver, options=options, check="never")
        assert result.status == "feasible"
        assert f"the option {next(iter(options))}=" in result.reason
        assert result.objective <= BEST + 1e-12
        assert result.bound >= BEST

    def test_the_check_confirms_or_blames_it(self, solver, options):
        result = rapmip.solve(rapmip.load(FYFFE), solver, options=options)
        if result.objective == pytest.approx(BEST, abs=1e-12):
            assert (result.status, result.check["status"], result.reason) == (
                "optimal",
                "confirmed",
                None,
            )
        else:
            assert (result.status, result.check["status"]) == ("feasible", "skipped")
            assert "better design" in result.check["reason"]

    def test_on_an_integer_program(self, solver, options):
        result = rapmip.solve(rapmip.load(PROGRAM), solver, options=options, check="never")
        assert (result.status, result.bound) == ("feasible" if result.design else "unknown", None)
        assert next(iter(options)) in result.reason


@pytest.mark.parametrize(("solver", "options"), HARMLESS)
def test_harmless_options_still_prove(solver, options):
    result = rapmip.solve(rapmip.load(FYFFE), solver, options=options, check="never")
    assert (result.status, result.objective) == ("optimal", pytest.approx(BEST, abs=1e-12))


WAYS_IN = {
    "formulation": lambda problem, **given: [
        rapmip.solve(problem, formulation="configurations", **given)
    ],
    "model": lambda problem, **given: [rapmip.solve(rapmip.build(problem), **given)],
    "sweep": lambda problem, **given: rapmip.sweep(problem, "weight", [190, 191], **given),
    "compare": lambda problem, solver, **given: rapmip.compare(problem, [solver], **given),
    "many": lambda problem, **given: rapmip.solve_many([problem], **given),
}


@pytest.mark.parametrize("way", WAYS_IN)
def test_every_way_in_doubts_an_option(way):
    options = {"fix_variables_to_their_hinted_value": True}
    results = WAYS_IN[way](rapmip.load(FYFFE), solver="cpsat", options=options, check="never")
    assert {result.status for result in results} == {"feasible"}
    assert all("fix_variables" in result.reason for result in results)


def test_only_the_check_can_prove_infeasibility_under_a_doubtful_option():
    problem, options = rapmip.load(FYFFE, limits={"weight": 20}), {"objective_bound": 1}
    assert rapmip.solve(problem, options=options, check="never").status == "unknown"
    assert rapmip.solve(problem, options=options).status == "infeasible"


@needs("pyomo:cbc")
def test_a_design_that_an_option_hid_is_no_disagreement():
    result = rapmip.solve(rapmip.load(PROGRAM), "pyomo:cbc", options={"cuto": -1000})
    assert (result.status, result.check["status"]) == ("unknown", "skipped")


def test_an_open_gap_is_named_and_keeps_the_solvers_bound():
    given = {"options": {"mip_rel_gap": 0.5}, "presolve": False, "cuts": False, "check": "never"}
    result = rapmip.solve(rapmip.load(FYFFE), **given)
    assert (result.status, "bound_by" in result.stats) == ("feasible", False)
    assert "mip_rel_gap=0.5" in result.reason
    assert result.bound >= BEST


@pytest.mark.parametrize(
    ("name", "is_doubtful"),
    [
        ("cuts", False),
        ("CutsOn", False),
        ("sec", False),
        ("cut", True),
        ("cuto", True),
        ("max", True),
        ("secs", True),
    ],
)
def test_cbcs_abbreviations(name, is_doubtful):
    assert bool(DIALECTS["cbc"].options.doubtful({name: 1})) == is_doubtful


def test_a_value_counts_however_it_is_written():
    rules = OptionRules(harmless="presolve=off", gaps="gap")
    assert not any(rules.doubtful({"presolve": value}) for value in (False, "OFF", 0, "false"))
    assert rules.doubtful({"presolve": "on"}) == ["presolve"]
    assert [rules.open_gaps({"gap": value}) for value in ("0e0", 0, "1e-9")] == [[], [], ["gap"]]


@pytest.mark.parametrize("as_asked", [False, True])
def test_a_greedy_design_replaces_a_worse_one_unless_that_one_was_asked_for(as_asked):
    problem = rapmip.load(FYFFE)
    poor = tuple((1, 0, 0, 0)[: len(subsystem.components)] for subsystem in problem.subsystems)
    outcome = Outcome(poor, reason=Stop.TIME_LIMIT, as_asked=as_asked)
    result = conclude(problem, outcome, request_of(options={"random_seed": 1}), "highs", None)
    assert (result.objective < 0.5) == as_asked


@needs("pyomo:cbc")
def test_cbcs_preprocessing_does_not_lose_the_optimum():
    result = rapmip.solve(rapmip.load(PROGRAM), "pyomo:cbc", check="never")
    assert (result.status, result.objective) == ("optimal", 112)
