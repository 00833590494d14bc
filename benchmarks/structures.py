"""The 384 published networks, a ladder of 16, and how far proof reaches on larger ones.

python -m benchmarks.structures networks FOLDER
python -m benchmarks.structures ladder
python -m benchmarks.structures reach --seconds 60
"""

import argparse
import csv
import json
import random
import resource
import statistics
from collections import defaultdict
from functools import partial
from pathlib import Path

import rapmip
from benchmarks.common import DATA, textbook_fyffe, timed
from benchmarks.tables import publish, verdict

RESOURCES = ("cost", "weight")


def network_problem(path: Path, paths: list[list[int]]) -> rapmip.Problem:
    """A file of Feng et al. (doi 10.1287/ijoc.2024.0842), with a structure's path sets."""
    words = iter(path.read_text().split())
    resources, size, types = (int(next(words)) for _ in range(3))
    limits = {f"r{j}": next(words) for j in range(resources)}
    columns = {
        key: [[next(words) for _ in range(types)] for _ in range(size)]
        for key in ("reliability", *limits)
    }
    subsystems = [
        {
            "name": i,
            "components": [
                {"name": j} | {key: rows[i][j] for key, rows in columns.items()}
                for j in range(types)
            ],
        }
        for i in range(size)
    ]
    return rapmip.load({"limits": limits, "structure": {"paths": paths}, "subsystems": subsystems})


def grid_problem(rows: int, size: int, seed: int) -> rapmip.Problem:
    """`size` links of a grid, column by column, from a corner to the last junction.

    Two rows make a ladder. The data are invented, in the ranges of the ladder of 16: four types,
    and budgets for 1.5 average units a subsystem.
    """
    rng, links = random.Random(seed), []
    for column in range(size):
        for row in range(rows):
            links += [[f"{row},{column - 1}", f"{row},{column}"]] if column else []
            links += [[f"{row - 1},{column}", f"{row},{column}"]] if row else []
    links = links[:size]
    subsystems = [
        {
            "name": i,
            "components": [
                {"name": j, "reliability": f"{rng.uniform(0.6, 0.8):.2f}"}
                | {name: f"{rng.uniform(2, 5):.2f}" for name in RESOURCES}
                for j in range(4)
            ],
        }
        for i in range(size)
    ]
    parts = [part for subsystem in subsystems for part in subsystem["components"]]
    limits = {
        name: f"{1.5 * sum(float(part[name]) for part in parts) / 4:.2f}" for name in RESOURCES
    }
    structure = {"from": "0,0", "to": links[-1][1], "links": dict(enumerate(links))}
    return rapmip.load({"limits": limits, "structure": structure, "subsystems": subsystems})


def networks(folder: Path, check: str) -> None:
    structures = json.loads((folder / "structures.json").read_text())
    seconds, right, confirmed = defaultdict(list), 0, 0
    with (folder / "optima.csv").open() as table:
        rows = list(csv.DictReader(table))
    for row in rows:
        taken, result = timed(
            partial(_solve_network, folder / row["file"], structures[row["system"]], check)
        )
        right += (
            result.status == "optimal"
            and abs(result.reliability - float(row["reliability"])) <= 1e-9
        )
        confirmed += result.check["status"] == "confirmed"
        seconds[len(result.design)].append(taken)
    solves = sum(map(sum, seconds.values())) / textbook_fyffe()
    publish(
        "networks",
        ["Networks", "Target", "Measured", ""],
        [
            ["proven and right", len(rows), right, verdict(right == len(rows))],
            [
                f"textbook Fyffe solves, with loading, check {check}",
                300,
                f"{solves:.1f}",
                verdict(solves <= 300),
            ],
            ["confirmed by the check", len(rows), confirmed, verdict(confirmed == len(rows))],
        ],
    )
    publish(
        "networks by size",
        ["Subsystems", "Problems", "Median s", "Longest s"],
        [
            [n, len(s), f"{statistics.median(s):.3f}", f"{max(s):.3f}"]
            for n, s in sorted(seconds.items())
        ],
    )


def ladder() -> None:
    seconds, result = timed(
        lambda: rapmip.solve(rapmip.load(DATA / "ladder-16.yaml"), check="never")
    )
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    solves = seconds / textbook_fyffe()
    right = result.status == "optimal" and abs(result.reliability - 0.968892871464) <= 1e-9
    publish(
        "ladder",
        ["Ladder of 16", "Target", "Measured", ""],
        [
            ["proven optimum", 0.968892871464, f"{result.reliability:.12f}", verdict(right)],
            [
                "textbook Fyffe solves",
                50,
                f"{solves:.1f} ({seconds:.2f} s)",
                verdict(solves <= 50),
            ],
            ["peak memory, MB", 2048, f"{megabytes:.0f}", verdict(megabytes <= 2048)],
        ],
    )


def reach(rows: list[int], sizes: list[int], seeds: int, seconds: float) -> None:
    table = []
    for count in rows:
        for size in sizes:
            problems = [grid_problem(count, size, seed) for seed in range(seeds)]
            results = [
                rapmip.solve(problem, check="never", time_limit=seconds) for problem in problems
            ]
            table.append(
                [
                    "ladder" if count == 2 else f"grid of {count} rows",
                    size,
                    f"{sum(result.status == 'optimal' for result in results)} of {seeds}",
                    ", ".join(f"{result.seconds:.1f}" for result in results),
                    f"{max(result.gap for result in results):.1%}",
                ]
            )
    publish(
        "larger networks",
        ["Network", "Subsystems", f"Proven in {seconds:g} s", "Seconds", "Largest gap"],
        table,
    )


def _solve_network(path: Path, paths: list[list[int]], check: str) -> rapmip.Result:
    return rapmip.solve(network_problem(path, paths), check=check)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parts = parser.add_subparsers(dest="part", required=True)
    published = parts.add_parser("networks")
    published.add_argument("folder", type=Path)
    published.add_argument("--check", choices=["never", "auto"], default="auto")
    parts.add_parser("ladder")
    further = parts.add_parser("reach")
    further.add_argument("--rows", type=int, nargs="+", default=[2, 3, 4])
    further.add_argument("--sizes", type=int, nargs="+", default=[20, 24, 30])
    further.add_argument("--seeds", type=int, default=2)
    further.add_argument("--seconds", type=float, default=60)
    arguments = vars(parser.parse_args())
    {"networks": networks, "ladder": ladder, "reach": reach}[arguments.pop("part")](**arguments)


if __name__ == "__main__":
    main()
