"""The 15 Aardal-Lenstra knapsacks: on `auto`, and on `implicit` with and without its speedup."""

import argparse
import json
import resource
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context

import rapmip
from benchmarks.common import CASES, textbook_fyffe, timed
from benchmarks.tables import publish, verdict

OPTIMA = {
    case["file"].removesuffix(".yaml"): case["objective"]
    for case in json.loads((CASES / "integer" / "expected.json").read_text())
    if case["file"].startswith(("cuww", "prob"))
}
PAPER = OPTIMA | {"prob2": 3186487}  # the incumbents of its Table 3, after 100 s


def solve(name: str, solver: str = "auto", **keywords: object) -> rapmip.Result:
    return rapmip.solve(rapmip.load(CASES / "integer" / f"{name}.yaml"), solver, **keywords)


def auto() -> None:
    """With the default cross-check, and the reading of the files."""
    seconds, results = timed(lambda: [solve(name) for name in OPTIMA])
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    proven = sum(
        (result.status, result.objective) == ("optimal", optimum)
        for result, optimum in zip(results, OPTIMA.values(), strict=True)
    )
    target = 100 * textbook_fyffe()
    rows = [
        ["Proven", len(OPTIMA), proven, proven == len(OPTIMA)],
        ["Time altogether", f"{target:.1f} s", f"{seconds:.2f} s", seconds <= target],
        ["Peak memory", "1024 MB", f"{megabytes:.0f} MB", megabytes < 1024],
    ]
    publish(
        "aardal-lenstra",
        ["auto", "Target", "Measured", ""],
        [[*row, verdict(met)] for *row, met in rows],
    )


def search(name: str, seconds: float, speedup: bool) -> list[object]:
    result = solve(
        name, "implicit", check="never", time_limit=seconds, options={"speedup": speedup}
    )
    if result.objective is None:
        return ["-", result.status, "-"]
    return [result.objective, result.status, f"{result.stats['seconds_to_best']:.2f} s"]


def implicit(seconds: float, jobs: int, speedup: bool) -> None:
    search("cuww1", min(seconds, 20), speedup)  # fills Numba's cache
    with ProcessPoolExecutor(jobs, mp_context=get_context("spawn")) as pool:
        found = list(pool.map(partial(search, seconds=seconds, speedup=speedup), OPTIMA))
    rows = [
        [name, OPTIMA[name], PAPER[name], *row] for name, row in zip(OPTIMA, found, strict=True)
    ]
    reached = sum(row[1] == row[3] for row in rows)
    judged = verdict(reached >= 14) if speedup else ""
    way = f"{'With' if speedup else 'Without'} the speedup, {seconds:g} s"
    publish(
        "implicit" if speedup else "implicit, plain",
        [way, "Optimum", "Paper", "Incumbent", "Status", "Found after"],
        [*rows, ["Optima reached", len(rows), 14, reached, judged, ""]],
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "part", nargs="?", choices=["auto", "speedup", "plain"], help="all three by default"
    )
    parser.add_argument("--seconds", type=float, default=100, help="for each run of implicit")
    parser.add_argument("--jobs", type=int, default=1, help="runs of implicit at a time")
    asked = parser.parse_args()
    if asked.part in (None, "auto"):
        auto()
    for part in ("speedup", "plain"):
        if asked.part in (None, part):
            implicit(asked.seconds, asked.jobs, part == "speedup")


if __name__ == "__main__":
    main()
