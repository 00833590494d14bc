"""The Pyomo path against the textbook model, on the 33 Fyffe variants; then each formulation."""

import statistics
from functools import partial

import rapmip
from benchmarks.common import (
    FYFFE_WEIGHTS,
    fyffe,
    median_seconds,
    textbook_fyffe,
    timed,
)
from benchmarks.tables import publish, verdict

TARGET = 5.0
FORMULATIONS = [
    ("mckp", "highs"),
    ("configurations", "highs"),
    ("tangent", "highs"),
    ("minlp", "scip"),
]


def build_and_solve(
    problem: rapmip.Problem, formulation: str = "configurations", solver: str = "auto"
) -> None:
    assert rapmip.solve(rapmip.build(problem, formulation), solver).status == "optimal"


def main() -> None:
    build_and_solve(fyffe())  # imports are not part of a solve
    baseline = textbook_fyffe()
    seconds = statistics.mean(
        timed(partial(build_and_solve, fyffe(weight)))[0] for weight in FYFFE_WEIGHTS
    )
    ratio = seconds / baseline
    publish(
        "built model",
        ["Fyffe, mean of 33", "Seconds", "Textbook", "Target", "Measured", ""],
        [
            [
                "`solve(build(p))`, check included",
                f"{seconds:.3f}",
                f"{baseline:.3f}",
                f"at most {TARGET:g}x",
                f"{ratio:.2f}x",
                verdict(ratio <= TARGET),
            ]
        ],
    )
    installed = {row["name"] for row in rapmip.solvers() if row["installed"]}
    publish(
        "formulations",
        ["Formulation", "Solver", "Seconds to build and solve, weight 191"],
        [
            [
                formulation,
                solver,
                f"{median_seconds(partial(build_and_solve, fyffe(), formulation, solver), 3):.3f}",
            ]
            for formulation, solver in FORMULATIONS
            if solver in installed
        ],
    )


if __name__ == "__main__":
    main()
