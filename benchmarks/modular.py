"""The modular engine, policy by policy. FOLDER holds Khan's files I01 to I13."""

import argparse
import statistics
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from pathlib import Path

import rapmip
from benchmarks.common import (
    CASES,
    DATA,
    FYFFE_WEIGHTS,
    fyffe,
    one_sort,
    textbook,
    timed,
)
from benchmarks.tables import publish

POLICIES = "ABCD"


def seconds(
    load: Callable[[], object], solver: str = "modular", repeats: int = 3, **keywords: object
) -> float:
    """The median over fresh problems, so that nothing is kept between solves."""
    runs = [
        timed(partial(rapmip.solve, load(), solver, check="never", **keywords))
        for _ in range(repeats)
    ]
    assert all(result.status == "optimal" for _, result in runs)
    return statistics.median(taken for taken, _ in runs)


def by_policy(
    loads: list[Callable[[], object]], combine: Callable = sum, repeats: int = 3
) -> list[float]:
    return [
        combine([seconds(load, repeats=repeats, options={"policy": p}) for load in loads])
        for p in POLICIES
    ]


def systems(mmkp: Path | None) -> None:
    rows = []

    def add(name: str, times: list[float], against: str, target: str) -> None:
        rows.append([name, *(f"{taken * 1e3:.1f}" for taken in times), against, target])

    baseline = statistics.mean(textbook(fyffe(weight)) for weight in FYFFE_WEIGHTS)
    times = by_policy([partial(fyffe, weight) for weight in FYFFE_WEIGHTS], statistics.mean)
    add("Fyffe, mean of 33", times, f"{baseline / times[0]:.0f} times faster than textbook", "20")
    for name, target in [("three-budgets-in-cents", "10"), ("hundred-by-four", "40")]:
        load = partial(rapmip.load, CASES / "series" / f"{name}.yaml")
        times = by_policy([load])
        add(
            f"`{name}`",
            times,
            f"{textbook(load()) / times[0]:.0f} times faster than textbook",
            target,
        )
    hundred, times = times[0], by_policy([partial(rapmip.load, DATA / "thousand-by-four.yaml")])
    add(
        "`thousand-by-four`",
        times,
        f"{times[0] / hundred:.1f} times the time for 100",
        "at most 15",
    )
    against_highs = [
        ("`hundred-in-cents`", [partial(rapmip.load, DATA / "hundred-in-cents.yaml")], 3)
    ]
    if mmkp:
        khan = [
            partial(rapmip.load, mmkp / f"I{number:02}", format="mmkp") for number in range(1, 7)
        ]
        against_highs.append(("Khan's I01 to I06, in total", khan, 1))
    for name, loads, repeats in against_highs:
        times, highs = (
            by_policy(loads, repeats=repeats),
            sum(seconds(load, "highs", 1) for load in loads),
        )
        add(name, times, f"{highs / times[0]:.1f} times faster than `highs`", "1")
    publish(
        "modular systems",
        ["Work", *(f"{policy}, ms" for policy in POLICIES), "Policy A is", "Target"],
        rows,
    )


def drawn(family: str, groups: int, size: int, seed: int) -> Callable[[], rapmip.Knapsack]:
    """Makes the same knapsack anew at each call."""
    knapsack = rapmip.generate(family, groups=groups, items=size, seed=seed)
    profit, weight = (
        knapsack.columns[name].scaled / knapsack.columns[name].scale
        for name in ("profit", "weight")
    )
    return partial(
        rapmip.Knapsack.from_arrays, profit, weight, [size] * groups, knapsack.limits["weight"]
    )


def knapsacks() -> None:
    rows = []
    families = ["uncorrelated", "weakly-correlated", "strongly-correlated", "subset-sum", "zig-zag"]
    for family, groups, size in [
        *((f, 1000, 100) for f in families),
        ("integer-steps", 5000, 50),
        ("real-steps", 1000, 50),
    ]:
        loads = [drawn(family, groups, size, seed) for seed in range(11)]
        sorts = [
            f"{statistics.median(in_sorts(load, policy) for load in loads):.2f}"
            for policy in POLICIES
        ]
        rows.append(
            [f"{family}, {groups:,} by {size}", *sorts, 12 if family.startswith("strong") else 1.5]
        )
    publish("modular knapsacks", ["Median of 11 seeds, in sorts", *POLICIES, "Target"], rows)


def in_sorts(load: Callable[[], object], policy: str) -> float:
    """The sort is timed anew each time, since the machine's speed drifts."""
    return seconds(load, options={"policy": policy}) / one_sort()


def gap_after(limit: float, path: Path, solver: str) -> str:
    result = rapmip.solve(
        rapmip.load(path, format="mmkp"), solver, check="never", time_limit=limit, threads=1
    )
    return (
        "no solution" if result.objective is None else f"{result.objective:.0f}, {result.gap:.3%}"
    )


def hard(mmkp: Path, limit: float, jobs: int) -> None:
    names, solvers = [f"I{number:02}" for number in range(7, 14)], ["modular", "highs", "cpsat"]
    with ProcessPoolExecutor(jobs, get_context("spawn")) as pool:
        cells = [
            [pool.submit(gap_after, limit, mmkp / name, solver) for solver in solvers]
            for name in names
        ]
        rows = [
            [name, *(cell.result() for cell in row)] for name, row in zip(names, cells, strict=True)
        ]
    publish(
        "hard knapsacks",
        [f"Profit and gap after {limit:.0f} s", *(f"`{solver}`" for solver in solvers)],
        rows,
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "part", nargs="?", choices=["systems", "knapsacks", "hard"], help="the first two by default"
    )
    parser.add_argument(
        "--mmkp", type=Path, metavar="FOLDER", help="adds I01 to I06 to `systems`; `hard` needs it"
    )
    parser.add_argument(
        "--seconds", type=float, default=60, help="for each solve of the part `hard`"
    )
    parser.add_argument("--jobs", type=int, default=1, help="solves at a time in the part `hard`")
    asked = parser.parse_args()
    if asked.part == "hard" and not asked.mmkp:
        parser.error("the part `hard` needs --mmkp")
    rapmip.solve(
        rapmip.load(CASES / "series" / "three-budgets-in-cents.yaml"), "modular", check="never"
    )  # warm up
    if asked.part in (None, "systems"):
        systems(asked.mmkp)
    if asked.part in (None, "knapsacks"):
        knapsacks()
    if asked.part == "hard":
        hard(asked.mmkp, asked.seconds, asked.jobs)
