"""A stopped solve gives a design and a true bound, and leaves the process as it found it."""

import json
import signal
import subprocess
import sys
import threading
from pathlib import Path

import numpy as np
import pytest

import rapmip
from rapmip import limits
from rapmip.cli import main
from rapmip.dp import dominance, labels
from rapmip.native import greedy
from rapmip.reliability.subsystem import SubsystemData
from rapmip.run import Outcome, Run, Stop, Stopped, catching_interrupt
from rapmip.solving import ranking
from rapmip.solving.conclusion import conclude
from rapmip.solving.request import request_of
from tests.support.cases import CASES, FYFFE

CENTS = CASES / "series" / "three-budgets-in-cents.yaml", 0.991331565118146
HARD = {
    **dict.fromkeys(["highs", "cpsat", "scip", "brb", "modular", "diagram", "implicit"], CENTS),
    "walkback": (CASES / "min-cost" / "ordered-20x2.yaml", 288),
    "residues": (CASES / "integer" / "prob2.yaml", 3471390),
}


def assert_honest(result, optimum):
    """The optimum lies between the design and the bound."""
    sign = -1 if result.solver == "walkback" else 1
    assert result.bound is None or sign * (result.bound - optimum) >= -1e-12
    assert result.objective is None or sign * (result.objective - optimum) <= 1e-12
    if result.status == "optimal":
        assert result.objective == pytest.approx(optimum, rel=1e-12)


@pytest.mark.parametrize("looks", [0, 2, 5, 12, 30])
@pytest.mark.parametrize("solver", HARD)
def test_a_stop_at_any_moment(solver, looks, monkeypatch):
    """The time runs out after the solver has looked at the clock so many times."""
    answers = iter([None] * looks)
    monkeypatch.setattr(Run, "stop_reason", property(lambda _: next(answers, Stop.TIME_LIMIT)))
    path, optimum = HARD[solver]
    result = rapmip.solve(rapmip.load(path), solver, check="never")
    assert_honest(result, optimum)
    if looks == 0:
        assert result.reason == Stop.TIME_LIMIT
    if solver != "residues":
        assert None not in (result.design, result.bound, result.gap)


@pytest.mark.parametrize("solver", ["highs", "cpsat", "scip", "modular", "brb"])
def test_ctrl_c_ends_a_solve_that_would_take_hours(solver, capfd):
    rng = np.random.default_rng(0)
    usage = rng.integers(0, 1000, (3000, 10))
    knapsack = rapmip.Knapsack.from_arrays(
        usage.sum(axis=1) + rng.integers(0, 500, 3000), usage, [10] * 300, [150_000] * 10
    )
    before = signal.getsignal(signal.SIGINT)
    timer = threading.Timer(0.5, signal.raise_signal, [signal.SIGINT])
    result = rapmip.solve(
        knapsack, solver, time_limit=120, progress=lambda _: timer.ident or timer.start()
    )
    timer.cancel()
    assert result.status in ("feasible", "unknown")
    assert result.reason == Stop.INTERRUPTED or "memory" in result.reason
    assert signal.getsignal(signal.SIGINT) is before
    assert capfd.readouterr() == ("", "")
    assert rapmip.solve(rapmip.load(FYFFE), solver).status == "optimal"


def test_the_command_exits_4_on_ctrl_c_with_its_design():
    script = (
        "import signal, sys; from rapmip import cli, run;"
        "run.Run.report = lambda *_: signal.raise_signal(signal.SIGINT); "
        "sys.exit(cli.main(sys.argv[1:]))"
    )
    done = subprocess.run(
        [sys.executable, "-c", script, "solve", FYFFE, "--json"], capture_output=True, check=False
    )
    result = json.loads(done.stdout)
    assert (done.returncode, result["status"], result["reason"]) == (
        4,
        "feasible",
        Stop.INTERRUPTED,
    )
    assert result["objective"] <= 0.986811015874 <= result["bound"] < 0.99


COMMANDS = [
    "solve fyffe.yaml",
    "solve fyffe.yaml --top 1000",
    "solve fyffe.yaml --all-optima",
    "solve fyffe.yaml --formulation configurations --report page.html",
    "solve fyffe.yaml fyffe.yaml",
    "evaluate fyffe.yaml design.json",
    "sweep fyffe.yaml --vary weight=180:182 --plot plot.svg",
    "frontier fyffe.yaml --against weight --plot plot.svg",
    "compare fyffe.yaml --solver highs --solver brb",
]


@pytest.fixture
def stopped_command(tmp_path, monkeypatch, capsys):
    """Runs a command that must end unproven, and gives the reasons in the file that it saved."""
    monkeypatch.chdir(tmp_path)
    Path("design.json").write_text(
        json.dumps(
            {subsystem.name: {subsystem.components[0].name: 1} for subsystem in _fyffe_subsystems()}
        )
    )

    def run(line):
        assert main([*line.split(), "--json", "-o", "out.json"]) == 4
        saved = json.loads(Path("out.json").read_text())
        assert json.loads(capsys.readouterr().out) == saved
        rows = saved if isinstance(saved, list) else [saved["stats"].get("optimum", saved)]
        assert {row["status"] for row in rows} <= {"feasible", "unknown"}
        return {row["reason"] for row in rows}

    return run


def _fyffe_subsystems():
    return rapmip.load(FYFFE).system.subsystems


@pytest.mark.parametrize("line", COMMANDS)
def test_every_command_stops_at_its_time_limit(stopped_command, line):
    assert stopped_command(f"{line} --time-limit 0") == {Stop.TIME_LIMIT}


@pytest.mark.parametrize("line", COMMANDS)
def test_every_command_stops_on_ctrl_c(stopped_command, line, monkeypatch):
    spend = Run.spend
    monkeypatch.setattr(
        Run, "spend", lambda *given: signal.raise_signal(signal.SIGINT) or spend(*given)
    )
    assert stopped_command(line) == {Stop.INTERRUPTED}
    assert not Path("out.json.journal").exists()


@pytest.mark.parametrize(
    ("line", "writer"),
    [
        ("export fyffe.yaml -o out.lp", "export.export"),
        ("generate yeh -o out.yaml", "generate.write_text"),
    ],
)
def test_ctrl_c_ends_a_command_that_solves_nothing(line, writer, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(f"rapmip.cli.{writer}", lambda *_, **__: signal.raise_signal(signal.SIGINT))
    assert main(line.split()) == 4
    assert capsys.readouterr().err.endswith("interrupted\n")


def test_a_frontier_stops_within_its_arithmetic_on_long_numbers(monkeypatch):
    """Two types that fail alike make ties, which only long fractions can settle."""
    parts = [
        rapmip.Component(name, reliability=0.9876543210123, usage={"mass": 1}) for name in "ab"
    ]
    problem = rapmip.Problem([rapmip.Subsystem("s", parts)], limits={"mass": 200})
    rational_chances, steps = SubsystemData.rational_chances, []

    def interrupted_chances(subsystem, counts):
        if sum(counts) > 100:
            steps.append(counts)
            signal.raise_signal(signal.SIGINT)
        return rational_chances(subsystem, counts)

    monkeypatch.setattr(SubsystemData, "rational_chances", interrupted_chances)
    [result] = rapmip.frontier(problem, "mass")
    assert (result.reason, len(steps)) == (Stop.INTERRUPTED, 1)


@pytest.mark.parametrize(
    ("depth", "owner", "step"), [(5, dominance.moocore, "is_nondominated"), (500, np, "tri")]
)
def test_a_long_ranking_stops_between_two_steps_of_dominance(depth, owner, step, monkeypatch):
    """Many layers, or the dominators of many rows, take long together."""
    original, steps = getattr(owner, step), []

    def interrupted_step(*arguments, **keywords):
        steps.append(step)
        signal.raise_signal(signal.SIGINT)
        return original(*arguments, **keywords)

    monkeypatch.setattr(owner, step, interrupted_step)
    table = np.random.default_rng(0).random((3000, 3))
    with catching_interrupt(), pytest.raises(Stopped, match=Stop.INTERRUPTED):
        dominance.undominated(table, depth, Run())
    assert len(steps) == 1


def test_time_that_runs_out_in_the_check_leaves_the_proof():
    def late(message):
        if message.startswith("checking"):
            signal.raise_signal(signal.SIGINT)

    result = rapmip.solve(rapmip.load(FYFFE), progress=late)
    assert (result.status, result.check["status"]) == ("optimal", "skipped")


@pytest.mark.parametrize("solver", ["highs", "modular"])
def test_too_many_configurations_end_with_a_design_and_a_bound(solver, monkeypatch):
    monkeypatch.setattr(labels, "_LONGEST_LIST", 20)
    result = rapmip.solve(rapmip.load(CASES / "series" / "many-types.yaml"), solver)
    assert (result.status, result.bound is None) == ("feasible", False)
    assert "max_components" in result.reason
    assert_honest(result, 0.9999906134270071)


def test_a_poor_design_of_a_stopped_search_gives_way_to_a_greedy_one():
    problem = rapmip.load(FYFFE)
    poor = tuple(
        (1, *[0] * (len(subsystem.components) - 1)) for subsystem in problem.system.subsystems
    )
    result = conclude(problem, Outcome(poor, reason=Stop.TIME_LIMIT), request_of(), "highs", None)
    assert (result.stats["design_by"], result.reliability > 0.9) == ("greedy", True)
    assert_honest(result, 0.986811015873)


def test_a_count_beyond_the_limit_is_named():
    part = rapmip.Component("a", reliability="1e-6", usage={"cost": 1})
    result = rapmip.solve(rapmip.Problem([rapmip.Subsystem("s", [part])], limits={"cost": 10**6}))
    assert result.status == "feasible"
    assert f"{limits.COUNT:,}" in result.reason


@pytest.mark.parametrize("k", [1, 3])
def test_a_greedy_design_meets_the_target_without_any_time(k):
    parts = [
        rapmip.Component(name, reliability=r, usage={"cost": 1})
        for name, r in [("a", 0.01), ("b", 0.5)]
    ]
    subsystems = [rapmip.Subsystem(f"s{i}", parts, k=k) for i in range(5)]
    system = rapmip.Problem(subsystems, objective="min cost", min_reliability=0.999).system
    assert not system.evaluate(greedy.greedy_design(system, until=0)).violations


def test_ctrl_c_ends_a_greedy_start_that_has_no_time_limit(monkeypatch):
    monkeypatch.setattr(greedy, "GRACE_SECONDS", -1)
    with catching_interrupt():
        signal.raise_signal(signal.SIGINT)
        assert all(sum(counts) == 1 for counts in greedy.greedy_design(rapmip.load(FYFFE).system))


def test_a_stop_cuts_the_evaluation_of_a_ranking_short(monkeypatch):
    verified = ranking.verified
    monkeypatch.setattr(ranking, "_GRACE_SECONDS", -1)
    monkeypatch.setattr(
        ranking, "verified", lambda *given: signal.raise_signal(signal.SIGINT) or verified(*given)
    )
    [result] = rapmip.top(rapmip.load(FYFFE), 5)
    assert (result.status, result.reason) == ("feasible", Stop.INTERRUPTED)
    assert_honest(result, 0.986811015873)


def test_progress_must_be_a_function():
    with pytest.raises(rapmip.InputError, match="such as print"):
        rapmip.solve(rapmip.load(FYFFE), progress=True)
