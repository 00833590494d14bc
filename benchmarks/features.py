"""The reference cases of constraints and of the plant models, by default: proven and confirmed."""

from functools import partial
from pathlib import Path

import rapmip
from benchmarks.common import CASES, fyffe, textbook_fyffe, timed
from benchmarks.tables import publish, verdict

FYFFE_WITH_CONSTRAINTS = ["shared-stock", "at-least", "same-type"]


def row(name: str, paths: list[Path], target: float, unit: float) -> list[object]:
    """The slowest of some cases, in textbook solves."""
    solves, confirmed = {}, 0
    for path in paths:
        seconds, result = timed(partial(rapmip.solve, rapmip.load(path)))
        solves[path.stem] = seconds / unit
        confirmed += result.check["status"] == "confirmed"
    slowest = max(solves, key=solves.__getitem__)
    is_met = confirmed == len(paths) and solves[slowest] <= target
    figures = [f"{confirmed} of {len(paths)}", f"`{slowest}`", f"{solves[slowest]:.1f}", target]
    return [name, *figures, verdict(is_met)]


def main() -> None:
    rapmip.solve(fyffe())  # imports
    unit = textbook_fyffe()
    constrained = [CASES / "constraints" / f"{name}.yaml" for name in FYFFE_WITH_CONSTRAINTS]
    rows = [row("Fyffe with constraints", constrained, 10, unit)]
    for topic in ("capacity", "standby"):
        rows.append(row(f"`tests/cases/{topic}`", sorted(CASES.glob(f"{topic}/*.yaml")), 30, unit))
    publish(
        "features", ["Cases", "Confirmed", "The slowest", "Textbook solves", "Target", ""], rows
    )


if __name__ == "__main__":
    main()
