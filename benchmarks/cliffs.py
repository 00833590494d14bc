"""Large, ordinary problems, each beside its target. `families` says what the calls mean."""

import argparse
import json
import resource
import tempfile
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from pathlib import Path
from typing import NamedTuple

import yaml

import rapmip
from benchmarks import families
from benchmarks.common import DATA, FYFFE, fyffe, process, textbook_fyffe, timed
from benchmarks.tables import publish, verdict

MOST_MEGABYTES = 2048
TIME_LIMIT = 60

# Each problem, with its target in textbook solves.
PROBLEMS = [
    (partial(families.spares, 5000), 30),
    (partial(families.spares, 5000, "min"), 30),
    (partial(families.identical, 500), 30),
    (partial(families.voting, 50, 3), 30),
    (partial(families.voting, 100, 2), 30),
    (partial(families.catalogue, 12, 4), 30),
    (partial(families.catalogue, 20, 5, 10), 100),
    (partial(families.standby, 500), 30),
    (partial(families.standby, 500, types=3, goal="min"), 30),
    (partial(families.nested, 200), 100),
    (partial(families.trains, 100, goal="min"), 100),
]


class Measured(NamedTuple):
    seconds: float
    megabytes: float
    answer: str
    is_confirmed: bool


def call_text(call: partial) -> str:
    words = [
        *map(json.dumps, call.args),
        *(f"{k}={json.dumps(v)}" for k, v in call.keywords.items()),
    ]
    return f"`{call.func.__name__}({', '.join(words)})`"


def measured(family: Callable[..., dict], seed: int) -> Measured:
    """The default solve, in a process of its own so that the peak memory is its own."""
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(_solve, family, seed).result()


def _solve(family: Callable[..., dict], seed: int) -> Measured:
    rapmip.solve(fyffe())  # imports
    problem = rapmip.load(family(seed=seed))
    seconds, result = timed(partial(rapmip.solve, problem, time_limit=TIME_LIMIT))
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    answer = f"{result.status} by `{result.solver}`, check {result.check['status']}"
    return Measured(seconds, megabytes, answer, result.check["status"] == "confirmed")


def problems(unit: float, seeds: int) -> None:
    rows = []
    for family, target in PROBLEMS:
        runs = [measured(family, seed) for seed in range(seeds)]
        worst = max(runs, key=lambda run: (not run.is_confirmed, run.seconds))
        megabytes = max(run.megabytes for run in runs)
        is_met = (
            worst.is_confirmed and worst.seconds <= target * unit and megabytes < MOST_MEGABYTES
        )
        solves = ", ".join(f"{run.seconds / unit:.1f}" for run in runs)
        rows.append(
            [call_text(family), solves, target, f"{megabytes:.0f}", worst.answer, verdict(is_met)]
        )
    header = ["Problem", "Textbook solves, by seed", "Target", "Peak MB", "The worst seed", ""]
    publish("cliffs", header, rows)


def growth(unit: float) -> None:
    rows = []
    for family, size in [(families.spares, 5000), (families.identical, 500)]:
        for call in (partial(family, size), partial(family, 10 * size)):
            run = measured(call, seed=0)
            figures = [f"{run.seconds / unit:.1f}", f"{run.megabytes:.0f}"]
            rows.append([call_text(call), *figures, run.answer])
    publish("growth", ["Problem", "Textbook solves", "Peak MB", "Answer"], rows)


def other_work(unit: float) -> None:
    just_out_of_reach = rapmip.load(
        FYFFE, limits={"weight": 159}, objective="min cost", min_reliability="0.9545648138735089"
    )
    prime_logs = rapmip.load(DATA / "prime-logs.yaml")
    many_points = rapmip.load(families.frontier(100))
    rapmip.solve(fyffe())  # imports
    with tempfile.TemporaryDirectory() as folder:
        long_file = Path(folder) / "catalogue.yaml"
        document = families.catalogue(4, 2, n=10_000)
        long_file.write_text(yaml.safe_dump(document, default_flow_style=None, sort_keys=False))
        work = [
            (
                "Fyffe at least cost, the target just out of reach",
                rapmip.solve,
                just_out_of_reach,
                5,
            ),
            ("`prime-logs.yaml`", rapmip.solve, prime_logs, 50),
            ("the best 1,000 designs of Fyffe", partial(rapmip.top, n=1000), fyffe(), 30),
            (
                "the frontier of `frontier(100)`",
                partial(rapmip.frontier, against=["cost"]),
                many_points,
                150,
            ),
            ("reading `catalogue(4, 2, n=10000)` from YAML", rapmip.load, long_file, 25),
        ]
        rows = []
        for name, function, argument, target in work:
            seconds, answer = timed(partial(function, argument))
            solves = seconds / unit
            is_met = solves <= target and _is_proven(answer)
            rows.append([name, f"{solves:.1f} textbook solves", target, verdict(is_met)])
    publish("other work", ["Work", "Measured", "Target", ""], rows + _whole_commands())


def _is_proven(answer: object) -> bool:
    if isinstance(answer, rapmip.Results):
        answer = answer[-1]
    return not isinstance(answer, rapmip.Result) or answer.status in ("optimal", "infeasible")


def _whole_commands() -> list[list[object]]:
    """An empty cache for Numba is what the first run after installing finds."""
    command = ["-m", "rapmip", "solve", str(DATA / "hundred-in-cents.yaml")]
    with tempfile.TemporaryDirectory() as cache:
        first, *later = (
            process(*command, "--solver", "modular", NUMBA_CACHE_DIR=cache).seconds
            for _ in range(4)
        )
        default = min(process(*command, NUMBA_CACHE_DIR=cache).seconds for _ in range(3))
    ratios = [
        ("`hundred-in-cents.yaml`, whole command: default against `modular`", default, 3),
        ("the same on `modular`: the first run against a later one", first, 2),
    ]
    return [
        [name, f"{seconds / min(later):.1f} times", target, verdict(seconds <= target * min(later))]
        for name, seconds, target in ratios
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parts = ["problems", "growth", "other"]
    parser.add_argument("part", nargs="?", choices=parts, help="all three by default")
    parser.add_argument("--seeds", type=int, default=3)
    asked = parser.parse_args()
    unit = textbook_fyffe()
    if asked.part in (None, "problems"):
        problems(unit, asked.seeds)
    if asked.part in (None, "growth"):
        growth(unit)
    if asked.part in (None, "other"):
        other_work(unit)


if __name__ == "__main__":
    main()
