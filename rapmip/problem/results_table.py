"""Several results as a printed table: which columns it shows, their cells, and the notes below."""

import math
from collections import Counter
from collections.abc import Collection, Mapping, Sequence

from rapmip import display
from rapmip.display import Section, Table
from rapmip.problem.design_tables import design_text
from rapmip.problem.problem import Problem
from rapmip.problem.result import Result, own_objective

Row = Mapping[str, object]

_CHANGES = "changes from the first"
_WIDEST_DESIGN = 100
_MANY_NINES = 1e-5  # an unreliability below which the reliability is hard to read
_VERDICTS = {
    "confirmed": "Confirmed by {by}",
    "skipped": "Check skipped: {reason}",
    "disagrees": "The check by {by} DISAGREES: {reason}",
}


def columns_of(rows: Sequence[Row]) -> list[str]:
    """Every key of any row, with the long texts last."""
    keys = dict.fromkeys(key for row in rows for key in row)
    return sorted(keys, key=lambda key: key in ("design", "reason"))


def table_sections(
    results: Sequence[Result], rows: Sequence[Row], not_shown: Collection[str]
) -> list[Section]:
    """The table of some results, given a row for each."""
    hidden = {"reason", *not_shown}
    hidden |= {key for key in ("gap", "disagrees") if not any(row.get(key) for row in rows)}
    if any(len(str(row.get("design"))) > _WIDEST_DESIGN for row in rows):
        hidden.add("design")
        rows = _with_changes(results, rows)
    if all(map(_objective_is_a_column, results, rows)):
        hidden.add("objective")
    filled = {key for row in rows for key, value in row.items() if value is not None}
    columns = [key for key in columns_of(rows) if key in filled - hidden]
    if not columns:
        return [["No results."]]

    sections: list[Section] = []
    if _CHANGES in columns:  # they are changes from this design, which is shown without its proof
        sections += results[0]._sections()[:-1]
    sections.append(_table(columns, rows, _measure(results)))
    if notes := _reasons(results) + _proofs(results):
        sections.append(notes)
    return sections


def _measure(results: Sequence[Result]) -> str:
    """`availability` if that is what every row's reliability is."""
    problems = (result.problem for result in results)
    if all(isinstance(one, Problem) and one.system.measure == "availability" for one in problems):
        return "availability"
    return "reliability"


def _table(columns: list[str], rows: Sequence[Row], measure: str) -> Table:
    titles = {"reliability": measure, "unreliability": f"un{measure}"}
    header = [titles.get(key, key) for key in columns]
    cells = [[_cell(key, row) for key in columns] for row in rows]
    if columns[-1] in ("design", _CHANGES):  # text reads best from its left edge
        width = max(len(line[-1]) for line in [header, *cells])
        for line in [header, *cells]:
            line[-1] = line[-1].ljust(width)
    return Table(header, cells, left=1 if columns[0] == "instance" else 0)


def _with_changes(results: Sequence[Result], rows: Sequence[Row]) -> Sequence[Row]:
    """Whole designs are too wide to print, but how runners-up differ from the best seldom is."""
    if "rank" not in rows[0] or (best := results[0].design) is None:
        return rows
    longer = []
    for result, row in zip(results, rows, strict=True):
        choices = (result.design or {}).items()
        changes = {name: choice for name, choice in choices if choice != best[name]}
        longer.append({**row, _CHANGES: design_text(changes)})
    return longer


def _objective_is_a_column(result: Result, row: Row) -> bool:
    """Whether the reliability or a resource's total already shows the objective."""
    objective, unreliability = row["objective"], row["unreliability"]
    if objective is None:
        return True
    if own_objective(result):
        return False
    if not isinstance(result.problem, Problem) or not isinstance(unreliability, float):
        return False
    if "design" in row:  # so it has the resources too
        system = result.problem.system
        return not system.derived and not system.objective.failure_cost
    assert isinstance(objective, int | float)
    return math.isclose(objective, 1 - unreliability, abs_tol=1e-12)


def _reasons(results: Sequence[Result]) -> list[str]:
    """Each reason once, with the rows that have it."""
    positions: dict[str, list[int]] = {}
    for position, result in enumerate(results, 1):
        if result.reason:
            positions.setdefault(result.reason, []).append(position)
    lines = []
    for reason, (first, *others) in positions.items():
        more = f" and {len(others):,} more" if others else ""
        lines.append(f"Row {first}{more}: {reason}")
    return lines


def _proofs(results: Sequence[Result]) -> list[str]:
    """How many answers each solver proved, for each verdict of the check."""
    counts: dict[str, Counter[str]] = {}
    for result in results:
        is_proven = result.status in ("optimal", "infeasible")
        if not is_proven and result.check["status"] != "disagrees":
            continue
        deed = f"proven by {result.solver}"
        verdict = _VERDICTS[result.check["status"]].format_map(result.check)
        if prover := result.stats.get("proven_by"):  # a user's method proves nothing itself
            deed, verdict = f"found by {result.solver}", f"Proven by {prover}"
        counts.setdefault(verdict, Counter())[deed] += 1
    lines = []
    for verdict, deeds in counts.items():
        tally = ", ".join(f"{count:,} {deed}" for deed, count in deeds.items())
        lines.append(f"{tally}. {verdict}.")
    return lines


def _cell(key: str, row: Row) -> str:
    """A value as text. A chance is rounded to its safe side."""
    value = row.get(key)
    if value is None:
        return "-"
    if not isinstance(value, float):
        return str(value)
    match key:
        case "reliability":
            unreliability = row.get("unreliability")
            if isinstance(unreliability, float) and 0 < unreliability < _MANY_NINES:
                return f"1 - {display.rounded_up(unreliability)}"
            return display.rounded_down(value, 9)
        case "unreliability":
            return display.rounded_up(value)
        case "objective" if value == row.get("reliability"):
            return display.rounded_down(value, 15)
        case "seconds":
            return f"{value:.3f}"
        case "gap":
            return f"{value:.3%}"
        case "root_bound":
            return display.small(value, 9)
    return display.small(value, 15)
