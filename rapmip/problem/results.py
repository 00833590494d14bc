"""Several results in order, as `sweep`, `frontier`, `compare` and `top` give them."""

from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, overload

from rapmip.problem import summary
from rapmip.problem.result import Result
from rapmip.problem.summary import Displayed, Section, Table

if TYPE_CHECKING:
    import pandas as pd


class Results(Displayed, Sequence[Result]):
    """A sequence of results, which also reads as a table with a row for each."""

    def __init__(
        self,
        results: Iterable[Result],
        labels: Iterable[Mapping[str, Any]] | None = None,
        warnings: Sequence[str] = (),
    ) -> None:
        self._results = list(results)
        self._labels = [{} for _ in self._results] if labels is None else [dict(label) for label in labels]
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
        return [labelled(result, label) for result, label in zip(self._results, self._labels, strict=True)]

    def to_rows(self) -> list[dict[str, Any]]:
        """The table as flat records."""
        return [self._row(result, label) for result, label in zip(self._results, self._labels, strict=True)]

    def to_frame(self) -> "pd.DataFrame":
        import pandas as pd

        return pd.DataFrame(self.to_rows())

    def _row(self, result: Result, label: Mapping[str, Any]) -> dict[str, Any]:
        row = {**label, "status": result.status, "objective": result.objective}
        row |= {"reliability": result.reliability, "unreliability": result.unreliability}
        for name, used in (result.usage or {}).items():
            row[f"{name} used" if name in row or name == "design" else name] = used
        return row | {"design": design_text(result.design)}

    def _sections(self) -> list[Section]:
        rows = self.to_rows()
        columns = list(dict.fromkeys(key for row in rows for key, value in row.items() if value is not None))
        if "unreliability" in columns:  # the objective is then one of the other columns
            columns = [key for key in columns if key != "objective"]
        columns.sort(key=lambda key: key == "design")
        if any(len(row.get("design") or "") > 100 for row in rows):
            columns.remove("design")
        cells = [[_cell(key, row) for key in columns] for row in rows]
        return [Table(columns, cells, left=0)] if columns else [["No results."]]


def labelled(result: Result, label: Mapping[str, Any]) -> dict[str, Any]:
    return result.to_dict() | ({"label": dict(label)} if label else {})


def design_text(design: Mapping[str, Any] | None) -> str | None:
    """A design on one line, such as `pump: 2 A + 1 B; valve: 3 C`."""
    if design is None:
        return None
    return "; ".join(
        f"{name}: {' + '.join(f'{n} {part}' for part, n in value.items()) if isinstance(value, dict) else value}"
        for name, value in design.items()
    )


def _cell(key: str, row: Mapping[str, Any]) -> str:
    value = row.get(key)
    if not isinstance(value, float):
        return "-" if value is None else str(value)
    if key == "reliability" and 0 < (row.get("unreliability") or 0) < 1e-5:
        return f"1 - {summary.small(row['unreliability'])}"
    return f"{value:.3f}" if key == "seconds" else summary.small(value, 6 if key == "unreliability" else 9)
