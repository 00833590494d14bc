"""The MIP path: Fyffe against the textbook model, the whole command, and what the covers save."""

import statistics
from functools import partial

import rapmip
from benchmarks.common import FYFFE, FYFFE_WEIGHTS, fyffe, process, textbook, timed
from benchmarks.tables import publish, verdict

# Each way to solve, with how many times faster than the textbook model it should be.
WAYS = {
    "`highs`, check off": ({"solver": "highs", "check": "never"}, 4),
    "`cpsat`, check off": ({"solver": "cpsat", "check": "never"}, 3),
    "`highs` with the BRB check": ({"solver": "highs", "check": "auto"}, 5),
}

# Each family's sizes, whether to presolve, and the most time with cuts against that without.
COVERS = {
    "`caserta-voss`": ("caserta-voss", {}, True, 1.05),
    "`real-steps`, 8 groups of 15, no presolve": (
        "real-steps",
        {"groups": 8, "items": 15},
        False,
        1,
    ),
}
SEEDS = 30
REPEATS = 5


def variants() -> None:
    for keywords, _ in WAYS.values():
        rapmip.solve(fyffe(), **keywords)  # imports
    baseline, seconds = 0.0, dict.fromkeys(WAYS, 0.0)
    for weight in FYFFE_WEIGHTS:
        baseline += textbook(fyffe(weight))
        for way, (keywords, _) in WAYS.items():
            taken, result = timed(partial(rapmip.solve, fyffe(weight), **keywords))
            assert result.status == "optimal"
            assert keywords["check"] == "never" or result.check["status"] == "confirmed"
            seconds[way] += taken

    to_mean_ms = 1e3 / len(FYFFE_WEIGHTS)
    rows = [["textbook", f"{baseline * to_mean_ms:.1f}", 1, ""]]
    for way, (_, target) in WAYS.items():
        speed_up = baseline / seconds[way]
        rows.append([way, f"{seconds[way] * to_mean_ms:.1f}", f"{speed_up:.1f}", target])
    publish("fyffe", ["Fyffe, 33 variants", "ms a solve", "times faster", "target"], rows)


def covers() -> None:
    rows = []
    for name, (family, sizes, presolve, target) in COVERS.items():
        problems = [rapmip.generate(family, seed=seed, **sizes) for seed in range(SEEDS)]
        seconds, nodes = zip(*(_with_and_without(one, presolve) for one in problems), strict=True)
        with_cuts, without = (sum(column) for column in zip(*seconds, strict=True))
        all_nodes = " and ".join(str(sum(column)) for column in zip(*nodes, strict=True))
        ratio = with_cuts / without
        times = f"{with_cuts / SEEDS * 1e3:.1f} and {without / SEEDS * 1e3:.1f}"
        rows.append([name, times, all_nodes, f"{ratio:.2f}", target, verdict(ratio <= target)])
    header = ["Family", "ms a solve, with cuts and without", "Nodes in all", "Ratio", "Target", ""]
    publish("covers", header, rows)


def _with_and_without(problem: rapmip.Problem, presolve: bool) -> tuple[list[float], list[int]]:
    """The seconds and the nodes of HiGHS, with cuts and then without. The two take turns."""
    seconds, nodes = [[], []], [0, 0]
    for _ in range(REPEATS):
        for side, cuts in enumerate((True, False)):
            solve = partial(rapmip.solve, problem, "highs", check="never", presolve=presolve)
            taken, result = timed(partial(solve, cuts=cuts))
            assert result.status == "optimal"
            seconds[side].append(taken)
            nodes[side] = result.stats["nodes"]
    return [min(times) for times in seconds], nodes


def command() -> None:
    bare, whole = [], []
    for _ in range(9):
        bare.append(process("-c", "import numpy, highspy"))
        whole.append(process("-m", "rapmip", "solve", str(FYFFE)))
    imports = statistics.median(run.seconds for run in bare)
    seconds = statistics.median(run.seconds for run in whole)
    peak = max(run.megabytes for run in whole)
    row = [
        f"{seconds:.2f}",
        f"{imports:.2f}",
        f"{seconds / imports:.1f} (target 4)",
        f"{peak:.0f} (target 150)",
    ]
    header = ["Fyffe command, s", "`import numpy, highspy`, s", "ratio", "peak MB"]
    publish("command", header, [row])


if __name__ == "__main__":
    command()  # first, while this process is small: a child starts with its parent's peak
    variants()
    covers()
