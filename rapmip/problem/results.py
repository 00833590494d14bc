"""Several results in order, as `sweep`, `frontier`, `compare` and `top` give them."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import fields
from typing import TYPE_CHECKING, Any, ClassVar, get_args, overload

from rapmip import display
from rapmip.display import Displayed, Section, Table
from rapmip.problem.design_tables import design_text
from rapmip.problem.kinds import AnyProblem
from rapmip.problem.result import Result, Status

if TYPE_CHECKING:
    import pandas as pd

Label = Mapping[str, Any]  # what sets a result apart from the others, such as {"weight": 170}

_FIGURES = ("status", "objective", "reliability", "unreliability")
_OWN_COLUMNS = (*_FIGURES, "gap", "reason", "design")
_SAVED = {key.name for key in fields(Result)} - {"problem"}
_CHANGES = "changes from the first"
_WIDEST_DESIGN = 100
_VERDICTS = {
    "confirmed": "Confirmed by {by}",
    "skipped": "Check skipped: {reason}",
    "disagrees": "The check by {by} DISAGREES: {reason}",
}


class Results(Displayed, Sequence[Result]):
    """A sequence of results, which also reads as a table with a row for each."""

    _not_shown: ClassVar[tuple[str, ...]] = ()  # columns that only the DataFrame and the files have

    def __init__(
        self,
        results: Iterable[Result],
        labels: Iterable[Label] | None = None,
        warnings: Sequence[str] = (),
    ) -> None:
        self._results = list(results)
        self._labels = (
            [{} for _ in self._results] if labels is None else [dict(label) for label in labels]
        )
        self.warnings = list(warnings)

    def __len__(self) -> int:
        return len(self._results)

    @overload
    def __getitem__(self, index: int) -> Result: ...
    @overload
    def __getitem__(self, index: slice) -> "Results": ...
    def __getitem__(self, index: int | slice) -> "Result | Results":
        if isinstance(index, slice):
            return type(self)(self._results[index], self._labels[index], self.warnings)
        return self._results[index]

    def __repr__(self) -> str:
        return f"<Results: {len(self)}>"

    def to_dicts(self) -> list[dict[str, Any]]:
        """What `--json` prints: each result, with what sets it apart from the others under `label`."""
        return [
            labelled(result, label)
            for result, label in zip(self._results, self._labels, strict=True)
        ]

    def to_rows(self) -> list[dict[str, Any]]:
        """The table as flat records."""
        rows = [
            self._row(result, label)
            for result, label in zip(self._results, self._labels, strict=True)
        ]
        columns = _columns(rows)
        return [{key: row.get(key) for key in columns} for row in rows]

    def to_frame(self) -> "pd.DataFrame":
        import pandas as pd

        return pd.DataFrame(self.to_rows())

    def _row(self, result: Result, label: Label) -> dict[str, Any]:
        row = {
            f"{key} limit" if key in _OWN_COLUMNS else key: value for key, value in label.items()
        }
        row |= {key: getattr(result, key) for key in _FIGURES}
        for name, used in (result.usage or {}).items():
            row[f"{name} used" if name in row or name in _OWN_COLUMNS else name] = used
        return row | {
            "gap": result.gap,
            "design": result._design_text(),
            "reason": result.reason,
        }

    def _with_changes(self, rows: list[dict[str, Any]]) -> list[dict[str, Any]]:
        """Whole designs are too wide to print, but how the runners-up differ from the best seldom is."""
        best = self._results[0].design
        if "rank" not in rows[0] or best is None:
            return rows
        changes = [
            {k: v for k, v in (result.design or {}).items() if v != best[k]}
            for result in self._results
        ]
        return [
            row | {_CHANGES: design_text(change)} for row, change in zip(rows, changes, strict=True)
        ]

    def _sections(self) -> list[Section]:
        rows = self.to_rows()
        hidden = {"reason", *self._not_shown}
        hidden |= {key for key in ("gap", "disagrees") if not any(row.get(key) for row in rows)}
        if any(len(row.get("design") or "") > _WIDEST_DESIGN for row in rows):
            hidden.add("design")
            rows = self._with_changes(rows)
        if all(_objective_is_a_column(row) for row in rows):
            hidden.add("objective")
        columns = [
            key
            for key in _columns(rows)
            if key not in hidden and any(row.get(key) is not None for row in rows)
        ]
        if not columns:
            return [["No results."]]
        first = self._results[0]._sections()[:-1] if _CHANGES in columns else []
        cells = [[_cell(key, row) for key in columns] for row in rows]
        if columns[-1] in ("design", _CHANGES):  # text reads best from its left edge
            width = max(len(line[-1]) for line in [columns, *cells])
            for line in [columns, *cells]:
                line[-1] = line[-1].ljust(width)
        notes = _notes(self._results)
        table = Table(columns, cells, left=int(columns[0] == "instance"))
        return [*first, table, *([notes] if notes else [])]


def labelled(result: Result, label: Label) -> dict[str, Any]:
    return result.to_dict() | ({"label": dict(label)} if label else {})


def is_saved_result(data: object) -> bool:
    """Whether this is what `Result.to_dict` gives."""
    return isinstance(data, Mapping) and "design" in data and data.get("status") in get_args(Status)


def restored(data: Mapping[str, Any], problem: AnyProblem) -> Result:
    """The result that `to_dict` gave this for. Keys from other releases are passed over."""
    return Result(problem=problem, **{key: value for key, value in data.items() if key in _SAVED})


def _columns(rows: Sequence[Mapping[str, Any]]) -> list[str]:
    """Every key of any row, with the long texts last."""
    keys = dict.fromkeys(key for row in rows for key in row)
    return sorted(keys, key=lambda key: key in ("design", "reason"))


def _objective_is_a_column(row: Mapping[str, Any]) -> bool:
    if row["unreliability"] is None or row["objective"] is None:
        return row["objective"] is None
    return "design" in row or math.isclose(
        row["objective"], 1 - row["unreliability"], abs_tol=1e-12
    )


def _notes(results: Sequence[Result]) -> list[str]:
    """Each reason once with the rows that have it, and how the answers were proven and checked."""
    rows: dict[str, list[int]] = {}
    for position, result in enumerate(results, 1):
        if result.reason:
            rows.setdefault(result.reason, []).append(position)
    notes = [
        f"Row {first}{f' and {len(more):,} more' if more else ''}: {reason}"
        for reason, (first, *more) in rows.items()
    ]
    checks: dict[str, Counter[str | None]] = {}
    for result in results:
        if result.status in ("optimal", "infeasible") or result.check["status"] == "disagrees":
            verdict = _VERDICTS[result.check["status"]].format_map(result.check)
            checks.setdefault(verdict, Counter())[result.solver] += 1
    for verdict, solvers in checks.items():
        by = ", ".join(f"{count:,} proven by {solver}" for solver, count in solvers.items())
        notes.append(f"{by}. {verdict}.")
    return notes


def _cell(key: str, row: Mapping[str, Any]) -> str:
    value = row.get(key)
    if not isinstance(value, float):
        return "-" if value is None else str(value)
    if key == "reliability" and 0 < (row.get("unreliability") or 0) < 1e-5:
        return f"1 - {display.rounded_up(row['unreliability'])}"
    if key in ("seconds", "gap"):
        return f"{value:.3f}" if key == "seconds" else f"{value:.3%}"
    if key == "reliability" or (key == "objective" and value == row.get("reliability")):
        return display.rounded_down(value, 9 if key == "reliability" else 15)
    if key == "unreliability":
        return display.rounded_up(value)
    return display.small(value, 9 if key == "root_bound" else 15)
