"""The README's table."""

import statistics
from functools import partial

import rapmip
from benchmarks import families
from benchmarks.common import CASES, FYFFE_WEIGHTS, fyffe, median_seconds, textbook
from benchmarks.tables import ROOT, publish


def row(name: str, problems: list[rapmip.Problem], solver: str, has_textbook: bool) -> list[str]:
    """The mean over some problems, each proven and confirmed."""
    results = [rapmip.solve(problem, solver) for problem in problems]
    assert all(result.check["status"] == "confirmed" for result in results)
    seconds = statistics.mean(
        median_seconds(partial(rapmip.solve, problem, solver), 3) for problem in problems
    )
    against = ""
    if has_textbook:
        against = f"{statistics.mean(map(textbook, problems)) / seconds:.0f} times faster"
    return [name, f"`{results[0].solver}`", f"{seconds * 1e3:,.0f} ms", against]


def main() -> None:
    variants = [fyffe(weight) for weight in FYFFE_WEIGHTS]
    hundred = rapmip.load(CASES / "series" / "hundred-by-four.yaml")
    rows = [
        row("Fyffe, 14 subsystems", variants, "auto", True),
        row("Fyffe", variants, "modular", True),
        row("100 subsystems of 4 types", [hundred], "modular", True),
        row("5,000 spare parts", [rapmip.load(families.spares(5000))], "auto", False),
    ]
    header = ["Proven and confirmed", "Solver", "Time", "Against the textbook model"]
    publish("headline", header, rows, ROOT / "README.md")


if __name__ == "__main__":
    main()
