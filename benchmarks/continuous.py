"""The four standard reliability-redundancy problems: our proof, the best known value, and SCIP."""

import argparse
import json
import math
import tempfile
from functools import partial
from pathlib import Path

from pyscipopt import Model

import rapmip
from benchmarks.common import CASES, textbook_fyffe, timed
from benchmarks.tables import publish, verdict

TARGET = 100


def by_scip(problem: rapmip.Problem, seconds: float) -> list[str]:
    """Its best unreliability and its bound, on the exported model."""
    model = Model()
    model.hideOutput()
    with tempfile.TemporaryDirectory() as folder:
        rapmip.export(problem, Path(folder) / "model.nl")
        model.readProblem(str(Path(folder) / "model.nl"))
    model.setParam("limits/time", seconds)
    model.optimize()
    found = f"{math.exp(model.getObjVal()):.7e}" if model.getNSols() else "none"
    return [found, f"{math.exp(min(model.getDualbound(), 0)):.7e}", f"{model.getSolvingTime():.1f}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=10, help="for SCIP, on each problem")
    seconds_for_scip = parser.parse_args().seconds
    unit, rows = textbook_fyffe(), []
    for case in json.loads((CASES / "continuous" / "expected.json").read_text()):
        problem = rapmip.load(f"rrap-{case['file']}")
        seconds, result = timed(partial(rapmip.solve, problem))
        figures = [case["unreliability"], result.unreliability, result.unreliability_bound]
        is_met = result.status == "optimal" and seconds <= TARGET * unit
        rows.append(
            [
                Path(case["file"]).stem,
                *(f"{figure:.7e}" for figure in figures),
                f"{seconds / unit:.0f}",
                verdict(is_met),
                *by_scip(problem, seconds_for_scip),
            ]
        )
    ours = ["Best known", "Found", "Proven bound", "Textbook solves", f"Target of {TARGET}"]
    publish("continuous", ["Unreliability", *ours, "SCIP: found", "Its bound", "Seconds"], rows)


if __name__ == "__main__":
    main()
