"""A formulation and its side constraints as one matrix, and the exact verdict on a point of it.

The columns are the formulation's, and then the user's own variables. `usage`, and `count` where
picks define it, get no columns: their definitions take their place in each row. So a limit, a
target and any side constraint all become one number for each item, of either sign.

The matrix is a relaxation: each row has room for what floats may have lost. `verify` decides.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from rapmip.arrays import Floats, Ints
from rapmip.backends.matrix import Matrix, Row
from rapmip.errors import InputError
from rapmip.mip.formulations.algebra import LOSS, Constraint, Linear, Side, Variable
from rapmip.mip.formulations.formulation import Formulation
from rapmip.mip.models.conditioning import columns_out_of_range, conditioned, sum_of_largest
from rapmip.mip.models.side import ADDED, SideConstraints
from rapmip.mip.models.simplex import satisfy
from rapmip.mip.models.steps import step_of
from rapmip.problem.evaluation import Evaluation
from rapmip.problem.kinds import Instance
from rapmip.run import Run, Solution
from rapmip.tolerances import LARGEST_WHOLE, PRODUCT_ERROR, ROW_ERROR, SUM_ERROR

_PASSES = 6  # over the rows, to find bounds for variables that were given none


@dataclass(frozen=True)
class Point:
    """A point of the model, with its design evaluated exactly."""

    x: Floats
    solution: Solution  # the design, as the instance's `evaluate` takes it
    evaluation: Evaluation
    values: Mapping[Variable, Fraction]  # each usage, and the variables of the side constraints
    total: Side  # of the model's linear objective; 0 if it has none
    culprits: Ints | None = None  # if it is infeasible, columns that cannot all keep their values

    @property
    def is_feasible(self) -> bool:
        """Whether it meets the problem's rules and the side constraints, exactly."""
        return self.culprits is None

    @property
    def order(self) -> tuple[Side, float]:
        """Sorts points, the best first."""
        return self.total, self.log_loss

    @property
    def log_loss(self) -> float:
        """The logarithm of its loss; 0 for a knapsack's, which has none."""
        return self.evaluation.chances.log_loss if self.evaluation.chances else 0.0


class Model:
    """`matrix` has all the rows but those of the groups and the loss, and no objective.

    Raises
    ------
    InputError
        If the formulation cannot honour the side constraints.
    """

    def __init__(self, formulation: Formulation, side: SideConstraints, run: Run) -> None:
        if formulation.drops_dominated:
            side.require_safe_under_dominance()
        self.formulation, self.side, self.run = formulation, side, run
        self.objective = side.objective or formulation.objective
        self.horizon = side.horizon(formulation.scope)

        added = side.added
        first = len(formulation.lower)
        self.added_columns = {variable: first + n for n, variable in enumerate(added)}
        self.steps: dict[Variable, Fraction] = {}  # of continuous variables with whole columns
        for variable in side.objective.terms if side.objective else ():
            is_continuous = variable in added and not added[variable].is_integer
            if is_continuous and (step := step_of(variable, side, formulation)):
                self.steps[variable] = step
        self.matrix = self._columns()
        # What the rounding error of each defined variable is relative to.
        self._sizes = {one: self._size(body) for one, body in formulation.definitions.items()}

        rules = [rule for family in formulation.rules.values() for rule in family]
        self.matrix.rows = [rule.row for rule in rules]
        self.row_names = [rule.name for rule in rules]
        self._add_constraints()

    def linear(self, variable: Variable) -> Linear:
        """A variable as a sum of columns."""
        if variable in self.formulation.definitions:
            return self.formulation.definitions[variable]
        column_of = self.added_columns if variable.family == ADDED else self.formulation.column_of
        step = float(self.steps.get(variable, 1))
        return Linear(np.array([column_of[variable]]), np.array([step]))

    def sum_of(self, terms: Mapping[Variable, Fraction]) -> tuple[Linear, float]:
        """A sum of variables as one of columns, and the size that its rounding is relative to."""
        columns, values = [np.zeros(0, dtype=np.int64)], [np.zeros(0)]
        constant = size = 0.0
        for variable, exact in terms.items():
            coefficient, body = float(exact), self.linear(variable)
            columns.append(body.columns)
            values.append(coefficient * body.values)
            constant += coefficient * body.constant
            size += abs(coefficient) * self._sizes.get(variable, 0.0)

        # A column may come from several variables. Its terms may cancel, so they are sized first.
        unmerged = Linear(np.concatenate(columns), np.concatenate(values), constant)
        merged, position = np.unique(unmerged.columns, return_inverse=True)
        sums = np.bincount(position, unmerged.values, len(merged)).astype(np.float64)
        return Linear(merged, sums, constant), size + self._size(unmerged)

    def rows_of(self, constraint: Constraint) -> list[Row]:
        """Each finite side of a constraint as an upper limit on columns, with room for rounding."""
        (merged, sums, constant), size = self.sum_of(constraint.terms)
        rows = []
        for sign, limit in ((1, float(constraint.upper)), (-1, float(constraint.lower))):
            if math.isfinite(limit):
                is_exact = not size and limit.is_integer() and abs(limit) < LARGEST_WHOLE
                room = 0.0 if is_exact else ROW_ERROR * (size + abs(limit))
                rows.append(Row(merged, sign * sums, -math.inf, sign * (limit - constant) + room))
        return rows

    def verify(self, x: Floats) -> Point:
        """Evaluate a point exactly. Its integer columns must be whole; any extra are ignored.

        The solver's values for continuous variables are not used. Exact ones are found anew, if
        any exist that go with the integers.
        """
        formulation, x = self.formulation, x[: len(self.matrix.cost)]
        instance: Instance = formulation.instance
        solution = formulation.solution(x)
        evaluation = instance.evaluate(solution)
        totals = formulation.totals(x, evaluation)
        values = {Variable("usage", name): total for name, total in totals.items()}
        for variable, domain in self.side.domains.items():
            if domain.is_integer:
                values[variable] = Fraction(round(self.linear(variable).at(x)))

        culprits = None
        if evaluation.violations:
            culprits = formulation.design_columns(x)
        elif (conflict := self._settle_continuous(values)) is not None:
            culprits = self._integer_columns(conflict, x)
        elif self.side.objective:
            x = self._with_exact_values(x, values)
        return Point(x, solution, evaluation, values, self._total(values, evaluation), culprits)

    def misses_by_a_hair(self, point: Point) -> bool:
        """Whether an infeasible point may be feasible if it used and lost a rounding error less.

        It takes the side constraints to ask for less usage, never for more, as under dominance.
        """
        usage, limits = point.evaluation.usage, self.formulation.instance.limits
        lowered = {name: total / (1 + Fraction(SUM_ERROR)) for name, total in usage.items()}
        if point.evaluation.violations:
            fits = all(lowered[name] <= limit for name, limit in limits.items())
            return fits and point.log_loss <= self.formulation.target_log_loss + SUM_ERROR

        # A side constraint rejected it, so its continuous variables have no values yet.
        values = dict(point.values)
        values |= {Variable("usage", name): total for name, total in lowered.items()}
        return self._settle_continuous(values) is None

    def total_if_lighter(self, point: Point) -> Side:
        """A feasible point's total, if it used a rounding error less of what floats hold inexactly.

        That may be far lower, where a continuous variable takes up a small difference of large
        numbers, as in over >= usage - limit.
        """
        values: dict[Variable, Fraction] = {}
        for variable, value in point.values.items():
            if variable.family == "usage":
                scale = self.formulation.denominator_of(variable)
                is_exact = scale is not None and value * scale < LARGEST_WHOLE
                values[variable] = value if is_exact else value * (1 - Fraction(PRODUCT_ERROR))
            elif self.side.domains[variable].is_integer:
                values[variable] = value
        is_unchanged = all(value == point.values[one] for one, value in values.items())
        if is_unchanged or self._settle_continuous(values) is not None:
            return point.total
        return self._total(values, point.evaluation)

    def deciding_columns(self, x: Floats) -> Ints:
        """The columns whose values in x settle the objective, and not only the design."""
        columns = self.formulation.design_columns(x)
        if self.side.objective is None:
            return columns
        integers = [one for one, domain in self.side.added.items() if domain.is_integer]
        return np.append(columns, [self.added_columns[one] for one in integers]).astype(np.int64)

    def _total(self, values: Mapping[Variable, Fraction], evaluation: Evaluation) -> Side:
        """The exact value of the linear objective; 0 if there is none."""
        if self.objective is None:
            return 0
        total: Side = self.objective.constant
        for variable, coefficient in self.objective.terms.items():
            if variable == LOSS:
                assert evaluation.chances
                loss = evaluation.chances.loss
                total += coefficient * Fraction(loss) if loss < math.inf else loss
            elif variable in values:
                total += coefficient * values[variable]
            else:  # an infeasible point has no continuous values
                return -math.inf
        return total

    def _with_exact_values(self, x: Floats, values: Mapping[Variable, Fraction]) -> Floats:
        """The point with these values in the columns of the user's variables."""
        x = x.copy()
        for variable, column in self.added_columns.items():
            x[column] = float(values[variable] / self.steps.get(variable, 1))
        return np.where(self.matrix.integral, np.rint(x), x)

    def _columns(self) -> Matrix:
        """The matrix with its columns and their bounds, and no rows yet."""
        formulation, domains = self.formulation, self.side.added.values()
        lower = np.append(formulation.lower, [float(domain.lower) for domain in domains])
        upper = np.append(formulation.upper, [float(domain.upper) for domain in domains])
        integral = np.ones(len(lower), dtype=np.bool_)
        integral[len(formulation.lower) :] = [domain.is_integer for domain in domains]
        lower[integral], upper[integral] = np.ceil(lower[integral]), np.floor(upper[integral])
        for variable, step in self.steps.items():
            column = self.added_columns[variable]
            bounds = np.array([lower[column], upper[column]])
            lower[column], upper[column] = np.rint(bounds / float(step))
            integral[column] = True
        return Matrix(np.zeros(len(lower)), lower, upper, integral)

    def _add_constraints(self) -> None:
        """Add the limits and all the constraints, each in a form that solvers get right."""
        formulation, matrix = self.formulation, self.matrix
        named_rows = []
        for resource, most in formulation.instance.limits.items():
            limit = formulation.limit(resource, most)
            named_rows += [(limit.name, row) for row in self.rows_of(limit)]
        for constraint in formulation.constraints:
            self.run.spend()
            named_rows += [(constraint.name, row) for row in self.rows_of(constraint)]
        for constraint in self.side.constraints:
            self.run.spend()
            named_rows += [(f"added {constraint.name}", row) for row in self.rows_of(constraint)]

        # Conditioning a row narrows bounds, which may let an earlier row bound another variable.
        unbounded_before = None
        for _ in range(_PASSES):
            ready = [
                (name, conditioned(row, matrix, formulation.groups)) for name, row in named_rows
            ]
            unbounded = np.isinf(matrix.lower).sum() + np.isinf(matrix.upper).sum()
            if unbounded in (0, unbounded_before):
                break
            unbounded_before = unbounded
        for name, binding in ready:
            if binding is not None:
                self._require_in_range(name, binding)
                matrix.rows.append(binding)
                self.row_names.append(name)

    def _require_in_range(self, name: str, row: Row) -> None:
        """Refuse a row in which a user's variable is on a scale that solvers get wrong."""
        beyond = set(columns_out_of_range(row, self.matrix).tolist())
        if not beyond:
            return
        for variable, column in self.added_columns.items():
            if column in beyond:
                raise InputError(
                    f"in {name.removeprefix('added ')}, the coefficient of "
                    f"{self.side.domains[variable].name} is too small for a solver, beside the "
                    "other numbers; state the variable in a larger unit"
                )

    def _size(self, body: Linear) -> float:
        """The size of a sum's terms, to which its rounding error is relative. 0 if it has none."""
        is_whole = (body.values == np.rint(body.values)).all() and body.constant % 1 == 0
        if is_whole and np.abs(body.values).sum() < LARGEST_WHOLE:
            return 0.0
        lower, upper = self.matrix.lower[body.columns], self.matrix.upper[body.columns]
        extent = np.maximum(np.abs(lower), np.abs(upper))
        sizes = np.abs(body.values) * np.where(extent < math.inf, extent, 1)
        return abs(body.constant) + sum_of_largest(body.columns, sizes, self.formulation.groups)

    def _settle_continuous(self, values: dict[Variable, Fraction]) -> list[Constraint] | None:
        """Add the best values that meet the side constraints, or else return some that conflict."""
        free = {one: domain for one, domain in self.side.domains.items() if one not in values}
        position = {variable: index for index, variable in enumerate(free)}
        rows = []
        for constraint in self.side.constraints:
            terms = constraint.terms.items()
            settled = sum(a * values[variable] for variable, a in terms if variable in values)
            open_terms = {position[variable]: a for variable, a in terms if variable in free}
            sides: tuple[Side, Side] = constraint.lower - settled, constraint.upper - settled
            rows.append((open_terms, sides))
        priced = self.objective.terms if self.objective else {}
        cost = {position[variable]: a for variable, a in priced.items() if variable in free}
        ranges = [(domain.lower, domain.upper) for domain in free.values()]
        found = satisfy(ranges, rows, cost, self.run)
        if isinstance(found, set):
            return [self.side.constraints[index] for index in found]
        values.update(zip(free, found, strict=True))
        return None

    def _integer_columns(self, constraints: list[Constraint], x: Floats) -> Ints:
        """The integer columns of these constraints.

        Of picks, it gives just the chosen one of each group that they touch.
        """
        groups = self.formulation.groups
        is_touched = np.zeros(len(x), dtype=np.bool_)
        for constraint in constraints:
            for variable in constraint.terms:
                is_touched[self.linear(variable).columns] = True
        columns = np.flatnonzero(is_touched & self.matrix.integral)
        is_pick = columns < groups[-1]
        touched_groups = np.unique(groups.searchsorted(columns[is_pick], side="right") - 1)
        return np.append(self.formulation.design_columns(x)[touched_groups], columns[~is_pick])
