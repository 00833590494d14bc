"""Designs side by side: the optimum beside the one in hand, and beside its runners-up."""

import re

from rapmip.errors import InputError
from rapmip.problem.kinds import instance_of
from rapmip.problem.problem import Problem
from rapmip.problem.result import Result
from rapmip.report import markup, numbers, summary
from rapmip.report.budget import Budget
from rapmip.report.wording import (
    heading,
    is_by_unreliability,
    measure_of,
    merit_change,
    merit_name,
    merit_of,
    merit_text,
    title_of,
    with_unit,
)
from rapmip.run import Stats
from rapmip.solving.ranking import top
from rapmip.studies.assessment import changes
from rapmip.studies.metrics.wording import time_figures

_RUNNERS_UP = 4
_MOST_CHANGES = 4  # that a runner-up's row spells out
_MOST_DIFFERENCES = 40
_MOST_RESOURCES = 2


def beside_the_optimum(ours: Result, best: Result, metrics_of_best: Stats) -> str:
    """The figures of both designs, and what would have to change."""
    if best.design is None:
        lack = "No design is feasible" if best.status == "infeasible" else "None was found"
        return markup.paragraph(f"{lack}: {best.reason}.")
    left, right = _figures(ours, ours.stats), _figures(best, metrics_of_best)
    rows = []
    for title, (text, number) in left.items():
        their_text, theirs = right.get(title, ("-", None))
        change = "" if number is None or theirs is None else numbers.change(theirs, number)
        rows.append([title, text, their_text, change])
    name = "Optimum" if best.status == "optimal" else "Best found"
    figures = markup.table(["", "In hand", name, "Change"], rows)

    differences = [[_times(cell) for cell in row] for row in changes(ours, best)]
    listed = differences[:_MOST_DIFFERENCES]
    table = figures + markup.table(["Where they differ", "In hand", name], listed, left=3)
    if len(differences) > len(listed):
        table += markup.note(f"They differ in {len(differences) - len(listed):,} more places.")
    return table


def runners_up(best: Result, budget: Budget) -> str:
    """The next best designs, and how each differs from the best."""
    if best.design is None or best.chosen is not None:  # a continuum has no second best
        return ""
    try:
        ranked = top(best.problem, _RUNNERS_UP + 1, check="never", time_limit=budget.seconds_left)
    except InputError:  # no solver ranks this kind of problem
        return ""
    budget.notice(ranked)
    if any(result.status != "optimal" for result in ranked):
        return markup.note("Left out, since ranking takes long here. Use rapmip solve --top 5.")
    others = [result for result in ranked if result.design != best.design][:_RUNNERS_UP]
    if not others:
        return markup.paragraph("No other design meets the requirements.")

    problem = best.problem
    is_system = isinstance(problem, Problem)
    resources = [
        name for name in best.usage or {} if with_unit(problem, name) != merit_name(problem)
    ]
    resources = resources[:_MOST_RESOURCES]
    header = ["How it differs", heading(merit_name(problem)), "Change"]
    shows_the_chance_too = is_system and not is_by_unreliability(problem)
    if shows_the_chance_too:
        header.append(f"Un{measure_of(problem)}")
    rows = []
    for result in (best, *others):
        row = [_difference(best, result), merit_text(result), merit_change(result, best)]
        if shows_the_chance_too:
            row.append(numbers.chance_to_fail(result.unreliability or 0.0))
        rows.append(row + [numbers.amount((result.usage or {})[name]) for name in resources])
    header += [title_of(problem, name) for name in resources]
    return markup.table(header, rows, strong=0)


def _difference(best: Result, other: Result) -> str:
    if other is best:
        return "the optimum"
    words = []
    for name, _, text in changes(best, other):
        ours, theirs = (best.design or {})[name], (other.design or {})[name]
        if isinstance(ours, dict) and len(ours) == 1 and ours.keys() == theirs.keys():
            more = sum(theirs.values()) - sum(ours.values())
            text = f"{abs(more)} {'more' if more > 0 else 'fewer'}"
        words.append(f"{name}: {_times(text)}")
    if len(words) > _MOST_CHANGES:
        words[_MOST_CHANGES:] = [f"and {len(words) - _MOST_CHANGES:,} other changes"]
    return "; ".join(words)


def _figures(result: Result, metrics: Stats) -> dict[str, tuple[str, float | None]]:
    """Each figure of a design by its title: its text, and its value if a change in it tells."""
    problem, instance = result.problem, instance_of(result.problem)
    evaluation = instance.evaluate(instance.solution(result.design or {}))
    numeric = {heading(merit_name(problem)): merit_of(result)}
    if isinstance(problem, Problem):
        numeric[f"Un{measure_of(problem)}"] = result.unreliability
        numeric |= {key.capitalize(): metrics.get(key) for key in ("downtime", "outages")}
        numeric["MTTF"] = metrics.get("mttf")
    texts = dict(summary.figures(problem, evaluation) + time_figures(metrics))
    found = {title: (text, numeric.get(title)) for title, text in texts.items()}
    for name, used in (result.usage or {}).items():
        found[title_of(problem, name)] = (numbers.amount(used), used)
    return found


def _times(choice: str) -> str:
    return re.sub(r"(^|\+ )(\d+) x ", "\\1\\2 \u00d7 ", choice)
