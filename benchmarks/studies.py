"""Sweeps, frontiers, and two jobs against one."""

import subprocess
import sys
import tempfile
from pathlib import Path

import rapmip
from benchmarks.common import (
    FYFFE_WEIGHTS,
    fyffe,
    median_seconds,
    textbook_fyffe,
    timed,
)
from benchmarks.tables import publish, verdict
from rapmip.cli import main as command

SOLVES = 200


def sweep_against_solves() -> float:
    variants = [fyffe(weight) for weight in FYFFE_WEIGHTS]
    together = median_seconds(
        lambda: rapmip.sweep(variants[-1], "weight", FYFFE_WEIGHTS, check="never"), 3
    )
    return together / median_seconds(
        lambda: [rapmip.solve(one, check="never") for one in variants], 3
    )


def speed_up_of_two_jobs() -> float:
    """The whole command, start-up and reading included, with the default check."""
    with tempfile.TemporaryDirectory() as folder:
        files = [str(Path(folder) / f"{seed}.yaml") for seed in range(SOLVES)]
        for seed, file in enumerate(files):
            command(["generate", "caserta-voss", "--seed", str(seed), "-o", file])

        def seconds(jobs: int) -> float:
            words = [sys.executable, "-m", "rapmip", "solve", *files, "--jobs", str(jobs)]
            return timed(lambda: subprocess.run(words, check=True, capture_output=True))[0]

        return seconds(1) / seconds(2)


def main() -> None:
    unit = textbook_fyffe()
    three = rapmip.load("three-objectives.yaml")
    assert len(rapmip.frontier(three, ["cost", "weight"])) == 6112
    sweep = sweep_against_solves()
    frontier = median_seconds(lambda: rapmip.frontier(three, ["cost", "weight"])) / unit
    jobs = speed_up_of_two_jobs()
    rows = [
        (
            "Sweep of the 33 Fyffe variants, check off",
            "at most 0.33 of 33 solves",
            sweep,
            sweep <= 1 / 3,
        ),
        ("Frontier of 6,112 points", "at most 5 textbook Fyffe solves", frontier, frontier <= 5),
        (
            f"Two jobs against one, {SOLVES} files of 20 by 4",
            "1.7 times as fast",
            jobs,
            jobs >= 1.7,
        ),
    ]
    publish(
        "studies",
        ["Study", "Target", "Measured", ""],
        [(what, target, f"{value:.2f}", verdict(met)) for what, target, value, met in rows],
    )


if __name__ == "__main__":
    main()
