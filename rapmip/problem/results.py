"""Several results in order, as `sweep`, `frontier`, `compare` and `top` give them."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import fields
from typing import TYPE_CHECKING, Any, ClassVar, get_args, overload

from rapmip.display import Displayed, Section
from rapmip.problem.kinds import AnyProblem
from rapmip.problem.result import Result, Status
from rapmip.problem.results_table import columns_of, table_sections

if TYPE_CHECKING:
    import pandas as pd

Label = Mapping[str, Any]  # what sets a result apart from the others, such as {"weight": 170}

_FIGURES = ("status", "objective", "reliability", "unreliability")
_OWN_COLUMNS = (*_FIGURES, "gap", "reason", "design")
_SAVED = {key.name for key in fields(Result)} - {"problem"}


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
        if labels is None:
            labels = [{} for _ in self._results]
        self._labels = [dict(label) for label in labels]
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
        """What `--json` prints.

        Returns
        -------
        list of dict
            Each result's `to_dict()`, with what sets it apart from the others under `label`.
        """
        return [
            labelled(result, label)
            for result, label in zip(self._results, self._labels, strict=True)
        ]

    def to_rows(self) -> list[dict[str, Any]]:
        """The table, without pandas.

        Returns
        -------
        list of dict
            A flat record for each result, all with the same keys.
        """
        rows = [
            self._row(result, label)
            for result, label in zip(self._results, self._labels, strict=True)
        ]
        columns = columns_of(rows)
        return [{key: row.get(key) for key in columns} for row in rows]

    def to_frame(self) -> "pd.DataFrame":
        """The table.

        Returns
        -------
        DataFrame
            A row for each result: its label, status, figures, use of each resource and design.
        """
        import pandas as pd

        return pd.DataFrame(self.to_rows())

    def _row(self, result: Result, label: Label) -> dict[str, Any]:
        """One record. A resource that is named like another column gets a suffix."""
        row = {}
        for key, value in label.items():
            row[_label_column(key, value)] = value
        row |= {key: getattr(result, key) for key in _FIGURES}
        for name, used in (result.usage or {}).items():
            row[f"{name} used" if name in row or name in _OWN_COLUMNS else name] = used
        return row | {
            "gap": result.gap,
            "design": result._design_text(),
            "reason": result.reason,
        }

    def _sections(self) -> list[Section]:
        return table_sections(self._results, self.to_rows(), self._not_shown)


def _label_column(key: str, value: object) -> str:
    """The column of a label, which must not take the name of one of the result's own."""
    if key == "objective" and isinstance(value, str):
        return "objective as set"
    if key in _OWN_COLUMNS:  # a resource of that name
        return f"{key} limit"
    return key


def labelled(result: Result, label: Label) -> dict[str, Any]:
    """A result as plain data, with its label if it has one."""
    data = result.to_dict()
    if label:
        data["label"] = dict(label)
    return data


def is_saved_result(data: object) -> bool:
    """Whether this is what `Result.to_dict` gives."""
    return isinstance(data, Mapping) and "design" in data and data.get("status") in get_args(Status)


def restored(data: Mapping[str, Any], problem: AnyProblem) -> Result:
    """The result that `to_dict` gave this for. Keys from other releases are passed over."""
    return Result(problem=problem, **{key: value for key, value in data.items() if key in _SAVED})
