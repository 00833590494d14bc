from dataclasses import replace

import pytest

import rapmip
from rapmip.studies import compare as module

SMALL = {"subsystems": 4, "types": 2}


def with_cpsat(monkeypatch, answer):
    honest = module.answer

    def solve(problem, request):
        return answer(problem) if request.solver == "cpsat" else honest(problem, request)

    monkeypatch.setattr(module, "answer", solve)
    return rapmip.compare([rapmip.load("fyffe.yaml")], ["highs", "cpsat"])


def test_a_row_for_each_instance_formulation_and_solver():
    problems = {f"seed {seed}": rapmip.generate("yeh", seed=seed, **SMALL) for seed in (1, 2)}
    formulations = ["mckp", "configurations"]
    frame = rapmip.compare(problems, ["highs", "brb"], formulations, presolve=False).to_frame()
    assert list(frame["instance"]) == ["seed 1"] * 3 + ["seed 2"] * 3
    assert list(frame["solver"][:3]) == ["highs", "highs", "brb"]
    assert list(frame["formulation"][:2]) == ["mckp", "configurations"]
    assert set(frame["status"]) == {"optimal"}
    assert not frame["disagrees"].any()
    assert frame["variables"][0] < frame["variables"][1]
    assert {"rows", "root_bound", "cuts", "nodes", "seconds", "unreliability"} <= set(frame)


def test_a_solver_that_refuses_or_fails_costs_one_row(monkeypatch):
    refused, solved = rapmip.compare("fyffe.yaml", ["walkback", "modular"])
    assert (refused.status, refused.solver, solved.status) == ("unknown", "walkback", "optimal")
    assert "cannot take" in refused.reason
    solved, failed = with_cpsat(monkeypatch, lambda _: 1 / 0)
    assert (solved.status, failed.status, failed.reason) == (
        "optimal",
        "unknown",
        "ZeroDivisionError: division by zero",
    )


@pytest.mark.parametrize(
    "claim", [{}, {"status": "feasible"}, {"status": "infeasible", "design": None}]
)
def test_a_false_proof_or_bound_is_flagged(monkeypatch, claim):
    poorer = rapmip.solve(rapmip.load("fyffe.yaml", limits={"weight": 190}))
    results = with_cpsat(
        monkeypatch, lambda problem: replace(poorer, problem=problem, solver="cpsat", **claim)
    )
    assert list(results.to_frame()["disagrees"]) == [False, True]
    assert results[1].status in ("feasible", "unknown")
    assert "DISAGREES" in str(results)
    assert "cpsat (mckp) DISAGREES with highs (mckp)" in results.warnings[0]


def test_a_time_limit_is_no_disagreement(monkeypatch):
    results = with_cpsat(monkeypatch, lambda problem: rapmip.solve(problem, "cpsat", time_limit=0))
    assert results[1].status == "feasible"
    assert not results.warnings


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"solvers": ["higs"]}, "did you mean 'highs'"),
        ({"time_limt": 1}, "did you mean 'time_limit'"),
        ({"executor": 2}, "executor"),
    ],
)
def test_slips_are_refused_before_any_work(keywords, message):
    with pytest.raises(rapmip.InputError, match=message):
        rapmip.compare(["fyffe.yaml"], **keywords)
