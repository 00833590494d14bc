import json
import multiprocessing
import os
import signal
import socket
import subprocess
import sys
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from functools import partial

import pytest

import rapmip
from rapmip.backends import highs
from rapmip.cli import main
from rapmip.run import catching_interrupt
from rapmip.studies import workers
from rapmip.studies.batch import Batch, Rows, unsolved
from rapmip.studies.journal import is_final
from rapmip.studies.many import solve_many

PROBLEMS = [rapmip.generate("yeh", seed=seed, subsystems=4, types=2) for seed in range(6)]


def optima(results):
    return [(result.status, result.objective) for result in results]


def run_with_deaths(executor, marker, deadly):
    """The third task ends its worker: once, or every time if `deadly`.

    Workers cannot import this module.
    """
    code = f"""if True:
        import os, pathlib, rapmip
        def work(problem):
            marker = pathlib.Path({str(marker)!r})
            if os.getpid() != {os.getpid()} and ({deadly} or not marker.exists()):
                marker.touch()
                os._exit(9)
            return rapmip.solve(problem)
    """
    works = [rapmip.solve] * len(PROBLEMS)
    works[2] = _Evaluated(code)
    batch = Batch(executor)
    return batch.run(
        Rows([{}] * len(PROBLEMS), PROBLEMS.__getitem__, lambda index, _: works[index])
    ), batch


class _Evaluated:
    """A function `work` that travels as source."""

    def __init__(self, code):
        self.source = f"exec({code!r}, globals()) or work"

    def __reduce__(self):
        return eval, (self.source, {})

    def __call__(self, problem):
        return eval(self.source, {})(problem)


@pytest.fixture(scope="module")
def expected():
    return optima(map(partial(rapmip.solve, check="never"), PROBLEMS))


def test_results_keep_the_order_and_their_problems(expected, capsys):
    results = solve_many(PROBLEMS)
    assert optima(results) == expected
    assert [result.problem for result in results] == PROBLEMS
    assert capsys.readouterr() == ("", "")
    solve_many(PROBLEMS[:2], progress=True)
    assert "2/2" in capsys.readouterr().err


@pytest.mark.parametrize(("asked", "given"), [(None, 1), (2, 2)])
def test_solves_side_by_side_get_one_thread_unless_they_ask(expected, monkeypatch, asked, given):
    seen, solve = set(), highs.solve
    monkeypatch.setattr(
        highs, "solve", lambda matrix, run: seen.add(run.threads) or solve(matrix, run)
    )
    with ThreadPoolExecutor(2) as executor:
        assert optima(solve_many(PROBLEMS, executor=executor, threads=asked)) == expected
    assert seen == {given}


def test_a_killed_worker_is_replaced(expected, tmp_path):
    with workers.Processes(2) as executor:
        results, batch = run_with_deaths(executor, tmp_path / "died", deadly=False)
    assert (tmp_path / "died").exists()
    assert (optima(results), batch.warnings) == (expected, [])
    assert not multiprocessing.active_children()


def test_a_solve_that_always_kills_its_worker_costs_one_row(expected, tmp_path):
    with workers.Processes(1) as executor:
        results, _ = run_with_deaths(executor, tmp_path / "died", deadly=True)
    assert optima(results) == [*expected[:2], ("unknown", None), *expected[3:]]
    assert "died 3 times" in results[2].reason


def test_a_broken_pool_loses_nothing(expected, tmp_path):
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as executor:
        results, batch = run_with_deaths(executor, tmp_path / "died", deadly=False)
    assert optima(results) == expected
    assert "the executor broke" in batch.warnings[0]


def test_a_dask_cluster_with_a_killed_worker(expected, tmp_path, capsys):
    distributed = pytest.importorskip("distributed")
    loopback = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs=loopback,
        local_directory=str(tmp_path),
    ) as cluster:
        with distributed.Client(cluster) as client:
            results, _ = run_with_deaths(client, tmp_path / "died", deadly=False)
        assert (tmp_path / "died").exists()
        assert optima(results) == expected
        capsys.readouterr()
        words = ["sweep", "fyffe.yaml", "--vary", "weight=189:191", "--solver", "highs", "--json"]
        assert main([*words, "--scheduler", cluster.scheduler_address]) == 0
    rows = json.loads(capsys.readouterr().out)
    assert [row["label"]["weight"] for row in rows] == [189, 190, 191]
    assert rows[-1]["objective"] == pytest.approx(0.986811015873)


def test_an_absent_scheduler_is_bad_input(monkeypatch, capsys):
    pytest.importorskip("distributed")
    monkeypatch.setattr(workers, "_CONNECT_SECONDS", 0.3)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        assert (
            main(["solve", "fyffe.yaml", "--scheduler", f"tcp://127.0.0.1:{deaf.getsockname()[1]}"])
            == 2
        )
    assert "no Dask scheduler answers" in capsys.readouterr().err


def is_ctrl_c_blocked():
    return signal.SIGINT in signal.pthread_sigmask(signal.SIG_BLOCK, [])


@pytest.mark.skipif(not hasattr(signal, "pthread_sigmask"), reason="there are no signal masks")
def test_a_program_that_a_worker_starts_can_hear_ctrl_c():
    with workers.Processes(1) as executor:
        assert executor.submit(is_ctrl_c_blocked).result() is False


def test_a_worker_that_used_pyomo_ends_without_a_word():
    words = ["solve", "fyffe.yaml", "fyffe.yaml", "--solver", "pyomo:highs", "--jobs", "2"]
    done = subprocess.run(
        [sys.executable, "-m", "rapmip", *words], capture_output=True, text=True, check=True
    )
    assert [line for line in done.stderr.splitlines() if "bundled example" not in line] == []


def test_a_failure_during_ctrl_c_is_not_final():
    """Some solvers take over Ctrl-C, and then report a failure of their own."""
    failed = unsolved(PROBLEMS[0], "the solver stopped short of a proof: error")
    assert is_final(failed)
    with catching_interrupt():
        signal.raise_signal(signal.SIGINT)
        assert not is_final(failed)
