"""The cost of failure, against a list of every design."""

import itertools
import math
import random
from dataclasses import replace
from importlib import import_module

import pytest

import rapmip
from rapmip.run import Outcome, Run, Stop
from rapmip.solving.expected_cost import least_expected_cost
from rapmip.solving.registry import SOLVERS
from tests.support.cases import CASES, FYFFE, recorded, solved_as_recorded

LINKS = {"s0": ["in", "a"], "s1": ["a", "out"], "s2": ["in", "out"]}


def drawn(seed):
    draw = random.Random(seed)

    def component(name):
        cost = draw.choice([draw.randint(0, 9), draw.randint(100, 900) / 100, "2*n + n**2/3"])
        figures = {"cost": cost, "mass": draw.randint(1, 5), "owned": int(draw.random() < 0.2)}
        return {"name": name, "unreliability": draw.randint(1, 40) / 100} | figures

    price = draw.choice([1, 30, 500, 10**4, 10**9])
    keys = {
        "subsystems": [
            {"name": f"s{i}", "components": [component("A"), component("B")]} for i in range(3)
        ],
        "max_components": 2 + seed % 2,
        "objective": f"min {draw.choice(['cost', 'cost + 0.5*mass'])} + {price}*unreliability",
        "limits": draw.choice([{}, {"mass": 18}, {"cost": 30}]),
        "min_reliability": draw.choice([None, None, 0.9]),
        "owned_use": draw.choice([[], ["mass"], ["cost"]]),
        "structure": draw.choice([None, None, {"from": "in", "to": "out", "links": LINKS}]),
        "constraints": draw.choice([[], ["count(s0) == count(s1)"], ["cost - mass >= 3"]]),
    }
    return rapmip.load(keys)


def best_of_all(system):
    most = system.subsystems[0].most
    pairs = [pair for pair in itertools.product(range(most + 1), repeat=2) if 0 < sum(pair) <= most]
    every = map(system.evaluate, itertools.product(pairs, repeat=3))
    feasible = [evaluation for evaluation in every if not evaluation.violations]
    return min(feasible, key=system.objective.sort_key, default=None)


@pytest.mark.parametrize("long_series", [8, 1], ids=["by solves", "by lines"])
@pytest.mark.parametrize("seed", range(12))
def test_the_search_finds_the_best_of_all_designs(seed, long_series, monkeypatch):
    monkeypatch.setattr("rapmip.solving.expected_cost._LONG_SERIES", long_series)
    problem = drawn(seed)
    best, result = best_of_all(problem.system), rapmip.solve(problem)
    assert result.status == ("optimal" if best else "infeasible")
    assert result.check["status"] == "confirmed"
    if best:
        assert result.objective == pytest.approx(best.objective, rel=1e-9)


@pytest.mark.parametrize("solver", ["auto", "modular", "brb", "diagram"])
@pytest.mark.parametrize(
    ("path", "case"), [one for one in recorded("constraints") if one.id.startswith(("cost", "wei"))]
)
def test_the_recorded_objectives_are_confirmed(path, case, solver):
    assert solved_as_recorded(path, case, solver).check["status"] == "confirmed"


@pytest.mark.parametrize("solver", ["modular", "brb"])
@pytest.mark.parametrize("cap", [4, None], ids=["listed whole", "priced"])
def test_a_line_lies_just_under_the_frontier(solver, cap):
    keys = {"max_components": cap} if cap else {}
    fyffe = rapmip.load(FYFFE, **keys)
    line = import_module(SOLVERS[solver].lines).loss_line(fyffe.system, "cost", Run())
    losses = {}
    for result in rapmip.sweep(fyffe, "cost", [60, 100, 120, 125, 130], solver="modular"):
        losses[result.usage["cost"]] = -math.log(result.reliability)
    assert all(line.at(cost) <= loss for cost, loss in losses.items())
    assert line.at(130) > 0.95 * min(losses.values())


@pytest.mark.parametrize("solver", ["modular", "brb"])
def test_there_is_no_line_if_no_design_can_work(solver):
    components = [{"name": "A", "reliability": 0, "cost": 1}]
    subsystems = [{"name": "dead", "components": components}]
    system = rapmip.load({"subsystems": subsystems, "limits": {"cost": 900}}).system
    assert import_module(SOLVERS[solver].lines).loss_line(system, "cost", Run()) is None


def test_a_long_series_needs_few_solves():
    problem = rapmip.load(FYFFE, objective="min cost + 4000*unreliability")
    result = rapmip.solve(problem, "modular")
    by_solves_alone = least_expected_cost(problem.system, Run(), SOLVERS["modular"].solve)
    assert result.design == problem.system.evaluate(by_solves_alone.solution).design
    assert 2 * result.stats["solves"] < by_solves_alone.stats["solves"]


def test_a_tie_goes_to_the_more_reliable():
    # One unit costs 1 + 4/2, and two cost 2 + 4/4.
    pump = {"name": "pump", "components": [{"name": "A", "reliability": 0.5, "cost": 1}]}
    result = rapmip.solve(rapmip.load({"subsystems": [pump]}, objective="min cost+4*unreliability"))
    assert (result.objective, result.design) == (3, {"pump": {"A": 2}})


def test_a_stop_at_any_solve_leaves_a_true_bound():
    system = rapmip.load(CASES / "constraints" / "cost-of-failure.yaml").system
    optimum, bounds = 79.9205437149385, []
    for allowed in itertools.count():
        left = iter(range(allowed))

        def solve(ordinary, run, left=left):
            if next(left, None) is None:
                return Outcome(reason=Stop.TIME_LIMIT)
            return SOLVERS["modular"].solve(ordinary, run)

        outcome = least_expected_cost(system, Run(), solve)
        if outcome.proven:
            break
        bounds.append(outcome.bound)
    assert 0.8 * optimum < max(bounds) <= optimum


def test_the_check_beats_a_wrong_design(monkeypatch):
    problem = rapmip.load(CASES / "constraints" / "cost-of-failure.yaml")
    cheap = rapmip.solve(replace(problem, objective="min cost + 400*unreliability")).design
    wrong = Outcome(problem.system.solution(cheap), proven=True)

    def search(system, run, solve, find_line):
        return wrong if run.start is None else least_expected_cost(system, run, solve)

    monkeypatch.setattr("rapmip.solving.expected_cost.least_expected_cost", search)
    assert rapmip.solve(problem).check["status"] == "disagrees"


def test_what_cannot_take_it_says_so():
    problem = rapmip.load(CASES / "constraints" / "cost-of-failure.yaml")
    for call in (
        lambda: rapmip.top(problem, 2),
        lambda: rapmip.build(problem),
        lambda: rapmip.solve(problem, formulation="configurations"),
        lambda: rapmip.solve(problem, "walkback"),
    ):
        with pytest.raises(rapmip.InputError, match="cost of failure"):
            call()


def test_a_sweep_is_like_separate_solves():
    path, limits = CASES / "constraints" / "cost-of-failure.yaml", [30, 50, 70, 90, 200]
    swept = rapmip.sweep(rapmip.load(path), "weight", limits)
    alone = [rapmip.solve(rapmip.load(path, limits={"weight": limit})) for limit in limits]
    assert [one.objective for one in swept] == [one.objective for one in alone]


def test_a_table_shows_the_whole_objective():
    path = CASES / "constraints" / "cost-of-failure.yaml"
    problem = rapmip.load(path, objective="min cost + 2*weight + 4000*unreliability")
    result = rapmip.solve(problem)
    assert f"{result.objective:.15g}" in str(rapmip.sweep(problem, "weight", [500]))
    assert rapmip.evaluate(problem, result).gap == 0
