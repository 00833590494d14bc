"""A matrix as the text of an MPS or an LP file, in the plain dialects that every solver reads."""

import math
import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from rapmip.mip.matrix import Matrix, Row, stacked

_LONGEST_NAME = 80  # CBC's reader stops at 100
_TERMS_A_LINE = 2  # lines stay below 255 characters


@dataclass(frozen=True)
class Named:
    """A minimisation, whose rows each have one finite side, or two equal ones."""

    matrix: Matrix
    columns: Sequence[str]
    rows: Sequence[str]
    header: Sequence[str]


def safe_names(texts: Iterable[str]) -> list[str]:
    """Distinct names of letters, digits and _. Each text must begin with a word that no format reserves."""
    names: dict[str, str] = {}
    last_number: dict[str, int] = {}
    for text in texts:
        unaccented = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode()
        name = stem = re.sub(r"[^A-Za-z0-9]+", "_", unaccented).strip("_")[:_LONGEST_NAME]
        while name.lower() in names:
            last_number[stem] = last_number.get(stem, 1) + 1
            name = f"{stem}__{last_number[stem]}"
        names[name.lower()] = name
    return list(names.values())


def mps_lines(model: Named) -> Iterator[str]:
    matrix = model.matrix
    yield from (f"* {line}" for line in model.header)
    yield from ("NAME rapmip FREE", "ROWS", " N objective")
    yield from (f" {_sense(row, 'LGE')} {name}" for name, row in zip(model.rows, matrix.rows, strict=True))
    starts, columns, values, _, _ = stacked(matrix.rows)
    order, rows = columns.argsort(kind="stable"), np.arange(len(matrix.rows)).repeat(np.diff(starts))
    firsts = columns[order].searchsorted(np.arange(len(model.columns) + 1))
    yield "COLUMNS"
    for integral in (True, False):
        yield from [" first 'MARKER' 'INTORG'"] * integral
        for column in np.flatnonzero(matrix.integral == integral).tolist():
            name = model.columns[column]
            yield f" {name} objective {_number(matrix.cost[column])}"
            for entry in order[firsts[column] : firsts[column + 1]].tolist():
                yield f" {name} {model.rows[rows[entry]]} {_number(values[entry])}"
        yield from [" last 'MARKER' 'INTEND'"] * integral
    yield "RHS"
    yield from (f" rhs {name} {_side(row)}" for name, row in zip(model.rows, matrix.rows, strict=True))
    yield "BOUNDS"
    for name, lower, upper in zip(model.columns, matrix.lower.tolist(), matrix.upper.tolist(), strict=True):
        yield f" LO bound {name} {_number(lower)}" if lower > -math.inf else f" MI bound {name}"
        yield f" UP bound {name} {_number(upper)}" if upper < math.inf else f" PL bound {name}"
    yield "ENDATA"


def lp_lines(model: Named) -> Iterator[str]:
    matrix = model.matrix
    yield from (f"\\ {line}" for line in model.header)
    yield from ("Minimize", " objective:")
    yield from _sum(model, range(len(model.columns)), matrix.cost.tolist())
    yield "Subject To"
    for name, row in zip(model.rows, matrix.rows, strict=True):
        yield f" {name}:"
        yield from _sum(model, row.columns.tolist() or [0], row.values.tolist() or [0])
        yield f"  {_sense(row, ['<=', '>=', '='])} {_side(row)}"
    yield "Bounds"
    for name, lower, upper in zip(model.columns, matrix.lower.tolist(), matrix.upper.tolist(), strict=True):
        yield f" {_number(lower)} <= {name} <= {'+inf' if upper == math.inf else _number(upper)}"
    yield "General"
    yield from (f" {model.columns[column]}" for column in np.flatnonzero(matrix.integral).tolist())
    yield "End"


def _sum(model: Named, columns: Iterable[int], values: Iterable[float]) -> Iterator[str]:
    terms = [
        f"{'-' if a < 0 else '+'} {_number(abs(a))} {model.columns[j]}" for j, a in zip(columns, values, strict=True)
    ]
    return ("  " + " ".join(terms[i : i + _TERMS_A_LINE]) for i in range(0, len(terms), _TERMS_A_LINE))


def _sense(row: Row, words: Sequence[str]) -> str:
    return words[2 if row.lower == row.upper else int(row.upper == math.inf)]


def _side(row: Row) -> str:
    return _number(row.upper if row.upper < math.inf else row.lower)


def _number(value: float) -> str:
    return repr(float(value) + 0.0).removesuffix(".0")
