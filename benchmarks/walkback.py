"""The walk-back on the min-cost cases, and on ten draws for each row of the paper's tables."""

import argparse
import statistics
from functools import partial

import rapmip
from benchmarks.common import CASES, textbook_fyffe, timed
from benchmarks.tables import publish, verdict

# (table, subsystems, types): mean points and mean seconds, in MATLAB on a 2.6 GHz Opteron.
PAPER = {
    (1, 10, 2): (0, 0.0),
    (1, 10, 3): (0, 0.0),
    (1, 10, 5): (0, 0.0),
    (1, 15, 2): (0, 0.0),
    (1, 15, 3): (0.4, 0.1),
    (1, 20, 2): (7041, 276.0),
    (2, 10, 2): (0, 0.0),
    (2, 10, 3): (0, 0.0),
    (2, 10, 5): (0, 0.0),
    (2, 15, 2): (45, 0.2),
    (2, 15, 3): (661, 4.4),
    (2, 15, 4): (28023, 10571),
    (2, 17, 2): (12578, 1355),
    (3, 6, 4): (14, 0),
    (3, 6, 5): (39, 0.1),
    (3, 7, 4): (1186, 7.4),
    (3, 7, 5): (5662, 140),
    (3, 8, 4): (46709, 7010),
}
DRAWS = 10


def walk(problem: rapmip.Problem, **keywords: object) -> rapmip.Result:
    return rapmip.solve(problem, "walkback", check="never", **keywords)


def cases() -> None:
    target, rows = 100 * textbook_fyffe(), []
    for path in sorted((CASES / "min-cost").glob("*.yaml")):
        seconds, result = timed(partial(walk, rapmip.load(path)))
        met = result.status == "optimal" and seconds <= target
        figures = [result.stats["points"], f"{target:.1f} s", f"{seconds:.3f} s"]
        rows.append([path.stem, result.status, *figures, verdict(met)])
    publish("walkback cases", ["Case", "Status", "Points", "Target", "Measured", ""], rows)


def tables(plain_seconds: float) -> None:
    """Each answer is held to the modular method's. Means are over the draws that are proven."""
    rows = []
    for (table, subsystems, types), (points, seconds) in PAPER.items():
        sizes = {"table": table, "subsystems": subsystems, "types": types}
        problems = [rapmip.generate("castro", seed=seed, **sizes) for seed in range(DRAWS)]
        results = [walk(problem) for problem in problems]
        optima = [rapmip.solve(problem, "modular", check="never").objective for problem in problems]
        met = [(result.status, result.objective) for result in results] == [
            ("optimal", z) for z in optima
        ]
        row = [
            table,
            subsystems,
            types,
            points,
            seconds,
            *_means(results),
            verdict(met),
        ]
        if plain_seconds:
            row += _means(
                [walk(one, options={"bounds": False}, time_limit=plain_seconds) for one in problems]
            )
        rows.append(row)
    header = [
        "Table",
        "n",
        "k",
        "Paper: points",
        "Paper: s",
        "Proven",
        "Points",
        "Seconds",
        "All proven",
    ]
    publish(
        "walkback tables",
        header + ["Plain: proven", "Plain: points", "Plain: s"] * bool(plain_seconds),
        rows,
    )


def _means(results: list[rapmip.Result]) -> list[object]:
    proven = [result for result in results if result.status == "optimal"]
    if not proven:
        return [0, "-", "-"]
    points = statistics.mean(result.stats["points"] for result in proven)
    return [
        len(proven),
        f"{points:.0f}",
        f"{statistics.mean(result.seconds for result in proven):.3f}",
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", nargs="?", choices=["cases", "tables"], help="both by default")
    parser.add_argument(
        "--seconds", type=float, default=5, help="for each plain walk; 0 leaves them out"
    )
    asked = parser.parse_args()
    if asked.part != "tables":
        cases()
    if asked.part != "cases":
        tables(asked.seconds)


if __name__ == "__main__":
    main()
