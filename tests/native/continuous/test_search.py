"""Reliability and redundancy chosen together: the answers, their bounds, and the check."""

import json
import math
from fractions import Fraction

import numpy as np
import pytest

import rapmip
from rapmip.native.continuous import search
from rapmip.problem.continuous import CountsAndReliabilities
from rapmip.run import Outcome, Run, Stop, Stopped
from tests.support import continuous
from tests.support.cases import CASES, ROOT
from tests.support.solvers import needs

STANDARD = json.loads((CASES / "continuous" / "expected.json").read_text())


def single(cost, ends=(0.5, 0.99), **keys):
    component = {"name": "A", "reliability": {"from": ends[0], "to": ends[1]}, "cost": cost}
    return {"subsystems": [{"name": "s", "components": [component]}], "max_components": 1} | keys


def with_fixed_reliabilities(document, result):
    """The same problem with each r as printed, in its formulas too."""
    document = json.loads(json.dumps(document))
    for subsystem in document["subsystems"]:
        for component in subsystem["components"]:
            if isinstance(component["reliability"], dict):
                r = result.chosen.get(subsystem["name"], {}).get(component["name"], 0.9)
                assert f"{r}" in str(result) or r == 0.9
                component["reliability"] = r
                for key in ("cost", "mass"):
                    if isinstance(text := component[key], str):
                        each = "" if "n" in text.replace("min", "") else "*n"
                        with_r = text.replace("sqrt", "SQ").replace("r", repr(r))
                        component[key] = f"({with_r.replace('SQ', 'sqrt')}){each}"
    return rapmip.load(document)


@pytest.mark.parametrize("case", STANDARD, ids=lambda case: case["file"])
def test_the_four_standard_problems(case):
    problem = rapmip.load(ROOT / "instances" / f"rrap-{case['file']}")
    assert problem.system == rapmip.load(CASES / "continuous" / case["file"]).system
    result = rapmip.solve(problem, check="never")
    assert (result.status, result.solver, result.gap) == ("optimal", "continuous", 1e-6)
    assert result.unreliability_bound <= case["unreliability"]
    assert result.unreliability == pytest.approx(case["unreliability"], rel=1e-6)


@pytest.mark.parametrize("seed", range(40))
def test_no_point_of_a_dense_grid_beats_the_bound(seed):
    document, best_on_grid = continuous.drawn(seed)
    result = rapmip.solve(rapmip.load(document), check="never")
    continuous.assert_optimal(result, best_on_grid)
    if result.design:  # feasible as printed
        ordinary = with_fixed_reliabilities(document, result)
        again = rapmip.evaluate(ordinary, result.design, optimum=False)
        assert (again.status, again.unreliability) == ("feasible", result.unreliability)


@pytest.mark.parametrize("seed", range(40, 52))
def test_a_stop_at_any_moment_leaves_a_true_bound(seed, monkeypatch):
    document, best_on_grid = continuous.drawn(seed)
    system, expand = rapmip.load(document).system, search.SpatialSearch._expand

    def stopping(self, node):
        expand(self, node)
        if self.nodes > seed % 6:
            raise Stopped(Stop.TIME_LIMIT)

    monkeypatch.setattr(search.SpatialSearch, "_expand", stopping)
    outcome = rapmip.solving.registry.SOLVERS["continuous"].solve(system, Run())
    assert outcome.bound <= best_on_grid * (1 + 1e-9)
    assert outcome.solution is None or not system.evaluate(outcome.solution).violations


def test_a_narrow_valley_that_a_local_search_would_miss():
    document = single("100*r - 90*exp(-1e8*(r - 0.97)**2)", limits={"cost": 60})
    assert rapmip.solve(rapmip.load(document)).chosen["s"]["A"] == pytest.approx(
        0.9700944, abs=1e-6
    )


def test_a_formula_in_r_alone_is_the_use_of_each_unit():
    result = rapmip.solve(rapmip.load(single("10*r", limits={"cost": 16}, max_components=2)))
    assert result.design == {"s": {"A": 1}}  # 0.99 against two of 0.8
    result = rapmip.solve(rapmip.load(single("10*r", limits={"cost": 19}, max_components=2)))
    assert result.chosen["s"]["A"] == pytest.approx(0.95, abs=1e-7)


def test_the_ends_of_a_range_are_reached_exactly():
    assert rapmip.solve(rapmip.load(single("10*r", limits={"cost": 5}))).chosen == {"s": {"A": 0.5}}
    perfect = rapmip.solve(rapmip.load(single("10*r", (0, 1), limits={"cost": 10})))
    assert (perfect.status, perfect.unreliability) == ("optimal", 0)


def test_only_the_cost_bounds_the_counts():
    keys = {"objective": "min cost", "min_reliability": 0.999, "max_components": None}
    result = rapmip.solve(rapmip.load(single("1/(1 - r)", (0.1, 0.99), **keys)))
    assert result.status == "optimal"
    assert result.objective == pytest.approx(7 * 1000 ** (1 / 7), rel=2e-6)


def test_valleys_of_the_cost_take_few_nodes_where_the_target_is_slack():
    valley = "3 + 4*r - 4*exp(-400*(r - 0.85)**2)"
    document = single(valley, objective="min cost", min_reliability=0.3)
    document["subsystems"] = [document["subsystems"][0] | {"name": name} for name in "abc"]
    result = rapmip.solve(rapmip.load(document), check="never")
    bottom = min(
        3 + 4 * r - 4 * math.exp(-400 * (r - 0.85) ** 2) for r in np.arange(0.8, 0.9, 1e-6)
    )
    assert result.status == "optimal"
    assert result.objective == pytest.approx(3 * bottom, rel=2e-6)
    assert result.stats["nodes"] < 200


def test_a_limit_at_the_bottom_of_a_valley_leaves_one_reliability():
    document = single("2 + 90*(r - 0.8)**2", (0.3, 0.93), limits={"cost": 4}, max_components=3)
    result = rapmip.solve(rapmip.load(document), check="never")
    assert (result.design, result.chosen) == ({"s": {"A": 2}}, {"s": {"A": 0.8}})
    assert result.status == "feasible"
    assert "floats cannot tell" in result.reason
    assert 0.04 * (1 - 1e-5) < result.unreliability_bound <= 0.04


def test_the_most_reliable_of_the_cheapest():
    document = single("10*r", objective="min mass", min_reliability=0.6, limits={"cost": 9})
    document["subsystems"][0]["components"][0]["mass"] = 2
    assert rapmip.solve(rapmip.load(document)).reliability == pytest.approx(0.9, abs=1e-6)


def test_standby_under_common_cause_with_a_constraint_and_a_weighted_sum():
    keys = {"redundancy": "standby", "beta": 0.1, "max_components": 3, "min_reliability": 0.9}
    document = single("r**2", objective="min 2*cost", constraints=["count(s) == 2"], **keys)
    result = rapmip.solve(rapmip.load(document), check="never")
    r = result.chosen["s"]["A"]
    assert r * (1 - 0.9 * math.log(r)) == pytest.approx(0.9, rel=1e-6)
    assert result.objective == pytest.approx(4 * r**2, rel=1e-12)


def test_the_check_says_what_it_did():
    check = rapmip.solve(rapmip.load(single("10*r", limits={"cost": 8}))).check
    assert (check["by"], check["status"]) == ("evolution", "skipped")
    assert "found none better, which is no proof" in check["reason"]


@pytest.mark.parametrize("wrong", [0.7999, None])
def test_the_check_catches_a_wrong_answer(wrong, monkeypatch):
    solution = wrong and CountsAndReliabilities(((1,),), {"s": {"A": wrong}})
    monkeypatch.setattr("rapmip.native.continuous.solve", lambda *_: Outcome(solution, True))
    result = rapmip.solve(rapmip.load(single("10*r", limits={"cost": 8})))
    assert result.check["status"] == "disagrees"
    assert result.status != "optimal"
    assert f"at {result.check['chosen']['s']['A']}" in str(result)


@pytest.mark.parametrize(
    ("component", "words"),
    [
        ({"reliability": {"from": 0.5}}, "needs from and to"),
        ({"reliability": {"from": 0.9, "to": 0.5}}, "swapped"),
        ({"reliability": {"from": 0.5, "to": 2}}, "between 0 and 1"),
        ({"reliability": {"from": 0.5, "to": "0." + "9" * 20}}, "limit of 15 digits"),
        ({"owned": 1}, "owned unit cannot be chosen"),
        ({"cost": "r*x"}, "formula in r and n"),
    ],
)
def test_bad_input(component, words):
    document = single("r", limits={"cost": 1})
    document["subsystems"][0]["components"][0] |= component
    with pytest.raises(rapmip.InputError, match=words):
        rapmip.load(document)


@pytest.mark.parametrize("solver", ["highs", "brb", "modular", "diagram", "implicit"])
def test_other_solvers_refuse_it_by_name(solver):
    with pytest.raises(rapmip.InputError, match=r"reliability to choose.*can: continuous"):
        rapmip.solve(rapmip.load(single("r", limits={"cost": 1})), solver)


def test_its_items_cannot_be_listed():
    with pytest.raises(rapmip.InputError, match="reliability to choose"):
        rapmip.items(rapmip.load(single("r", limits={"cost": 1})))


def test_compare_picks_its_solver():
    (result,) = rapmip.compare([rapmip.load(single("r", limits={"cost": 0.8}))])
    assert (result.solver, result.status) == ("continuous", "optimal")


def test_the_python_classes():
    ends = {"from": Fraction(1, 2), "to": "99%"}
    component = rapmip.Component("A", reliability=ends, usage={"cost": "10*r"})
    problem = rapmip.Problem([rapmip.Subsystem("s", [component])], limits={"cost": 5})
    assert rapmip.solve(problem).to_dict()["chosen"] == {"s": {"A": 0.5}}


@needs("scip")
@pytest.mark.parametrize("seed", [1, 3, 4, 6])
def test_an_exported_file_has_the_problems_optimum(seed, tmp_path):
    from pyscipopt import Model

    problem = rapmip.load(continuous.drawn(seed)[0])
    result = rapmip.solve(problem, check="never")
    rapmip.export(problem, tmp_path / "model.nl")
    model = Model()
    model.hideOutput()
    model.readProblem(str(tmp_path / "model.nl"))
    model.setParams({"limits/gap": 1e-4, "limits/time": 30})
    model.optimize()
    if problem.objective == "min cost":
        assert model.getObjVal() == pytest.approx(result.objective, rel=1e-3)
    else:
        assert model.getObjVal() == pytest.approx(math.log(result.unreliability), abs=2e-3)
    with pytest.raises(rapmip.InputError, match=r"must end in \.nl"):
        rapmip.export(problem, tmp_path / "model.lp")


def test_counts_above_the_limit_still_give_a_design():
    document = single("r/1000", (0.5, 0.9), limits={"cost": 5}, max_components=300)
    result = rapmip.solve(rapmip.load(document), time_limit=30)
    assert (result.status, result.design) == ("feasible", {"s": {"A": 200}})
    assert "limit of 200 units" in result.reason
    assert result.unreliability_bound <= 1e-300


def test_a_chance_that_underflows_proves_nothing():
    """100 units fail with chance 1e-600, and to a float 54 are as good."""
    document = single("r/1000", (0.5, 0.999999), limits={"cost": 5}, max_components=100)
    result = rapmip.solve(rapmip.load(document), time_limit=30)
    assert (result.status, result.unreliability_bound) == ("feasible", 0)
    assert "1e-280" in result.reason


@pytest.mark.parametrize(
    ("cost", "least"),
    [
        ("1/(1 - r)", 10),
        ("-1/log(r)", -1 / math.log(0.9)),
        ("exp(0.1/(1 - r))", math.e),
        ("2 + (1 - r)*log(1 - r)", 2 + 0.1 * math.log(0.1)),
    ],
)
def test_a_pole_at_the_end_of_the_range_does_not_hide_the_optimum(cost, least):
    document = single(cost, (0.5, 1), objective="min cost", min_reliability=0.9)
    result = rapmip.solve(rapmip.load(document), check="never", time_limit=30)
    assert result.objective == pytest.approx(least, rel=2e-6)
    assert result.bound <= least
    assert result.status == "optimal" or "pole" in result.reason


@pytest.mark.parametrize("cost", ["1/(1 - r)", "-1/log(r)", "exp(1/(1 - r))/5", "n*r/(1 - r)"])
def test_a_cost_that_rises_without_end_towards_1_is_proven(cost):
    document = single(cost, (0.5, 1), limits={"cost": 14}, max_components=3)
    assert rapmip.solve(rapmip.load(document), check="never", time_limit=30).status == "optimal"


def test_a_pole_inside_the_range_ends_the_search_soon():
    keys = {"objective": "min cost", "min_reliability": 0.97, "max_components": 3}
    document = single("abs(1/(r - 0.75))", (0.5, 1), **keys)
    document["subsystems"].append(single("1/sqrt(1 - r)")["subsystems"][0] | {"name": "t"})
    result = rapmip.solve(rapmip.load(document), check="never", time_limit=30)
    assert result.objective == pytest.approx(4 + 2 * 0.03**-0.25, rel=2e-6)
    assert result.status == "optimal" or "pole" in result.reason


def test_a_pole_in_one_subsystem_does_not_keep_the_search_from_the_other():
    document = single("1/(1 - r)", (0.5, 1), limits={"cost": 20})
    document["subsystems"].append(document["subsystems"][0] | {"name": "t"})
    result = rapmip.solve(rapmip.load(document), check="never", time_limit=30)
    assert result.reliability == pytest.approx(0.81, rel=1e-6)
    assert result.bound >= 0.81
    assert result.status == "optimal" or "pole" in result.reason
