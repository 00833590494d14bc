"""A linear integer program written in small numbers only, with exactly the same solutions.

A variable of wide range becomes digits. A row with large coefficients becomes a row for each digit,
joined by whole carries as in long addition. A solver's tolerances are then far below one unit of any row.
"""

import math
from collections.abc import Mapping, Sequence
from fractions import Fraction

import numpy as np

from rapmip.arrays import Floats
from rapmip.backends.matrix import Matrix, Row
from rapmip.problem.integer import Inequality, Point, activity

_LARGEST_COST = 10**6
_DUAL_TOLERANCE = 1e-6  # what a bound may be off by for each unit that a variable ranges over
_RELATIVE_TOLERANCE = Fraction(1, 10**8)


class DigitModel:
    """No coefficient is above `coefficient`, and no variable ranges over more than `extent`."""

    def __init__(
        self,
        box: Sequence[tuple[int, int]],
        rows: Sequence[Inequality],
        cost: Mapping[int, int],
        coefficient: int,
        extent: int,
    ) -> None:
        self.base, self.extent = coefficient, extent
        self.bounds: list[tuple[int, int]] = []
        self.rows: list[Row] = []
        self.origins = [min(max(least, 0), most) for least, most in box]
        self.places = [
            self._variable(least - origin, most - origin)
            for origin, (least, most) in zip(self.origins, box, strict=True)
        ]
        for terms, side, equation in rows:
            in_digits, offset = self._in_digits(terms)
            self._add(in_digits, side - offset, equation)
        self.cost, self.offset = self._in_digits(cost)
        self.cost_scale = Fraction(
            _LARGEST_COST, max([_LARGEST_COST, *map(abs, self.cost.values())])
        )

    def floor(self, bound: float) -> int:
        """What a solver's bound shows of the cost, once its tolerances are allowed for."""
        ranges = sum(most - least for least, most in self.bounds)
        size = max(map(abs, activity(self.cost, self.bounds)))
        blur = (
            Fraction(_DUAL_TOLERANCE * (1 + ranges)) / self.cost_scale + size * _RELATIVE_TOLERANCE
        )
        return self.offset + math.ceil(Fraction(bound) / self.cost_scale - blur - Fraction(1, 4))

    def matrix(self) -> Matrix:
        cost = np.zeros(len(self.bounds))
        for column, term in self.cost.items():
            cost[column] = float(term * self.cost_scale)
        lower, upper = np.array(self.bounds, dtype=np.float64).T.copy()
        return Matrix(cost, lower, upper, np.ones(len(cost), dtype=np.bool_), self.rows)

    def solution(self, x: Floats) -> Point:
        return tuple(
            origin + sum(place * round(x[column]) for column, place in places.items())
            for origin, places in zip(self.origins, self.places, strict=True)
        )

    def _variable(self, least: int, most: int) -> dict[int, int]:
        """Columns for a whole number between these bounds, and the place value of each."""
        places, place = {}, 1
        while (most - least) // place > self.extent:
            places[self._column(0, self.base - 1)] = place
            place *= self.base
        places[self._column(least // place, most // place)] = place
        if place > 1:
            self._add(places, most, False)
            self._add({column: -place for column, place in places.items()}, -least, False)
        return places

    def _column(self, least: int, most: int) -> int:
        self.bounds.append((least, most))
        return len(self.bounds) - 1

    def _in_digits(self, terms: Mapping[int, int]) -> tuple[dict[int, int], int]:
        """A sum over variables as one over columns, plus a constant."""
        moving = {
            column: term * place
            for j, term in terms.items()
            for column, place in self.places[j].items()
            if self.bounds[column] != (0, 0)
        }
        return moving, sum(term * self.origins[j] for j, term in terms.items())

    def _add(self, terms: dict[int, int], side: int, equation: bool) -> None:
        least, most = activity(terms, self.bounds)
        if most <= side and not equation:
            return
        if not least <= side <= most:
            terms, side, equation = {self._column(0, 1): 1}, -1, False  # plainly infeasible
        while max(map(abs, terms.values()), default=0) > self.base:
            # low + base * high <= side becomes low - base * carry <= its last digit, high + carry <= the rest
            low = {
                column: (term + self.base // 2) % self.base - self.base // 2
                for column, term in terms.items()
            }
            high = {column: (term - low[column]) // self.base for column, term in terms.items()}
            side, digit = divmod(side, self.base)
            carry = self._column(
                *(-((digit - end) // self.base) for end in activity(low, self.bounds))
            )
            self._append(low | {carry: -self.base}, digit, equation)
            terms = high | {carry: 1}
        self._append(terms, side, equation)

    def _append(self, terms: Mapping[int, int], side: int, equation: bool) -> None:
        used = {column: term for column, term in terms.items() if term}
        columns, values = (
            np.array(list(used), dtype=np.int64),
            np.array(list(used.values()), dtype=np.float64),
        )
        self.rows.append(Row(columns, values, float(side) if equation else -math.inf, float(side)))
