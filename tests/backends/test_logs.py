"""Each solver's own log reaches the file or standard error, and never standard output."""

import pytest

import rapmip
from tests.support.cases import FYFFE
from tests.support.solvers import each

WORDS = {
    "highs": "Solving report",
    "cpsat": "CpSolverResponse summary",
    "scip": "SCIP Status",
    "pyomo:cbc": "Result - Optimal",
    "pyomo:glpk": "INTEGER OPTIMAL",
}
SOLVERS = each(*WORDS)


@pytest.mark.parametrize("solver", SOLVERS)
def test_the_log_goes_to_a_file(solver, tmp_path, capfd):
    log = tmp_path / "solve.log"
    result = rapmip.solve(rapmip.load(FYFFE), solver, log=log, check="never")
    assert result.status == "optimal"
    assert WORDS[solver] in log.read_text()
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("solver", SOLVERS)
def test_the_log_goes_to_standard_error(solver, capfd):
    rapmip.solve(rapmip.load(FYFFE), solver, log=True, check="never")
    out, err = capfd.readouterr()
    assert (out, WORDS[solver] in err) == ("", True)


def test_a_library_behind_pyomo_has_a_log_too(tmp_path, capfd):
    log = tmp_path / "solve.log"
    rapmip.solve(rapmip.load(FYFFE), "pyomo:highs", log=log, check="never")
    assert WORDS["highs"] in log.read_text()
    assert capfd.readouterr() == ("", "")
