"""One self-contained HTML page for a design review. It has no scripts, and fetches nothing."""

import math
import time
from collections.abc import Sequence
from importlib.resources import files
from pathlib import Path

from rapmip import display
from rapmip.io.files import write_text
from rapmip.problem.evaluation import Evaluation
from rapmip.problem.problem import Problem
from rapmip.problem.result import Result, evaluation_of, proof_lines, with_reliabilities_fixed
from rapmip.problem.results import restored
from rapmip.report import comparison, design, markup, numbers, risk, summary
from rapmip.report.budget import Budget
from rapmip.report.diagram import block_diagram, fits_a_diagram
from rapmip.report.markup import paragraph, section
from rapmip.report.swings import sensitivity_table
from rapmip.report.trade_off import trade_offs
from rapmip.report.wording import measure_of
from rapmip.run import Stats
from rapmip.studies.assessment import is_optimal
from rapmip.studies.metrics import metrics
from rapmip.studies.metrics.wording import time_figures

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
</body>
</html>
"""
_MEANING = (
    "Optimal means that the design meets every requirement in exact arithmetic on the data as "
    "given, and that no design which does is better by more than one part in a {large}."
)
_ROUNDING = (
    "Every figure is recomputed from the design and the input, and is rounded to the safe side."
)
# The time for further solves. A large problem's tables and figures take some time of their own.
_SECONDS = 10.0
_SECONDS_IF_LARGE = 2.0
_LARGE = 300  # subsystems or groups
_LONG_BILL = 40  # lines, above which the bill of materials comes last


def write_report(
    result: Result,
    path: Path,
    *,
    sources: Sequence[str] = (),
    time_limit: float | None = None,
    side_constraints: bool = False,
) -> None:
    """Save the report on the result of `solve` or `evaluate`.

    `sources` names the files that were read. The what-if sections take further solves, within what
    is left of `time_limit`. With `side_constraints`, the result obeys more than its problem says,
    so they are left out.
    """
    best = _optimum(result)
    result = with_reliabilities_fixed(result)
    problem, evaluation = result.problem, evaluation_of(result)
    stats = _metrics(result, evaluation)
    contents = _contents(result, evaluation)
    is_long = evaluation is not None and len(evaluation.design) > _LONG_BILL
    body = [
        _first_page(result, best, evaluation, stats, sources),
        _arrangement(result, evaluation),
        "" if is_long else contents,
        _weak_points(result, evaluation, stats),
        _what_if(result, best, time_limit, side_constraints),
        section("How the answer was reached", _proof(best, side_constraints)),
        contents if is_long else "",
    ]
    style = (files("rapmip.report") / "page.css").read_text(encoding="utf-8")
    title = markup.escaped(problem.name or "Design report")
    write_text(path, _PAGE.format(title=title, style=style, body="".join(body)))


def _metrics(result: Result, evaluation: Evaluation | None) -> Stats:
    """Those of `evaluate`, which a solve's result lacks."""
    if "cut_sets" in result.stats:
        return result.stats
    if evaluation is None or not isinstance(result.problem, Problem):
        return {}
    return metrics(result.problem, evaluation)


def _optimum(result: Result) -> Result | None:
    """The solve behind a result. A design that was only evaluated has none."""
    if "optimum" in result.stats:
        return restored(result.stats["optimum"], result.problem)
    return None if summary.is_in_hand(result) else result


def _first_page(
    result: Result,
    best: Result | None,
    evaluation: Evaluation | None,
    stats: Stats,
    sources: Sequence[str],
) -> str:
    """All that someone must have seen before they sign."""
    problem = result.problem
    description = getattr(problem, "description", None) or ""
    figures = summary.headline(result, evaluation) if evaluation else []
    parts = [
        markup.facts(summary.provenance(problem, sources), "provenance"),
        *(paragraph(" ".join(text.split())) for text in description.split("\n\n") if text.strip()),
        _verdict(result, best),
        section("Warnings", markup.bullets(result.warnings), style="warnings"),
        markup.facts(list(dict(figures + time_figures(stats)).items()), "headline"),
        markup.facts(summary.requirements(result), "requirements"),
        section("Assumptions", markup.bullets(summary.assumptions(problem))),
    ]
    if summary.is_in_hand(result) and best is not None and not is_optimal(result):
        best = with_reliabilities_fixed(best)
        beside = comparison.beside_the_optimum(result, best, _metrics(best, evaluation_of(best)))
        parts.append(section("Beside the optimum", beside))
    title = "Use of resources" if evaluation else "Limits"
    parts.append(section(title, design.usage_table(problem, evaluation)))
    parts.append(section("Constraints", design.constraints_list(problem)))
    return "".join(parts)


def _verdict(result: Result, best: Result | None) -> str:
    """It is green only for a proof that no warning casts a doubt on."""
    text, style = summary.verdict(result), "open"
    if best is not None and best.check["status"] == "disagrees":
        text, style = summary.verdict(best), "bad"
    elif result.status == "infeasible":
        style = "bad"
    elif result.warnings:
        text += " That is for the input as it was read: see the warnings."
    elif result.status == "optimal" or is_optimal(result):
        style = "good"
    return paragraph(text, f"verdict {style}")


def _arrangement(result: Result, evaluation: Evaluation | None) -> str:
    problem = result.problem
    if not isinstance(problem, Problem):
        return ""
    is_a_bare_chain = evaluation is None and not problem.system.structure
    if fits_a_diagram(problem.system) and not is_a_bare_chain:
        return section("Block diagram", block_diagram(problem.system, evaluation))
    if evaluation is None:
        return ""
    return section("The design at a glance", risk.overview(problem, evaluation))


def _contents(result: Result, evaluation: Evaluation | None) -> str:
    """What the design is made of, and what it is not."""
    problem = result.problem
    if not isinstance(problem, Problem):
        return section("Solution", design.solution_table(problem, evaluation) if evaluation else "")
    others = design.candidates_table(problem, evaluation)
    if evaluation is None:
        return section("Candidates", others)
    bill = section("Bill of materials", design.bill_of_materials(problem, evaluation))
    return bill + section("Candidates that were not chosen", others)


def _weak_points(result: Result, evaluation: Evaluation | None, stats: Stats) -> str:
    problem = result.problem
    if not isinstance(problem, Problem) or evaluation is None or evaluation.chances is None:
        return ""
    steps = risk.next_steps_table(problem, stats["next_steps"], float(evaluation.chances.fails))
    return (
        section("Where the risk is", risk.risk_table(problem, evaluation))
        + section("Likeliest cut sets", risk.cut_sets_table(problem, stats["cut_sets"]))
        + section("The next units to add", steps)
    )


def _what_if(
    result: Result, best: Result | None, time_limit: float | None, side_constraints: bool
) -> str:
    """The sections that take further solves. All are about the optimum."""
    if best is None:
        return ""
    seconds = _SECONDS_IF_LARGE if _size(best) > _LARGE else _SECONDS
    seconds = min(seconds, math.inf if time_limit is None else time_limit - best.seconds)
    obstacle = None
    if side_constraints:
        obstacle = "the model has an objective or constraints that were added to the problem"
    elif best.status not in ("optimal", "infeasible") or seconds <= 0:
        obstacle = "the solve ended without a proof or used all of its time"
    if obstacle:
        left_out = f"Runners-up, trade-offs and sensitivity are left out, since {obstacle}."
        return section("What if", paragraph(left_out))

    budget = Budget(time.monotonic() + seconds)
    of = " of the optimum" if best.design and best.design != result.design else ""
    runners_up = comparison.runners_up(best, budget.part(1 / 4))
    swings = sensitivity_table(best, budget.part(2 / 3))
    return (
        section(f"Runners-up{of}", runners_up)
        + section(f"Sensitivity{of}", swings, style="wide")
        + section("Trade-offs", trade_offs(best, budget))
    )


def _size(result: Result) -> int:
    if isinstance(result.problem, Problem):
        return len(result.problem.subsystems)
    return len(result.design or ())


def _proof(best: Result | None, side_constraints: bool) -> str:
    if best is None:
        return paragraph(f"The design was evaluated, and no search was made. {_ROUNDING}")
    sentences = proof_lines(best) if best.solver else []
    if side_constraints:
        sentences.append("The model had an objective or constraints that were added.")
    if best.status == "optimal":
        sentences.append(_MEANING.format(large="billion" if best.chosen is None else "million"))
    text = paragraph(" ".join([*sentences, _ROUNDING]))
    if best.status == "optimal" or best.bound is None:
        return text

    bounds = [("Bound on the objective", numbers.stated(best.bound))]
    if best.unreliability_bound is not None:
        floor = numbers.plain(display.rounded_down(best.unreliability_bound, 3))
        bounds = [(f"Least possible un{measure_of(best.problem)}", floor)]
    if best.gap is not None:
        bounds.append(("Gap", f"{best.gap:.3%}"))
    return text + markup.facts(bounds, "requirements")
