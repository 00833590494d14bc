"""One self-contained HTML page for a design review. It has no scripts, and fetches nothing."""

from importlib.resources import files
from pathlib import Path

from rapmip import display
from rapmip.io.files import write_text
from rapmip.problem.evaluation import Evaluation
from rapmip.problem.figures import safe_chances
from rapmip.problem.kinds import instance_of
from rapmip.problem.problem import Problem
from rapmip.problem.result import Result, proof_lines
from rapmip.report import design
from rapmip.report.diagram import block_diagram
from rapmip.report.markup import escaped, facts, paragraph, section
from rapmip.report.trade_off import measure_of, trade_offs
from rapmip.version import __version__

_PAGE = """<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<title>{title}</title>
<style>
{style}</style>
</head>
<body>
<h1>{title}</h1>
{body}
<footer>Made by rapmip {version}. Every figure is recomputed from the design and the input data.</footer>
</body>
</html>
"""
_VERDICTS = {
    "optimal": "This design is proven optimal.",
    "feasible": "This design meets every requirement, but is not proven to be the best.",
    "infeasible": "No design meets the requirements.",
    "unknown": "No design was found, and none is ruled out.",
}
_MEANING = (
    "Optimal means that the design meets every requirement in exact arithmetic on the data as given, "
    "and that no design which does is better by more than one part in a billion."
)


def write_report(
    result: Result, path: Path, *, time_limit: float | None = None, side_constraints: bool = False
) -> None:
    """Save the report. Its trade-off curves take further solves, within what is left of `time_limit`.

    With `side_constraints` the result obeys more than its problem says, so no curve can be drawn.
    """
    problem, instance = result.problem, instance_of(result.problem)
    evaluation = (
        None if result.design is None else instance.evaluate(instance.solution(result.design))
    )
    system = problem if isinstance(problem, Problem) else None
    body = [
        _opening(result, evaluation),
        section("Block diagram", block_diagram(system.system, evaluation) if system else ""),
        section(
            "Bill of materials" if system else "Solution",
            design.bill_of_materials(result, evaluation) if evaluation else "",
        ),
        section(
            "Where the risk is",
            design.risk_table(system, evaluation) if system and evaluation else "",
        ),
        section(
            "Use against limits" if evaluation else "Limits", design.usage_table(result, evaluation)
        ),
        section(
            "Trade-offs",
            paragraph("Left out, since the model has constraints that were added to the problem.")
            if side_constraints
            else trade_offs(result, time_limit),
        ),
        section("How the answer was reached", _proof(result, side_constraints)),
        section("Warnings", *map(paragraph, result.warnings)),
    ]
    style = (files("rapmip.report") / "page.css").read_text(encoding="utf-8")
    title = escaped(problem.name or "Design report")
    write_text(
        path, _PAGE.format(title=title, style=style, body="".join(body), version=__version__)
    )


def _opening(result: Result, evaluation: Evaluation | None) -> str:
    verdict, style = [_VERDICTS[result.status]], str(result.status)
    if result.check["status"] == "disagrees":
        verdict, style = ["Two methods disagree. Do not rely on this result."], "disagrees"
    elif result.check["status"] == "confirmed":
        verdict.append("A second, independent method confirms it.")
    if result.reason:
        verdict.append(f"Reason: {result.reason}.")
    description = getattr(result.problem, "description", None) or ""
    return "".join(
        [
            *(
                paragraph(" ".join(text.split()))
                for text in description.split("\n\n")
                if text.strip()
            ),
            paragraph(" ".join(verdict), f"verdict {style}"),
            facts(_figures(result, evaluation) + _requirements(result), "headline"),
        ]
    )


def _figures(result: Result, evaluation: Evaluation | None) -> list[tuple[str, str]]:
    if evaluation is None:
        return []
    if not isinstance(result.problem, Problem) or evaluation.chances is None:
        return [("Objective", display.figure(evaluation.objective))]
    word, system = measure_of(result), result.problem.system
    chances = safe_chances(system, evaluation)
    figures = []
    title = f"{word.capitalize()} (maximised)"
    if system.objective.resource:
        figures.append(
            (
                f"{system.objective.resource} (minimised)",
                display.use_text(evaluation.usage[system.objective.resource]),
            )
        )
        title = word.capitalize()
    return [
        *figures,
        (title, display.reliability_text(chances)),
        (f"Un{word}", display.rounded_up(chances.fails)),
    ]


def _requirements(result: Result) -> list[tuple[str, str]]:
    problem, found = result.problem, []
    if isinstance(problem, Problem):
        if problem.system.target is not None:
            found.append(
                (
                    f"Required {measure_of(result)}",
                    display.reliability_text(problem.system.target_chances),
                )
            )
        if problem.mission_time is not None and measure_of(result) == "reliability":
            found.append(("Mission time", design.duration(problem.mission_time)))
    return found


def _proof(result: Result, side_constraints: bool) -> str:
    lines = proof_lines(result) if result.solver else []
    if side_constraints:
        lines.append("The model had constraints that were added to the problem.")
    known = []
    if result.status != "optimal" and result.bound is not None:
        floor = result.unreliability_bound
        name = (
            "Bound on the objective" if floor is None else f"Least possible un{measure_of(result)}"
        )
        known.append(
            (name, display.figure(result.bound) if floor is None else display.rounded_down(floor))
        )
        if result.gap is not None:
            known.append(("Gap", f"{result.gap:.3%}"))
    known += [
        (
            key.replace("_", " ").capitalize(),
            f"{value:.9g}" if isinstance(value, float) else str(value),
        )
        for key, value in result.stats.items()
        if isinstance(value, int | float | str)
    ]
    meaning = paragraph(_MEANING) if result.status == "optimal" else ""
    return paragraph(" ".join(lines)) + meaning + facts(known)
