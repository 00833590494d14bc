import dataclasses
import json

import numpy as np
import pytest

import rapmip
from rapmip.cli import main
from rapmip.dp import items
from rapmip.run import Outcome
from rapmip.solving import check
from rapmip.solving.registry import Solver
from tests.support.cases import CASES, FYFFE


@pytest.fixture
def broken_items(monkeypatch):
    """An item generator that forgets every configuration with mixed types."""
    table = items.count_table
    monkeypatch.setattr(
        items,
        "count_table",
        lambda *shape: (all_ := table(*shape))[np.count_nonzero(all_, axis=1) == 1],
    )


@pytest.mark.parametrize("path", [FYFFE, CASES / "series" / "fyffe-min-cost.yaml"])
def test_the_check_catches_a_broken_item_generator(path, broken_items):
    result = rapmip.solve(rapmip.load(path))
    assert (result.status, result.check["status"], result.bound) == ("feasible", "disagrees", None)
    assert result.check["design"] != result.design


def test_a_disagreement_prints_both_designs_and_exits_1(broken_items, capsys):
    assert main(["solve", str(FYFFE)]) == 1
    printed = capsys.readouterr().out
    assert "Reliability 0.9863992 " in printed
    assert "Reliability 0.986811015 " in printed
    assert main(["solve", str(FYFFE), "--json"]) == 1
    assert json.loads(capsys.readouterr().out)["check"]["status"] == "disagrees"


def answering(monkeypatch, outcome):
    real = Solver.solve
    monkeypatch.setattr(
        Solver,
        "solve",
        lambda self, *given: outcome if self.name == "highs" else real(self, *given),
    )


def test_the_check_catches_a_false_infeasible(monkeypatch):
    answering(monkeypatch, Outcome(None, proven=True))
    result = rapmip.solve(rapmip.load(FYFFE))
    assert (result.status, result.check["status"]) == ("unknown", "disagrees")


def test_a_design_over_a_limit_is_never_reported(monkeypatch):
    problem = rapmip.load(FYFFE)
    answering(
        monkeypatch,
        Outcome(tuple((8, 0, 0, 0)[: len(s.components)] for s in problem.subsystems), True),
    )
    with pytest.raises(rapmip.SolverError, match="above its limit"):
        rapmip.solve(problem)


def test_auto_skips_beyond_its_allowance_and_always_does_not(monkeypatch):
    monkeypatch.setattr(check, "ALLOWANCE", 1000)
    monkeypatch.setattr(check, "_TIMES_THE_SOLVE", 0)
    problem = dataclasses.replace(rapmip.load(FYFFE), limits={"cost": 130, "weight": 180})
    skipped = rapmip.solve(problem)
    assert (skipped.status, skipped.check["status"]) == ("optimal", "skipped")
    assert "--check always" in skipped.check["reason"]
    assert rapmip.solve(problem, check="always").check["status"] == "confirmed"


def test_auto_gives_the_check_work_in_proportion_to_the_solve(monkeypatch):
    monkeypatch.setattr(check, "ALLOWANCE", 1000)
    monkeypatch.setattr(check, "_TIMES_THE_SOLVE", 1000)
    assert rapmip.solve(rapmip.load(FYFFE)).check["status"] == "confirmed"
