"""The limits and the constraints of a system as *columns*: sums that must stay within a limit.

A lower bound is an upper one on the negated sum, so a constraint makes one column or two.
"""

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from rapmip.arrays import Floats
from rapmip.problem.system import System
from rapmip.reliability.subsystem import Counts
from rapmip.tolerances import SUM_ERROR

COST = 0


@dataclass(frozen=True)
class Columns:
    """The tracked resources first, and then each side of each constraint.

    A column is `factors` times the uses of the system's resources, plus, for a constraint, its
    sign times its terms in counts. A minimised resource is column `COST`.
    """

    factors: Floats  # a row for each column, with an entry for each resource
    sides: list[tuple[int, int]]  # of each constraint's column: the constraint, and +1 or -1
    limits: Floats  # raised for rounding; infinite for a minimised resource without a limit

    @classmethod
    def of(cls, system: System) -> "Columns":
        """The columns of a system."""
        unit = np.eye(len(system.resources))
        factors = [unit[system.resources.index(name)] for name in system.tracked_resources]
        bounds = [float(system.limits.get(name, math.inf)) for name in system.tracked_resources]
        sides = []
        for index, constraint in enumerate(system.constraints):
            row = np.zeros(len(unit))
            for resource, factor in constraint.resources:
                row[resource] = factor
            for sign, bound in ((1, constraint.upper), (-1, constraint.lower)):
                if bound is not None:
                    sides.append((index, sign))
                    factors.append(sign * row)
                    bounds.append(sign * float(bound))
        exact = np.array(bounds)
        # Terms of both signs may cancel, so a constraint's rounding is not relative to its bound.
        sizes = np.abs(exact)
        sizes[len(system.tracked_resources) :] += 1
        table = np.array(factors).reshape(len(exact), len(unit))
        return cls(table, sides, exact + SUM_ERROR * sizes)

    def count_terms(self, system: System, position: int, counts: Counts) -> Floats:
        """What a configuration adds to each column, apart from its uses."""
        terms = np.zeros(len(self.limits))
        for column, (index, sign) in enumerate(self.sides, len(terms) - len(self.sides)):
            own = system.constraints[index].terms_of(position)
            terms[column] = sign * (own.total(counts) if own else Fraction(0))
        return terms
