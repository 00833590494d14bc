"""A user's own solver, `start` and `log`."""

import json
import math
import threading
import time

import pytest

import rapmip
from rapmip.cli import main
from rapmip.solving import users
from tests.support.cases import FYFFE, ROOT

PROBLEM = rapmip.generate("yeh", seed=1, subsystems=3, types=2)
POOR = {f"s{i}": {"c1": 1} for i in (1, 2, 3)}
TOO_MANY = {f"s{i}": {"c1": 8} for i in (1, 2, 3)}


@pytest.fixture(scope="module")
def best():
    return rapmip.solve(PROBLEM)


def test_only_the_check_makes_a_users_design_optimal(best):
    def knows(problem, time_limit):
        return best.design

    result = rapmip.solve(PROBLEM, knows)
    assert (result.status, result.solver, result.check["status"]) == (
        "optimal",
        "knows",
        "confirmed",
    )
    assert result.stats["proven_by"] == result.check["by"]
    assert rapmip.solve(PROBLEM, knows, check="never").status == "feasible"


def test_a_poor_design_is_feasible_and_stays_the_users():
    result = rapmip.solve(PROBLEM, lambda problem, seconds: POOR)
    assert (result.status, result.design) == ("feasible", POOR)
    assert "better design" in result.check["reason"]


@pytest.mark.parametrize(
    ("design", "reason"),
    [(None, "found no design"), (TOO_MANY, "above its limit"), ({"s9": {}}, "s9"), (3, "not 3")],
)
def test_what_is_no_feasible_design_is_unknown(design, reason):
    result = rapmip.solve(PROBLEM, lambda problem, time_limit: design)
    assert (result.status, result.design) == ("unknown", None)
    assert reason in result.reason


def test_the_function_gets_what_it_takes():
    seen = []

    def search(problem, time_limit, seed, start=None, steps=10):
        seen.append((problem, time_limit, seed, start, steps))

    rapmip.solve(PROBLEM, search)
    rapmip.solve(PROBLEM, search, time_limit=5, seed=7, start=POOR, options={"steps": "3"})
    assert seen == [
        (PROBLEM, math.inf, 0, None, 10),
        (PROBLEM, pytest.approx(5, abs=1), 7, POOR, 3),
    ]


def test_a_seed_may_be_larger_than_any_count():
    seen = []
    rapmip.solve(PROBLEM, lambda problem, time_limit, seed: seen.append(seed), seed=2**31 - 1)
    assert seen == [2**31 - 1]
    with pytest.raises(rapmip.InputError, match="seed is above the limit of 2,147,483,647"):
        rapmip.solve(PROBLEM, lambda problem, time_limit, seed: None, seed=2**31)


@pytest.mark.parametrize(
    ("solver", "keywords", "message"),
    [
        (lambda problem, time_limit: None, {"seed": 1}, "takes no seed"),
        (lambda problem, time_limit, steps=1: None, {"options": {"step": 2}}, "mean 'steps'"),
        (lambda problem, time_limit: None, {"formulation": "mckp"}, "cannot take a formulation"),
        ("highs", {"seed": 1}, "solver of your own"),
        ("missing.py", {}, "no such file"),
        ("highs", {"start": {"s9": {}}}, "start: .*s9"),
        ("highs", {"log": "plant.yaml"}, "spoil"),
        ("highs", {"log": "no/such/folder.log"}, "cannot be written"),
    ],
)
def test_what_would_have_no_effect_is_refused(solver, keywords, message):
    with pytest.raises(rapmip.InputError, match=message):
        rapmip.solve(PROBLEM, solver, **keywords)


def test_a_function_cannot_pass_for_one_of_our_solvers():
    def brb(problem, time_limit):
        return POOR

    assert rapmip.solve(PROBLEM, brb).solver == "brb()"


def raises(problem, time_limit):
    raise SystemExit("giving up")


def spins(problem, time_limit):
    while True:
        time.sleep(0.001)


@pytest.mark.parametrize(
    ("search", "reason"), [(raises, "SystemExit: giving up"), (spins, "time limit")]
)
def test_raising_or_overrunning_costs_one_row(search, reason, monkeypatch):
    monkeypatch.setattr(users, "GRACE_SECONDS", 0.05)
    before = set(threading.enumerate())

    def only_once(problem, time_limit):
        if problem.limits["cost"] == PROBLEM.limits["cost"]:
            search(problem, time_limit)
        return POOR

    costs = [PROBLEM.limits["cost"], 99]
    other = rapmip.generate("yeh", seed=2, subsystems=3, types=3)
    for bad, good in (
        rapmip.solve_many([PROBLEM, other], only_once, time_limit=0.3, check="never"),
        rapmip.sweep(PROBLEM, "cost", costs, only_once, time_limit=0.3, check="never"),
        rapmip.compare([PROBLEM, other], [only_once], time_limit=0.3),
    ):
        assert (bad.status, good.status) == ("unknown", "feasible")
        assert reason in bad.reason
    for thread in set(threading.enumerate()) - before:
        thread.join(5)
        assert not thread.is_alive()


def test_files_that_raise_or_overrun_in_workers(tmp_path, capfd):
    (tmp_path / "a.py").write_text("def solve(problem, time_limit):\n    print('hi')\n    1 / 0\n")
    (tmp_path / "b.py").write_text("import time\ndef solve(p, t):\n    time.sleep(999)\n")
    solvers = [f"--solver={tmp_path / name}" for name in ("a.py", "b.py")]
    main(["compare", str(FYFFE), *solvers, "--solver=brb", "--jobs=2", "--time-limit=1", "--json"])
    failed, late, solved = json.loads(capfd.readouterr().out)
    assert "a.py, line 3: ZeroDivisionError" in failed["reason"]
    assert (late["status"], late["reason"]) == ("unknown", "the time limit was reached")
    assert solved["design"]


@pytest.mark.parametrize("command", [["compare"], ["sweep", "--vary=cost=130"]])
def test_a_journal_notices_a_changed_file(command, tmp_path, capsys):
    file = tmp_path / "mine.py"
    words = [*command, str(FYFFE), f"--solver={file}", "-o", str(tmp_path / "rows.csv"), "--resume"]
    for count, done in [(1, 0), (1, 1), (2, 0)]:
        design = {f"s{i}": {"c1": count} for i in range(1, 15)}
        file.write_text(f"def solve(problem, time_limit):\n    return {design}\n")
        main([*words, "--check=never"])
        assert f"{done} of 1 rows are done" in capsys.readouterr().err


def test_the_example_heuristic_plugs_in():
    optimum, found = rapmip.compare(FYFFE, ["brb", ROOT / "models" / "annealing.py"])
    assert found.status == "feasible"
    assert optimum.unreliability <= found.unreliability < 1.2 * optimum.unreliability


@pytest.mark.parametrize("solver", ["highs", "brb", "modular", "diagram", "implicit"])
def test_a_start_is_beaten_or_kept(solver, best):
    assert rapmip.solve(PROBLEM, solver, start=POOR).objective == best.objective
    assert rapmip.solve(PROBLEM, solver, start=best, time_limit=0).design == best.design


def test_a_start_that_breaks_a_rule_is_a_warning(best):
    result = rapmip.solve(PROBLEM, start=TOO_MANY)
    assert result.objective == best.objective
    assert "the start was not used" in result.warnings[0]


def test_the_log_is_added_to_a_file_or_to_standard_error(tmp_path, capsys):
    (path := tmp_path / "solve.log").write_text("earlier\n")
    rapmip.solve(PROBLEM, "brb", log=path)
    rapmip.solve(PROBLEM, "brb", log=True)
    assert path.read_text() == "earlier\n" + capsys.readouterr().err
    assert "brb: optimal" in path.read_text()


@pytest.mark.parametrize("command", ["solve", "compare"])
def test_the_start_is_never_overwritten(command, tmp_path, capsys):
    (start := tmp_path / "start.json").write_text(json.dumps(POOR))
    assert main([command, str(FYFFE), f"--start={start}", "-o", str(start)]) == 2
    assert "is an input" in capsys.readouterr().err
