"""A Pyomo model from `build` as a matrix, and the way back from a solution to its variables.

`usage`, and `count` where picks define it, get no columns: their definitions take their place.
"""

import math
from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from rapmip.arrays import Floats, Ints
from rapmip.errors import InputError
from rapmip.mip.matrix import Matrix, Row
from rapmip.mip.models.additions import Side, SideRow, bounds_of, horizon_of, linear_terms, seal_of, side_rows
from rapmip.mip.models.rows import conditioned
from rapmip.mip.models.simplex import satisfy
from rapmip.problem.evaluation import Evaluation
from rapmip.problem.kinds import instance_of
from rapmip.run import Run

_ROUNDING = 1e-13  # relative; more than floats can be off by in a sum of uses
_PASSES = 6  # over the rows, to find bounds for variables that were given none
Values = dict[int, Fraction]  # by the `id` of a variable


class Affine(NamedTuple):
    columns: Ints
    values: Floats
    constant: float
    size: float  # a bound on the terms that were added up, or 0 if that was exact

    def at(self, x: Floats) -> float:
        return float(self.values @ x[self.columns] + self.constant)


class Translation:
    """`matrix` holds all but the objective and the reliability, which are scaled anew for each solve."""

    def __init__(self, model: Any, run: Run) -> None:
        self.model, self.run, self.seal = model, run, seal_of(model)
        self.blueprint, self.side = self.seal.blueprint, side_rows(model, self.seal)
        self.instance: Any = instance_of(self.blueprint.problem)
        self.encoding = self.blueprint.encoding()
        self.horizon = horizon_of(model, self.blueprint.scope, self.side)
        self.row_names: list[str] = []
        self._add_columns()
        self.definitions: dict[int, Affine] = {}
        for name, defined in (("tally", model.count), ("spend", model.usage)):
            for key, row in getattr(model.formulation, name, {}).items():
                self.definitions[id(defined[key])] = self._read(row.expr.args[1], row.name)
        self._add_rules()
        self._add_limits()

    def affine(self, terms: Iterable[tuple[Any, Any]], constant: float = 0.0) -> Affine:
        """A sum of coefficient * variable, in columns."""
        own, parts, size = [], [], 0.0
        for variable, coefficient in terms:
            if (defined := self.definitions.get(id(variable))) is None:
                own.append((self.column_of[id(variable)], float(coefficient)))
            else:
                parts.append((defined.columns, float(coefficient) * defined.values))
                constant += float(coefficient) * defined.constant
                size += abs(float(coefficient)) * defined.size
        parts.append((np.array([j for j, _ in own], dtype=np.int64), np.array([a for _, a in own])))
        columns, values = map(np.concatenate, zip(*parts, strict=True))
        if (values != np.rint(values)).any() or constant % 1 or np.abs(values).sum() >= 2**52:
            size += abs(constant) + self._size(columns, values)
        merged, position = np.unique(columns, return_inverse=True)
        return Affine(merged, np.bincount(position, values, len(merged)).astype(np.float64), constant, size)

    def usage(self, resource: str) -> Affine:
        return self.definitions[id(self.model.usage[resource])]

    def at_most(self, body: Affine, limit: Side, sign: int = 1) -> Row:
        """sign * body <= sign * limit, with room for rounding."""
        side = float(limit)
        slack = _ROUNDING * (body.size + abs(side)) if body.size or side % 1 or abs(side) >= 2**52 else 0.0
        return Row(body.columns, sign * body.values, -math.inf, sign * (side - body.constant) + slack)

    def values(self, x: Floats, evaluation: Evaluation) -> Values | Ints:
        """Exact values for the added rows' variables, or else columns that cannot all stay as in x."""
        known = {id(self.model.usage[name]): used for name, used in self._usage(x, evaluation).items()}
        for row in self.side:
            for variable, _ in row.terms:
                if id(variable) not in known and variable.is_integer():
                    body = self.affine([(variable, 1)])
                    known[id(variable)] = Fraction(round(body.at(x)))
        free = {id(variable): index for index, variable in enumerate(self.continuous)}
        rows = []
        for row in self.side:
            settled = sum(a * known[id(variable)] for variable, a in row.terms if id(variable) in known)
            terms = {free[id(variable)]: a for variable, a in row.terms if id(variable) in free}
            rows.append((terms, (row.lower - settled, row.upper - settled)))
        found = satisfy([bounds_of(variable) for variable in self.continuous], rows, self.run)
        if isinstance(found, list):
            return known | dict(zip(free, found, strict=True))
        return self._blamed([self.side[index] for index in found], x)

    def store(self, x: Floats, evaluation: Evaluation, values: Values) -> None:
        """Put a solution into the model's variables."""
        solution = list(zip(self.variables, x.tolist(), strict=False))
        for variable in (*self.model.count.values(), *self.model.usage.values()):
            if body := self.definitions.get(id(variable)):
                solution.append((variable, body.at(x)))
        if estimates := self.seal.variables.get("formulation.loss"):
            solution += zip(estimates.values(), (odds.loss for odds in evaluation.stages), strict=True)
        for variable, value in solution:
            if not variable.fixed:
                value = float(values.get(id(variable), value))
                variable.set_value(round(value) if variable.is_integer() else value, skip_validation=True)

    def require_bounds(self, solver: str) -> None:
        for column in np.flatnonzero(~(np.maximum(-self.matrix.lower, self.matrix.upper) < 2**52)).tolist():
            raise InputError(
                f"{solver} takes only bounded variables, and the constraints do not bound "
                f"{self.variables[column].name}; give it bounds=(low, high), or use highs or scip"
            )

    def _add_columns(self) -> None:
        self.variables, bounds = [], []
        decisions = next(iter(self.seal.variables))
        for name, indexed in self.seal.variables.items():
            if name == decisions or name not in ("count", "usage", "formulation.loss"):
                self.variables += indexed.values()
                bounds += self.seal.blueprint.bounds[name]
        ours = {id(indexed) for indexed in self.seal.variables.values()}
        used = {id(variable): variable for row in self.side for variable, _ in row.terms}
        added = [variable for variable in used.values() if id(variable.parent_component()) not in ours]
        self.continuous = [variable for variable in added if not variable.is_integer()]
        integral = np.array([True] * len(self.variables) + [variable.is_integer() for variable in added])
        lower, upper = np.array([*bounds, *map(bounds_of, added)], dtype=np.float64).T
        self.variables += added
        self.column_of = {id(variable): column for column, variable in enumerate(self.variables)}
        lower, upper = np.where(integral, np.ceil(lower), lower), np.where(integral, np.floor(upper), upper)
        self.matrix = Matrix(np.zeros(len(lower)), lower, upper, integral)

    def _add_rules(self) -> None:
        """The formulation's own rows, which are in small whole numbers."""
        built = {id(part) for part, _ in self.seal.expressions}
        for name in ("one", "size", "mixing", "table"):
            for row in getattr(self.model.formulation, name, {}).values():
                if id(row) in built:
                    lower, expression, upper = row.to_bounded_expression(evaluate_bounds=True)
                    body = self._read(expression, row.local_name)
                    low = -math.inf if lower is None else lower - body.constant
                    high = math.inf if upper is None else upper - body.constant
                    self.matrix.rows.append(Row(body.columns, body.values, low, high))
                    self.row_names.append(row.local_name)

    def _add_limits(self) -> None:
        rows = [(f"limit {name}", self.at_most(self.usage(name), most)) for name, most in self.instance.limits.items()]
        for row in self.side:
            self.run.spend()
            body = self.affine(row.terms)
            sides = ((1, row.upper), (-1, row.lower))
            rows += [
                (f"added {row.name}", self.at_most(body, side, sign)) for sign, side in sides if math.isfinite(side)
            ]
        matrix, endless = self.matrix, -1
        for _ in range(_PASSES):
            ready = [(name, conditioned(row, matrix, self.encoding.starts)) for name, row in rows]
            before, endless = endless, int(np.isinf(matrix.lower).sum() + np.isinf(matrix.upper).sum())
            if endless in (0, before):
                break
        for name, kept in ready:
            if kept:
                matrix.rows.append(kept)
                self.row_names.append(name)

    def _read(self, expression: Any, name: str) -> Affine:
        self.run.spend()
        form = linear_terms(expression, name)
        return self.affine(zip(form.linear_vars, form.linear_coefs, strict=True), float(form.constant))

    def _size(self, columns: Ints, values: Floats) -> float:
        reach = np.maximum(np.abs(self.matrix.lower[columns]), np.abs(self.matrix.upper[columns]))
        sizes, starts = np.abs(values) * np.where(reach < math.inf, reach, 1), self.encoding.starts
        is_pick, of_group = columns < starts[-1], np.zeros(len(starts))
        np.maximum.at(of_group, starts.searchsorted(columns[is_pick], side="right"), sizes[is_pick])
        return float(of_group.sum() + sizes[~is_pick].sum())

    def _usage(self, x: Floats, evaluation: Evaluation) -> dict[str, Fraction]:
        if self.instance.kind == "system":
            return evaluation.usage
        items = self.encoding.identifying(x)
        return {name: column.total(items) for name, column in self.instance.columns.items()}

    def _blamed(self, rows: Sequence[SideRow], x: Floats) -> Ints:
        """The integer columns of these rows; for picks, the chosen one of each group that they touch."""
        bodies = [self.affine([(variable, 1)]).columns for row in rows for variable, _ in row.terms]
        columns, starts = np.unique(np.concatenate([np.zeros(0, np.int64), *bodies])), self.encoding.starts
        groups = np.unique(starts.searchsorted(columns[columns < starts[-1]], side="right") - 1)
        others = columns[(columns >= starts[-1]) & self.matrix.integral[columns]]
        return np.append(self.encoding.identifying(x)[groups], others)
