"""What the benchmarks share: the baselines and the clock."""

import itertools
import math
import os
import statistics
import subprocess
import sys
import time
from collections.abc import Callable
from typing import NamedTuple

import highspy
import numpy as np

import rapmip
from benchmarks.tables import ROOT

CASES = ROOT / "tests" / "cases"
DATA = ROOT / "benchmarks" / "data"
FYFFE = ROOT / "instances" / "fyffe.yaml"
FYFFE_WEIGHTS = range(159, 192)


def fyffe(weight: int = 191) -> rapmip.Problem:
    return rapmip.load(FYFFE, limits={"weight": weight})


def timed(work: Callable[[], object]) -> tuple[float, object]:
    started = time.perf_counter()
    value = work()
    return time.perf_counter() - started, value


def median_seconds(work: Callable[[], object], repeats: int = 5) -> float:
    return statistics.median(timed(work)[0] for _ in range(repeats))


def textbook(problem: rapmip.Problem) -> float:
    """Seconds of HiGHS's `run()` alone, with zero gaps, on a binary for each configuration."""
    highs = highspy.Highs()
    for option, value in {"output_flag": False, "mip_rel_gap": 0.0, "mip_abs_gap": 0.0}.items():
        highs.setOptionValue(option, value)
    system = problem.system
    resources = [system.resources.index(name) for name in system.limits]
    for _ in system.subsystems:
        highs.addRow(1, 1, 0, [], [])
    for limit in system.limits.values():
        highs.addRow(-math.inf, float(limit), 0, [], [])
    for index, subsystem in enumerate(system.subsystems):
        rows = np.array(
            [index, *range(len(system.subsystems), len(system.subsystems) + len(resources))],
            dtype=np.int32,
        )
        fails = np.array([float(part.chances.fails) for part in subsystem.components])
        uses = np.array([[float(part.uses[r]) for r in resources] for part in subsystem.components])
        for total in range(subsystem.least, subsystem.most + 1):
            for chosen in map(
                list, itertools.combinations_with_replacement(range(len(fails)), total)
            ):
                column = np.array([1, *uses[chosen].sum(axis=0)])
                highs.addCol(-math.log1p(-fails[chosen].prod()), 0, 1, len(rows), rows, column)
    size = highs.getNumCol()
    highs.changeColsIntegrality(
        size, np.arange(size, dtype=np.int32), np.ones(size, dtype=np.uint8)
    )
    seconds, _ = timed(highs.run)
    assert highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return seconds


def textbook_fyffe() -> float:
    """The unit of several targets: the mean textbook solve over the 33 Fyffe variants."""
    return statistics.mean(textbook(fyffe(weight)) for weight in FYFFE_WEIGHTS)


def one_sort() -> float:
    """The unit for knapsacks: a stable argsort of 100,000 random floats."""
    floats = np.random.default_rng(0).random(100_000)
    return median_seconds(lambda: np.argsort(floats, kind="stable"), repeats=5)


class Process(NamedTuple):
    seconds: float
    megabytes: float  # at the peak, which a child inherits from its parent


def process(*arguments: str, **variables: str) -> Process:
    """What a fresh Python takes, with these further environment variables."""
    started = time.perf_counter()
    child = subprocess.Popen(
        [sys.executable, *arguments], stdout=subprocess.DEVNULL, env=os.environ | variables
    )
    _, status, used = os.wait4(child.pid, 0)
    assert status == 0
    return Process(time.perf_counter() - started, used.ru_maxrss / 1024)
