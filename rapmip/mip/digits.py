"""A linear integer program written in small numbers only, with exactly the same solutions.

A solver's tolerances are relative to the size of its numbers, so with coefficients near 1e12 it
cannot see a row that is broken by 1. Here everything is written in digits of some base B:

- A variable of wide range becomes d0 + B d1 + B^2 d2 + ..., with a column for each digit.
- A row with large coefficients is split as low + B high <= side, where `low` has the last digit
  of each coefficient. With side = B rest + digit, and a new whole variable `carry`, it becomes

      low - B carry <= digit,        high + carry <= rest.

  The first row plus B times the second is the original. The other way round, the least carry that
  meets the first row also meets the second. The second is then split again, as in long addition.

The tolerances are then far below one unit of any row.
"""

import math
from collections.abc import Mapping, Sequence
from fractions import Fraction

import numpy as np

from rapmip.arrays import Floats
from rapmip.backends.matrix import Matrix, Row
from rapmip.problem.integer import Inequality, Point, activity, negated

_LARGEST_COST = 10**6
_DUAL_TOLERANCE = 1e-6  # what a bound may be off by for each unit that a variable ranges over
_RELATIVE_TOLERANCE = Fraction(1, 10**8)


class DigitModel:
    """Minimise `cost` over the whole points of `box` that meet `rows`.

    No coefficient of a row is above `coefficient`, which is the base, and no column ranges over
    more than `extent`.
    """

    def __init__(
        self,
        box: Sequence[tuple[int, int]],
        rows: Sequence[Inequality],
        cost: Mapping[int, int],
        coefficient: int,
        extent: int,
    ) -> None:
        self.base, self.extent = coefficient, extent
        self.bounds: list[tuple[int, int]] = []  # of each column
        self.rows: list[Row] = []
        # Each variable is counted from its value nearest to 0, so a narrow range needs no digits.
        self.origins = [min(max(least, 0), most) for least, most in box]
        self.places = [
            self._add_digits(least - origin, most - origin)
            for origin, (least, most) in zip(self.origins, box, strict=True)
        ]
        for terms, side, is_equation in rows:
            in_digits, constant = self._in_digits(terms)
            self._add_row(in_digits, side - constant, is_equation)
        self.cost, self.offset = self._in_digits(cost)
        largest = max(map(abs, self.cost.values()), default=0)
        self.cost_scale = Fraction(_LARGEST_COST, max(largest, _LARGEST_COST))

    def floor(self, bound: float) -> int:
        """What a solver's bound shows of the cost, once its tolerances are allowed for."""
        ranges = sum(most - least for least, most in self.bounds)
        size = max(map(abs, activity(self.cost, self.bounds)))
        error = Fraction(_DUAL_TOLERANCE * (1 + ranges)) / self.cost_scale
        error += size * _RELATIVE_TOLERANCE + Fraction(1, 4)
        return self.offset + math.ceil(Fraction(bound) / self.cost_scale - error)

    def matrix(self) -> Matrix:
        """The model for a solver, with its costs scaled down if they are large."""
        cost = np.zeros(len(self.bounds))
        for column, coefficient in self.cost.items():
            cost[column] = float(coefficient * self.cost_scale)
        lower, upper = np.array(self.bounds, dtype=np.float64).T.copy()
        return Matrix(cost, lower, upper, np.ones(len(cost), dtype=np.bool_), self.rows)

    def solution(self, x: Floats) -> Point:
        """The program's variables, from a solver's values for their digits."""
        return tuple(
            origin + sum(place * round(x[column]) for column, place in places.items())
            for origin, places in zip(self.origins, self.places, strict=True)
        )

    def _add_digits(self, least: int, most: int) -> dict[int, int]:
        """Columns for a whole number between these bounds, and the place value of each."""
        places, place = {}, 1
        while (most - least) // place > self.extent:
            places[self._add_column(0, self.base - 1)] = place
            place *= self.base
        places[self._add_column(least // place, most // place)] = place
        if place > 1:  # the bounds of the digits alone would let the number pass its own
            self._add_row(places, most, is_equation=False)
            self._add_row(negated(places), -least, is_equation=False)
        return places

    def _add_column(self, least: int, most: int) -> int:
        self.bounds.append((least, most))
        return len(self.bounds) - 1

    def _in_digits(self, terms: Mapping[int, int]) -> tuple[dict[int, int], int]:
        """A sum over variables as one over columns, plus a constant."""
        over_columns = {
            column: coefficient * place
            for variable, coefficient in terms.items()
            for column, place in self.places[variable].items()
            if self.bounds[column] != (0, 0)
        }
        constant = sum(
            coefficient * self.origins[variable] for variable, coefficient in terms.items()
        )
        return over_columns, constant

    def _add_row(self, terms: dict[int, int], side: int, is_equation: bool) -> None:
        """Add terms <= side, or terms = side, as one row for each digit of the coefficients."""
        least, most = activity(terms, self.bounds)
        if most <= side and not is_equation:  # it always holds
            return
        if not least <= side <= most:  # it never holds, and its side may be too large to write
            self._append({self._add_column(0, 1): 1}, -1, is_equation=False)
            return

        base, half = self.base, self.base // 2
        while max(map(abs, terms.values()), default=0) > base:
            # Digits from -B/2 to B/2 leave a small negative coefficient as it is.
            low = {column: (value + half) % base - half for column, value in terms.items()}
            high = {column: (value - low[column]) // base for column, value in terms.items()}
            side, digit = divmod(side, base)
            least_low, most_low = activity(low, self.bounds)
            carry = self._add_column(
                _rounded_up(least_low - digit, base), _rounded_up(most_low - digit, base)
            )
            self._append(low | {carry: -base}, digit, is_equation)
            terms = high | {carry: 1}
        self._append(terms, side, is_equation)

    def _append(self, terms: Mapping[int, int], side: int, is_equation: bool) -> None:
        """Add a row whose numbers are small already."""
        used = {column: value for column, value in terms.items() if value}
        columns = np.array(list(used), dtype=np.int64)
        values = np.array(list(used.values()), dtype=np.float64)
        lower = float(side) if is_equation else -math.inf
        self.rows.append(Row(columns, values, lower, float(side)))


def _rounded_up(dividend: int, divisor: int) -> int:
    """The quotient, in whole numbers throughout."""
    return -(-dividend // divisor)
