"""Back ends on threads, under Ctrl-C, and where the machine is unhelpful."""

import subprocess
import sys
import textwrap
import threading
import time
from pathlib import Path

import pytest

from rapmip.backends import pyomo_call
from rapmip.run import Run, interrupt
from rapmip.solving.registry import named
from tests.backends.test_backends import market_split
from tests.support.cases import FYFFE
from tests.support.solvers import COMMERCIAL, each, needs


def printed_by(script):
    """The words that a script prints in a process of its own."""
    # A CI job may ignore Ctrl-C.
    hear_ctrl_c = "import signal; signal.signal(signal.SIGINT, signal.default_int_handler)\n"
    done = subprocess.run(
        [sys.executable, "-c", hear_ctrl_c + textwrap.dedent(script)],
        cwd=Path(__file__).parents[2],
        capture_output=True,
        text=True,
        timeout=120,
    )
    assert (done.returncode, "Traceback" in done.stderr) == (0, False), done.stderr
    return done.stdout.split()


@needs("pyomo:cbc")
def test_pyomo_solvers_on_a_thread_pool_keep_standard_output():
    script = f"""
        import os, rapmip
        from concurrent.futures import ThreadPoolExecutor

        problem = rapmip.load({str(FYFFE)!r})
        with ThreadPoolExecutor(4) as pool:
            solvers = ["pyomo:cbc", "pyomo:highs"] * 4
            results = list(pool.map(lambda one: rapmip.solve(problem, one, check="never"), solvers))
        print(*[result.status for result in results], flush=True)
        os.write(1, b"descriptor")
    """
    assert printed_by(script) == ["optimal"] * 8 + ["descriptor"]


@needs("pyomo:cbc")
def test_other_threads_can_print_while_cbc_runs(capsys):
    backend = named("pyomo:cbc").backend()
    timer = threading.Timer(0.2, print, ["heard"])
    timer.start()
    backend(market_split(), Run(deadline=time.monotonic() + 0.5))
    timer.join()
    assert capsys.readouterr().out == "heard\n"


@needs("pyomo:cbc")
def test_a_solve_that_waits_for_its_turn_still_stops():
    backend = named("pyomo:cbc").backend()
    with pyomo_call._turn:
        assert not backend(market_split(), Run(deadline=time.monotonic() + 0.1)).finished


@pytest.mark.parametrize("solver", each("highs", "cpsat", "scip", "pyomo:cbc"))
def test_a_solve_on_a_thread_that_outlives_the_main_script(solver):
    script = f"""
        import threading, rapmip

        def work():
            threading.main_thread().join()
            print(rapmip.solve(rapmip.load({str(FYFFE)!r}), {solver!r}).status)

        threading.Thread(target=work).start()
    """
    assert printed_by(script) == ["optimal"]


@pytest.mark.parametrize("solver", [*each("pyomo:cbc", *COMMERCIAL), "pyomo:highs"])
def test_a_solver_that_no_signal_reaches_stops_and_keeps_its_point(solver):
    """As in a worker process, which learns of Ctrl-C from its parent."""
    backend, run = named(solver).backend(), Run(deadline=time.monotonic() + 30, threads=1)
    timer = threading.Timer(1.0, interrupt.set)
    timer.start()
    try:
        reply = backend(market_split(), run)
    finally:
        timer.join()
        interrupt.clear()
    assert (reply.finished, reply.reason, run.stop_reason) == (False, "interrupted", None)
    assert reply.x is not None


@pytest.mark.parametrize(
    "solver",
    [
        *each("pyomo:cbc", "pyomo:glpk", *COMMERCIAL),
        pytest.param("pyomo:scip", marks=needs("scip")),
    ],
)
def test_ctrl_c_reaches_rapmip_whoever_takes_it_first(solver):
    script = f"""
        import os, subprocess, time
        from rapmip.run import Run, catching_interrupt
        from rapmip.solving.registry import named
        from tests.backends.test_backends import market_split

        backend, run = named({solver!r}).backend(), Run(deadline=time.monotonic() + 30, threads=1)
        with catching_interrupt():
            sender = subprocess.Popen(["sh", "-c", f"sleep 1; kill -INT {{os.getpid()}}"])
            reply = backend(market_split(), run)
            print(reply.finished, run.stop_reason, run.seconds_left > 0)
            sender.wait()
    """
    assert printed_by(script)[-3:] == ["False", "interrupted", "True"]


@needs("pyomo:cbc")
def test_a_longer_limit_among_the_options_does_not_lift_the_time_limit():
    run = Run(deadline=time.monotonic() + 0.3, options={"sec": 1000})
    assert "maxTimeLimit" in named("pyomo:cbc").backend()(market_split(), run).reason


def test_highs_and_cpsat_share_a_process_that_can_still_fork_and_hear_ctrl_c():
    script = f"""
        import os, signal, rapmip

        problem = rapmip.load({str(FYFFE)!r})
        for solver in ("cpsat", "highs"):
            rapmip.solve(problem, solver, threads=2)
        if os.fork() == 0:
            signal.alarm(60)
            print(rapmip.solve(problem, "highs", threads=2).status, flush=True)
            os._exit(0)
        os.wait()
        try:
            signal.raise_signal(signal.SIGINT)
        except KeyboardInterrupt:
            print("heard")
    """
    assert printed_by(script) == ["optimal", "heard"]


def test_kernels_compile_where_no_cache_can_be_written():
    script = """
        from numba.core.caching import _CacheLocator

        def refuse(self):
            raise PermissionError("read-only file system")

        _CacheLocator.ensure_cache_path = refuse
        import rapmip.native.implicit.compiled, rapmip.native.modular.depth_first
        from rapmip.native.compiled import kernel
        from tests.backends.test_threads_and_stops import doubled

        print(kernel(doubled)(21))
    """
    assert printed_by(script) == ["42"]


def doubled(number):
    return 2 * number
