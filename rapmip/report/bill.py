"""The bill of materials, as .csv, .tsv or .xlsx. A workbook also says what it rests on."""

from collections.abc import Sequence
from pathlib import Path

from rapmip import values
from rapmip.io.table_writer import FIRST_SHEET, Cell, write_table, write_workbook
from rapmip.problem import keys
from rapmip.problem.kinds import instance_of
from rapmip.problem.problem import Problem
from rapmip.problem.result import Result, design_rows, with_reliabilities_fixed
from rapmip.report import summary
from rapmip.report.stated import Candidate, candidates, failure_data, own_columns, use_of_one
from rapmip.report.wording import with_unit
from rapmip.studies.metrics.wording import time_figures

Rows = list[list[Cell]]
Columns = list[tuple[str, Sequence[Cell]]]

_LIKE_OURS = ("count", "qty", "quantity", "part")  # titles that a reader could mistake


def write_bill(result: Result, path: Path) -> None:
    """Save a result's design."""
    header, rows = design_rows(result)
    result = with_reliabilities_fixed(result)
    problem = result.problem
    if not isinstance(problem, Problem):
        write_table(path, header, rows)
        return

    every = list(candidates(problem, result.design or {}))
    chosen = [candidate for candidate in every if candidate.units]
    columns: Columns = [(title, [row[i] for row in rows]) for i, title in enumerate(header)]
    _add(columns, "to_buy", [candidate.to_buy for candidate in chosen], "(rapmip)")
    bill = _with_the_users_data(columns, problem, chosen)
    if path.suffix.lower() != ".xlsx":
        write_table(path, [str(title) for title in bill[0]], bill[1:])
        return
    sheets = {
        FIRST_SHEET: bill,
        "summary": _summary(result, problem),
        "inputs": _inputs(problem, every),
    }
    write_workbook(path, sheets)


def _with_the_users_data(columns: Columns, problem: Problem, rows: Sequence[Candidate]) -> Rows:
    """A table, followed by each resource's figure for one unit and the user's own columns."""
    for resource in problem.system.stated_resources:
        unit = with_unit(problem, resource).removeprefix(resource)
        uses = [use_of_one(row.stated, resource) for row in rows]
        _add(columns, f"{resource} of one unit{unit}", uses, "(rapmip)")
    for title, texts in own_columns(problem, rows).items():
        if title.lower() in _LIKE_OURS:
            title += " (as listed)"
        _add(columns, title, [text or None for text in texts], "(as listed)")
    return [list(row) for row in zip(*([title, *cells] for title, cells in columns), strict=True)]


def _add(columns: Columns, title: str, cells: Sequence[Cell], mark: str) -> None:
    """Add a column. If another has its title, it gets a mark."""
    taken = {other.lower() for other, _ in columns}
    while title.lower() in taken:
        title = f"{title} {mark}"
    columns.append((title, cells))


def _summary(result: Result, problem: Problem) -> Rows:
    """The first page of the report. Totals and limits are numbers, to calculate with."""
    instance = instance_of(problem)
    evaluation = instance.evaluate(instance.solution(result.design or {}))
    pairs: list[tuple[str, Cell]] = [("Problem", problem.name), ("Status", result.status)]
    pairs.append(("Answer", summary.verdict(result)))
    pairs += [("Warning", warning) for warning in result.warnings]
    pairs += dict(summary.headline(result, evaluation) + time_figures(result.stats)).items()
    pairs += summary.requirements(result)
    for name, used in (result.usage or {}).items():
        pairs.append((f"Total {with_unit(problem, name)}", used))
        if name in instance.limits:
            limit = values.plain(instance.limits[name])
            pairs.append((f"Limit on {with_unit(problem, name)}", limit))
    pairs += [("Constraint", text) for text in problem.constraints]
    pairs += [("Assumption", line) for line in summary.assumptions(problem)]
    pairs += summary.provenance(problem, ())
    rows: Rows = [[title, value] for title, value in pairs if value is not None]
    return [["what", "value"], *rows]


def _inputs(problem: Problem, rows: Sequence[Candidate]) -> Rows:
    """Every candidate, chosen or not, with the keys that apply to it."""
    columns: Columns = [
        ("subsystem", [row.subsystem.name for row in rows]),
        ("component", [row.data.name for row in rows]),
        ("chosen", [row.units for row in rows]),
        ("failure data", [failure_data(problem, row) for row in rows]),
    ]
    stated = {str(subsystem.name): subsystem for subsystem in problem.subsystems}
    settings = {name: [getattr(row.stated, name) for row in rows] for name in ("owned", "min")}
    settings = {name: cells for name, cells in settings.items() if any(cells)}
    settings["max"] = [row.stated.max for row in rows]
    for name in keys.SHARED:
        own = [getattr(stated[row.subsystem.name], name) for row in rows]
        settings[name] = [getattr(problem, name) if value is None else value for value in own]
    for name, cells in settings.items():
        if any(cell is not None for cell in cells):
            columns.append((name, cells))
    return _with_the_users_data(columns, problem, rows)
