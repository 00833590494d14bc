"""A matrix as the lines of an MPS, LP or NL file, in the plain dialects that every solver reads."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from io import StringIO

import numpy as np

from rapmip.backends.matrix import Matrix, Row, stacked

_TERMS_A_LINE = 2  # so that lines stay below 255 characters
_MPS_SENSES = {"<=": "L", ">=": "G", "=": "E"}


@dataclass(frozen=True)
class NamedMatrix:
    """A minimisation, whose rows each have one finite side, or two equal ones."""

    matrix: Matrix
    columns: Sequence[str]
    rows: Sequence[str]
    header: Sequence[str]


def mps_lines(model: NamedMatrix) -> Iterator[str]:
    """Free MPS. Every bound is written out, since readers differ in their defaults."""
    matrix = model.matrix
    named_rows = list(zip(model.rows, matrix.rows, strict=True))
    yield from (f"* {line}" for line in model.header)
    yield from ("NAME rapmip FREE", "ROWS", " N objective")
    yield from (f" {_MPS_SENSES[_sense(row)]} {name}" for name, row in named_rows)

    yield from ("COLUMNS", " first 'MARKER' 'INTORG'")
    yield from _mps_columns(model, np.flatnonzero(matrix.integral).tolist())
    yield " last 'MARKER' 'INTEND'"
    yield from _mps_columns(model, np.flatnonzero(~matrix.integral).tolist())

    yield "RHS"
    yield from (f" rhs {name} {_side(row)}" for name, row in named_rows)
    yield "BOUNDS"
    for name, lower, upper in _bounds(model):
        yield f" LO bound {name} {_number(lower)}" if lower > -math.inf else f" MI bound {name}"
        yield f" UP bound {name} {_number(upper)}" if upper < math.inf else f" PL bound {name}"
    yield "ENDATA"


def lp_lines(model: NamedMatrix) -> Iterator[str]:
    """CPLEX's LP format. The objective names every column, which fixes their order."""
    matrix = model.matrix
    yield from (f"\\ {line}" for line in model.header)
    yield from ("Minimize", " objective:")
    yield from _lp_sum(model, enumerate(matrix.cost.tolist()))

    yield "Subject To"
    for name, row in zip(model.rows, matrix.rows, strict=True):
        yield f" {name}:"
        yield from _lp_sum(model, list(row.entries()) or [(0, 0.0)])  # a sum may not be empty
        yield f"  {_sense(row)} {_side(row)}"

    yield "Bounds"
    for name, lower, upper in _bounds(model):
        yield f" {_number(lower)} <= {name} <= {'+inf' if upper == math.inf else _number(upper)}"
    yield "General"
    yield from (f" {model.columns[column]}" for column in np.flatnonzero(matrix.integral).tolist())
    yield "End"


def nl_lines(model: NamedMatrix) -> Iterator[str]:
    """AMPL's NL, by Pyomo. It has comments only at the ends of lines, so the header goes there."""
    from pyomo.repn.plugins.nl_writer import NLWriter

    from rapmip.backends.pyomo_model import model_of

    text, row_file, column_file = StringIO(), StringIO(), StringIO()
    NLWriter().write(
        model_of(model.matrix, model.columns, model.rows),
        text,
        row_file,
        column_file,
        symbolic_solver_labels=True,
        linear_presolve=False,
        skip_trivial_constraints=False,
    )
    first, *rest = text.getvalue().splitlines()
    yield f"{first.partition('#')[0]}# {' '.join(model.header)}"
    yield from rest


def _mps_columns(model: NamedMatrix, wanted: Sequence[int]) -> Iterator[str]:
    """MPS lists the entries column by column, where a matrix has them row by row."""
    starts, columns, values, _, _ = stacked(model.matrix.rows)
    row_of = np.arange(len(model.rows)).repeat(np.diff(starts))
    by_column = columns.argsort(kind="stable")
    firsts = columns[by_column].searchsorted(np.arange(len(model.columns) + 1))
    for column in wanted:
        name = model.columns[column]
        yield f" {name} objective {_number(model.matrix.cost[column])}"
        for entry in by_column[firsts[column] : firsts[column + 1]].tolist():
            yield f" {name} {model.rows[row_of[entry]]} {_number(values[entry])}"


def _lp_sum(model: NamedMatrix, entries: Iterable[tuple[int, float]]) -> Iterator[str]:
    terms = [
        f"{'-' if value < 0 else '+'} {_number(abs(value))} {model.columns[column]}"
        for column, value in entries
    ]
    for start in range(0, len(terms), _TERMS_A_LINE):
        yield "  " + " ".join(terms[start : start + _TERMS_A_LINE])


def _bounds(model: NamedMatrix) -> Iterator[tuple[str, float, float]]:
    matrix = model.matrix
    return zip(model.columns, matrix.lower.tolist(), matrix.upper.tolist(), strict=True)


def _sense(row: Row) -> str:
    if row.lower == row.upper:
        return "="
    return ">=" if row.upper == math.inf else "<="


def _side(row: Row) -> str:
    return _number(row.lower if row.upper == math.inf else row.upper)


def _number(value: float) -> str:
    """The shortest text that reads back as the same float. Adding 0 turns -0.0 into 0.0."""
    return repr(float(value) + 0.0).removesuffix(".0")
