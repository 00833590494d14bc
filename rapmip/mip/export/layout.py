"""The columns and rows of a file, with readable names, in a form that every reader accepts."""

import math
import re
import unicodedata
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from rapmip.backends.easing import without_crumbs
from rapmip.backends.matrix import Matrix, Row
from rapmip.mip.export.header import header
from rapmip.mip.export.standalone import Standalone
from rapmip.mip.export.writers import NamedMatrix
from rapmip.mip.formulations.counts import Counts
from rapmip.mip.models.model import Model
from rapmip.mip.proof.task import contradiction

_LONGEST_NAME = 80  # CBC's reader stops at 100

NamedRow = tuple[str, Row]


def laid_out(model: Model, file: Standalone) -> NamedMatrix:
    """The matrix as it is written."""
    matrix = without_crumbs(file.scaled.matrix)
    matrix.cost = np.where(matrix.upper == 0, 0, matrix.cost * file.scale)
    columns = _column_names(model, len(matrix.cost))

    rows = [(rule.name, rule.row) for rule in model.formulation.group_rules]
    rows_of_the_loss = len(matrix.rows) - len(model.row_names)
    row_names = [*model.row_names, *(f"reliability {n + 1}" for n in range(rows_of_the_loss))]
    rows += zip(row_names, matrix.rows, strict=True)
    rows += [(f"cut {n + 1}", cut) for n, cut in enumerate(file.cuts)]
    matrix = _with_counts(matrix, model, columns, rows)
    if file.left_out is not None:
        kept = np.setdiff1d(np.arange(len(columns)), file.left_out)
        matrix = replace(matrix, rows=[row for _, row in rows]).on_columns(kept)
        columns = [columns[column] for column in kept.tolist()]
        rows = [(name, row) for (name, _), row in zip(rows, matrix.rows, strict=True)]

    if (matrix.lower > matrix.upper).any():
        # A reader would refuse such bounds, rather than find the model infeasible.
        matrix.upper = np.maximum(matrix.lower, matrix.upper)
        rows.append(("contradiction", contradiction()))
    rows = list(_one_sided(rows))
    matrix.rows = [row for _, row in rows]
    row_names = safe_names(name for name, _ in rows)
    return NamedMatrix(matrix, safe_names(columns), row_names, header(model, file))


def safe_names(texts: Iterable[str]) -> list[str]:
    """Distinct names of letters, digits and _, even to a reader that ignores case.

    Each text must begin with a word that no format reserves.
    """
    names: dict[str, str] = {}  # by their lower case
    last_number: dict[str, int] = {}
    for text in texts:
        unaccented = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode()
        name = stem = re.sub(r"[^A-Za-z0-9]+", "_", unaccented).strip("_")[:_LONGEST_NAME]
        while name.lower() in names:
            last_number[stem] = last_number.get(stem, 1) + 1
            name = f"{stem}__{last_number[stem]}"
        names[name.lower()] = name
    return list(names.values())


def _column_names(model: Model, size: int) -> list[str]:
    """The formulation's columns, the user's variables, and then any columns of the loss."""
    formulation = model.formulation
    names = formulation.column_names()
    for variable, domain in model.side.added.items():
        step = float(model.steps.get(variable, 1))
        names.append(f"added {domain.name}" + ("" if step == 1 else f" in steps of {step:g}"))
    if isinstance(formulation, Counts) and len(names) < size:
        names += [f"loss {subsystem.name}" for subsystem in formulation.system.subsystems]
    return names


def _with_counts(matrix: Matrix, model: Model, columns: list[str], rows: list[NamedRow]) -> Matrix:
    """Where picks define `count`, give it columns too, so that a solution can be read.

    Their names and their defining rows are appended to `columns` and `rows`.
    """
    most = []
    for variable, picks in model.formulation.definitions.items():
        if variable.family == "count":
            tally = Row(np.append(picks.columns, len(columns)), np.append(picks.values, -1), 0, 0)
            rows.append((variable._replace(family="tally").name, tally))
            columns.append(variable.name)
            most.append(picks.values.max(initial=0))
    return replace(
        matrix,
        cost=np.append(matrix.cost, np.zeros(len(most))),
        lower=np.append(matrix.lower, np.zeros(len(most))),
        upper=np.append(matrix.upper, most),
        integral=np.append(matrix.integral, np.ones(len(most), dtype=np.bool_)),
    )


def _one_sided(rows: Iterable[NamedRow]) -> Iterator[NamedRow]:
    """Readers disagree on rows with two different sides, so each becomes two."""
    for name, row in rows:
        if -math.inf < row.lower < row.upper < math.inf:
            yield f"{name} least", row._replace(upper=math.inf)
            yield f"{name} most", row._replace(lower=-math.inf)
        else:
            yield name, row
