"""The sensitivity of Fyffe's system, and the report on 1,000 subsystems."""

import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import rapmip
from benchmarks.common import DATA, fyffe, median_seconds, textbook_fyffe
from benchmarks.tables import publish, verdict

REPEATS = 3


def sensitivity_seconds() -> float:
    """With the default solver and check, and the range of every input."""
    problem = fyffe()
    table = rapmip.sensitivity(problem)
    assert len(table) == 146
    assert all(row["holds_between"] for row in table)
    return median_seconds(lambda: rapmip.sensitivity(problem), REPEATS)


def report_seconds() -> float:
    """What `--report` adds to the whole command, its imports included."""
    solve = [sys.executable, "-m", "rapmip", "solve", str(DATA / "thousand-by-four.yaml")]

    def seconds(words: list[str]) -> float:
        run = partial(subprocess.run, words, check=True, capture_output=True)
        return median_seconds(run, REPEATS)

    with tempfile.TemporaryDirectory() as folder:
        with_report = [*solve, "--report", str(Path(folder) / "report.html")]
        return seconds(with_report) - seconds(solve)


def main() -> None:
    unit = textbook_fyffe()
    rows = [
        ("Sensitivity of Fyffe: 146 inputs with their ranges", 150, sensitivity_seconds() / unit),
        ("The report on 1,000 subsystems, beyond the solve", 100, report_seconds() / unit),
    ]
    publish(
        "review",
        ["Study", "Target, in textbook Fyffe solves", "Measured", ""],
        [
            (what, f"at most {most}", f"{took:.0f}", verdict(took <= most))
            for what, most, took in rows
        ],
    )


if __name__ == "__main__":
    main()
