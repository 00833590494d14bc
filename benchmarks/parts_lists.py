"""The spares kit, and how the time to read an instance or a parts list grows with its length."""

import tempfile
from functools import partial
from itertools import groupby
from pathlib import Path

import rapmip
from benchmarks.common import CASES, median_seconds, textbook_fyffe
from benchmarks.tables import publish, verdict
from rapmip.io.table_writer import write_table

MOST_GROWTH = 13  # for ten times the rows


def reading_seconds(path: Path, subsystems: int) -> float:
    rows = [
        [f"s{i}", f"c{j}", 30_000 + i + j, round(10 + 0.37 * i + j, 2), 1.5, "Supplier A"]
        for i in range(subsystems)
        for j in range(4)
    ]
    if path.suffix == ".yaml":
        path.write_text(as_yaml(rows), encoding="utf-8")
    else:
        write_table(
            path, ["Subsystem", "Component", "MTBF [h]", "Cost", "Mass (kg)", "Supplier"], rows
        )
    return median_seconds(
        partial(rapmip.load, path, limits={"cost": 10**9}, mission_time="1 y"), repeats=3
    )


def as_yaml(rows: list[list[object]]) -> str:
    lines = ["subsystems:"]
    for subsystem, components in groupby(rows, key=lambda row: row[0]):
        lines += [f"  - name: {subsystem}", "    components:"]
        for _, name, mtbf, cost, mass, _ in components:
            lines.append(f"      - {{name: {name}, mtbf: {mtbf} h, cost: {cost}, mass: {mass}}}")
    return "\n".join(lines) + "\n"


def main() -> None:
    kit = rapmip.load(CASES / "subsystems" / "spares-kit.yaml")
    assert rapmip.solve(kit).status == "optimal"
    solves = median_seconds(partial(rapmip.solve, kit)) / textbook_fyffe()
    rows = [
        [
            "Spares kit of 70 subsystems, with its check",
            "3 textbook solves",
            f"{solves:.2f}",
            solves <= 3,
        ]
    ]
    with tempfile.TemporaryDirectory() as folder:
        for suffix in (".yaml", ".csv", ".xlsx"):
            short, long = (
                reading_seconds(Path(folder) / f"parts{suffix}", size) for size in (1_000, 10_000)
            )
            measured = f"{long / short:.1f} times ({short:.2f} s, {long:.2f} s)"
            name = f"Reading {suffix}, 10,000 subsystems against 1,000"
            rows.append([name, f"{MOST_GROWTH} times", measured, long <= MOST_GROWTH * short])
    publish(
        "reading",
        ["Benchmark", "Target", "Measured", ""],
        [[*row, verdict(met)] for *row, met in rows],
    )


if __name__ == "__main__":
    main()
