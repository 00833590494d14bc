"""The MIP path against the textbook model on the 33 Fyffe variants, and the whole command."""

import statistics

import rapmip
from benchmarks.common import FYFFE, FYFFE_WEIGHTS, fyffe, process, textbook, timed
from benchmarks.tables import publish

WAYS = {
    "`highs`, check off": ({"solver": "highs", "check": "never"}, 4),
    "`cpsat`, check off": ({"solver": "cpsat", "check": "never"}, 3),
    "`highs` with the BRB check": ({"solver": "highs", "check": "auto"}, 5),
}


def variants() -> None:
    for keywords, _ in WAYS.values():
        rapmip.solve(fyffe(), **keywords)  # imports
    baseline, seconds = 0.0, dict.fromkeys(WAYS, 0.0)
    for weight in FYFFE_WEIGHTS:
        baseline += textbook(fyffe(weight))
        for way, (keywords, _) in WAYS.items():
            problem = fyffe(weight)
            taken, result = timed(lambda: rapmip.solve(problem, **keywords))  # noqa: B023
            assert result.status == "optimal"
            assert keywords["check"] == "never" or result.check["status"] == "confirmed"
            seconds[way] += taken
    rows = [["textbook", f"{baseline / len(FYFFE_WEIGHTS) * 1e3:.1f}", 1, ""]]
    for way, (_, target) in WAYS.items():
        rows.append(
            [
                way,
                f"{seconds[way] / len(FYFFE_WEIGHTS) * 1e3:.1f}",
                f"{baseline / seconds[way]:.1f}",
                target,
            ]
        )
    publish("fyffe", ["Fyffe, 33 variants", "ms a solve", "times faster", "target"], rows)


def command() -> None:
    runs = [
        (process("-c", "import numpy, highspy"), process("-m", "rapmip", "solve", str(FYFFE)))
        for _ in range(9)
    ]
    imports, whole = (statistics.median(run[side][0] for run in runs) for side in (0, 1))
    peak = max(run[1][1] for run in runs)
    row = [
        f"{whole:.2f}",
        f"{imports:.2f}",
        f"{whole / imports:.1f} (target 4)",
        f"{peak:.0f} (target 150)",
    ]
    publish(
        "command", ["Fyffe command, s", "`import numpy, highspy`, s", "ratio", "peak MB"], [row]
    )


if __name__ == "__main__":
    command()  # first, while this process is small: a child starts with its parent's peak
    variants()
