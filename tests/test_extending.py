"""A new subsystem model or solver is one file and one row, and everything else takes it up."""

import math
from dataclasses import replace

import pytest

import rapmip
from rapmip.reliability.table import MODELS, Row
from rapmip.solving.registry import PLAIN_SERIES, SERIES, SOLVERS, Solver
from tests.support.toy_model import Pairs

COMPONENTS = [
    {"name": "A", "reliability": 0.9, "cost": 2},
    {"name": "B", "reliability": 0.8, "cost": 1},
]


def two_subsystems(**keys):
    subsystems = [{"name": name, "components": COMPONENTS} for name in ("pump", "valve")]
    return rapmip.load({"subsystems": subsystems, "limits": {"cost": 11}, **keys})


class TestANewModel:
    @pytest.fixture(autouse=True)
    def _one_row(self, monkeypatch):
        monkeypatch.setitem(MODELS, "pairs", [Row(Pairs.of)])

    def best_by_hand(self, combine):
        def reliability(a, b):
            return 1 - (1 - 0.9**2) ** (a // 2) * (1 - 0.8**2) ** (b // 2)

        options = [(2 * a + b, reliability(a, b)) for a in range(6) for b in range(12) if a + b]
        return max(combine(r, s) for c, r in options for d, s in options if c + d <= 11)

    @pytest.mark.parametrize("solver", ["auto", "modular", "cpsat", "diagram"])
    def test_the_solvers_prove_it_and_the_check_confirms(self, solver):
        result = rapmip.solve(two_subsystems(redundancy="pairs"), solver)
        assert (result.status, result.check["status"]) == ("optimal", "confirmed")
        assert math.isclose(result.reliability, self.best_by_hand(lambda r, s: r * s))

    def test_in_a_structure(self):
        problem = two_subsystems(redundancy="pairs", structure={"parallel": ["pump", "valve"]})
        result = rapmip.solve(problem)
        assert (result.status, result.check["status"]) == ("optimal", "confirmed")
        assert math.isclose(result.reliability, self.best_by_hand(lambda r, s: r + s - r * s))

    def test_a_solver_for_plain_subsystems_refuses_it(self):
        problem = two_subsystems(redundancy="pairs", objective="min cost", min_reliability=0.5)
        with pytest.raises(rapmip.InputError, match="'pump' is not active 1-out-of-n"):
            rapmip.solve(problem, "walkback")


class TestANewSolver:
    @pytest.fixture(autouse=True)
    def _one_row(self, monkeypatch):
        row = Solver("toy", "tests.support.toy_solver", "tiny chains", SERIES, checks=SERIES)
        monkeypatch.setitem(SOLVERS, "toy", row)

    def test_it_is_listed_run_and_checked(self):
        assert "toy" in [row["name"] for row in rapmip.solvers()]
        problem = two_subsystems(max_components=3)
        result = rapmip.solve(problem, "toy")
        assert (result.status, result.solver, result.check["by"]) == ("optimal", "toy", "brb")
        assert result.check["status"] == "confirmed"
        assert result.reliability == rapmip.solve(problem).reliability

    def test_it_refuses_what_its_row_lacks(self):
        problem = two_subsystems(structure={"parallel": ["pump", "valve"]})
        with pytest.raises(rapmip.InputError, match=r"toy cannot .* not a plain series.* diagram"):
            rapmip.solve(problem, "toy")

    def test_the_refusals_of_others_name_it(self):
        with pytest.raises(rapmip.InputError, match=r"Solvers that can: .*toy"):
            rapmip.solve(two_subsystems(), "walkback")

    def test_auto_and_the_check_take_it_where_no_other_row_does(self, monkeypatch):
        problem = two_subsystems(max_components=3)
        for name, row in list(SOLVERS.items()):
            if name != "toy":
                takes = row.takes if name == "modular" else row.takes & PLAIN_SERIES
                monkeypatch.setitem(SOLVERS, name, replace(row, takes=takes, checks=frozenset()))
        assert rapmip.solve(problem, "modular").check == {"by": "toy", "status": "confirmed"}
        monkeypatch.setitem(SOLVERS, "modular", replace(SOLVERS["modular"], takes=PLAIN_SERIES))
        assert rapmip.solve(problem).solver == "toy"
