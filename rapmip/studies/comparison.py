"""What `compare` returns: a table of the runs, and its summary by method."""

import math
import numbers
import statistics
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

from rapmip.display import Section, Table
from rapmip.errors import InputError, printable, shown
from rapmip.problem.result import Result
from rapmip.problem.results import Label, Results

if TYPE_CHECKING:
    import pandas as pd

_SHIFT_SECONDS = 1.0
_OF_THE_SEARCH = (
    "variables",
    "rows",
    "root_bound",
    "root_bound_after_cuts",
    "root_gap",
    "root_gap_after_cuts",
    "cuts",
    "nodes",
)
_OF_THE_ANSWER = ("seconds", "status", "objective", "unreliability", "gap")
_SUMMARY = ("method", "instances", "solved", "best", "gap_to_best", "seconds")
# Pandas' own escaping leaves out the last six, which TeX misprints or reads as part of a row's end.
_LATEX = str.maketrans(
    {character: "\\" + character for character in "&%$#_{}"}
    | {"~": r"\textasciitilde{}", "^": r"\textasciicircum{}", "\\": r"\textbackslash{}"}
    | {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}"}
    | {"[": "{[}", "]": "{]}", "*": "{*}"}
)

Runs = dict[str, list[Result]]  # one method's: for each instance, its repeats


class Comparison(Results):
    """Results whose table is about the methods, not the designs."""

    @property
    def versions(self) -> dict[str, str]:
        """The version of each solver that ran."""
        found: dict[str, set[str]] = {}
        for result in self:
            if "version" in result.stats:
                found.setdefault(str(result.solver), set()).add(result.stats["version"])
        return {solver: "; ".join(sorted(versions)) for solver, versions in found.items()}

    def summary(self, shift: float = _SHIFT_SECONDS) -> "pd.DataFrame":
        """A row for each method.

        Parameters
        ----------
        shift
            Seconds that are added to each time before the geometric mean, and taken off after it,
            so that the quickest instances do not dominate.

        Returns
        -------
        DataFrame
            The number of `instances`; of those `solved`, which every repeat finished; of those
            where every repeat found the `best` design; the mean `gap_to_best` of its designs; and
            the shifted geometric mean of its `seconds`.
        """
        import pandas as pd

        return pd.DataFrame(self._summary(shift), columns=_SUMMARY).set_index("method")

    def to_latex(self, shift: float = _SHIFT_SECONDS) -> str:
        """The summary as a LaTeX table, which needs the package booktabs. Names stay plain text."""
        import pandas as pd

        cells = [[_escaped(cell) for cell in row] for row in self._summary_cells(shift)]
        frame = pd.DataFrame(cells, columns=[name.replace("_", " ") for name in _SUMMARY])
        return frame.to_latex(index=False, escape=False, column_format="lrrrrr")

    def to_rows(self) -> list[dict[str, Any]]:
        """The table as flat records."""
        return list(map(self._row, self._results, self._labels))

    def _row(self, result: Result, label: Label) -> dict[str, Any]:
        """Programs may read the columns by position, so a new one goes at the end."""
        return {
            "instance": label["instance"],
            "formulation": result.formulation,
            "solver": result.solver,
            **{key: result.stats.get(key) for key in _OF_THE_SEARCH},
            **{key: getattr(result, key) for key in _OF_THE_ANSWER},
            "disagrees": result.check["status"] == "disagrees",
            "reason": result.reason,
            "variant": label.get("variant"),
            "repeat": label.get("repeat", 1),
            **{key: result.stats.get(key) for key in ("gap_to_best", "finished")},
            **{key: result.stats.get(key) for key in ("method", "version")},
        }

    def _sections(self) -> list[Section]:
        sections = _Printed(self._results, self._labels)._sections()
        if len(self) > len(runs_by_method(self)):  # else the summary would say it all again
            sections.append(Table(list(_SUMMARY), self._summary_cells(_SHIFT_SECONDS), left=1))
        if self.versions:
            sections.append(["Versions: " + "; ".join(dict.fromkeys(self.versions.values()))])
        return sections

    def _summary(self, shift: float) -> list[tuple[str, int, int, int, float, float]]:
        if not (isinstance(shift, numbers.Real) and 0 < shift < math.inf):
            raise InputError(f"shift must be a number of seconds above 0, not {shown(shift)}")
        slowest: dict[str, float] = {}
        for result, label in zip(self._results, self._labels, strict=True):
            slowest[label["instance"]] = max(slowest.get(label["instance"], 0.0), result.seconds)

        rows = []
        for method, runs in runs_by_method(self).items():
            stats = [[result.stats for result in repeats] for repeats in runs.values()]
            solved = sum(all(one["finished"] for one in repeats) for repeats in stats)
            best = sum(all(one.get("gap_to_best") == 0 for one in repeats) for repeats in stats)
            gap = _mean(one.get("gap_to_best") for repeats in stats for one in repeats)
            seconds = _shifted_geometric_mean(_charged_seconds(runs, slowest), shift)
            rows.append((method, len(runs), solved, best, gap, seconds))
        return rows

    def _summary_cells(self, shift: float) -> list[list[str]]:
        return [
            [method, *map(str, counts), _percent(gap), f"{seconds:.3f}"]
            for method, *counts, gap, seconds in self._summary(shift)
        ]


class _Printed(Results):
    """The runs as they are printed: fewer columns, with those that name a run first."""

    def _row(self, result: Result, label: Label) -> dict[str, Any]:
        row = dict(label) | {"formulation": result.formulation, "solver": result.solver}
        for key in ("variables", "rows", "root_bound", "cuts", "nodes"):
            row[key] = result.stats.get(key)
        row |= {key: getattr(result, key) for key in _OF_THE_ANSWER}
        if distance := result.stats.get("gap_to_best"):
            row["gap_to_best"] = _percent(distance)
        return row | {"disagrees": result.check["status"] == "disagrees"}


def runs_by_method(comparison: Comparison) -> dict[str, Runs]:
    """The results by method, and then by instance."""
    methods: dict[str, Runs] = {}
    for result, label in zip(comparison, comparison._labels, strict=True):
        runs = methods.setdefault(result.stats["method"], {})
        runs.setdefault(label["instance"], []).append(result)
    return methods


def _charged_seconds(runs: Runs, slowest: Mapping[str, float]) -> list[float]:
    """For each instance, the median time of the repeats.

    Failing early must not look fast, so a run without an answer is charged its time limit or,
    if it had none, the longest time of any method on that instance.
    """

    def charged(result: Result, instance: str) -> float:
        if result.status != "unknown":
            return result.seconds
        return max(result.seconds, float(result.stats.get("time_limit", slowest[instance])))

    return [
        statistics.median(charged(result, instance) for result in repeats)
        for instance, repeats in runs.items()
    ]


def _shifted_geometric_mean(numbers: list[float], shift: float) -> float:
    return shift * math.expm1(statistics.fmean(math.log1p(number / shift) for number in numbers))


def _mean(numbers: Iterable[float | None]) -> float:
    """Of those that are known."""
    known = [number for number in numbers if number is not None]
    return statistics.fmean(known) if known else math.nan


def _percent(share: float) -> str:
    return "-" if math.isnan(share) else f"{share:.3%}"


def _escaped(text: str) -> str:
    return printable(text).translate(_LATEX)
