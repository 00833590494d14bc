"""The objective: what is minimised, and when one design is better than another.

Solvers minimise a float, the *minimand*. `sort_key` orders designs exactly. `beats` and `ties`
allow for the relative 1e-9 that "optimal" leaves open.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field
from decimal import Context, Decimal
from fractions import Fraction

from rapmip.chances import Chances
from rapmip.problem.evaluation import Evaluation
from rapmip.tolerances import OPTIMALITY_GAP
from rapmip.values import plain

SortKey = tuple[Fraction | Decimal | float, ...]

_FIFTY_DIGITS = Context(prec=50)  # sums with an unreliability tie if they agree this far
_NEGLIGIBLE = Decimal("1e-2000")  # an unreliability that no price makes count


class Objective(ABC):
    """What every kind of objective can say."""

    @abstractmethod
    def value_at(self, minimand: float) -> float:
        """The objective as the user reads it, for a minimand or a bound on it."""

    @abstractmethod
    def sort_key(self, evaluation: Evaluation) -> SortKey:
        """Better designs have lower keys."""

    def ties(self, one: Evaluation, best: Evaluation) -> bool:
        """Whether a design's objective is the best one's, as far as "optimal" tells them apart."""
        return math.isclose(one.minimand, best.minimand, rel_tol=OPTIMALITY_GAP)

    def beats(self, one: Evaluation, other: Evaluation) -> bool:
        """Whether `one` is so much better that `other` cannot be optimal."""
        return one.minimand < other.minimand and not self.ties(other, one)

    @property
    def is_reliability(self) -> bool:
        """Whether the minimand is the loss, -ln(reliability)."""
        return False


@dataclass(frozen=True)
class Total(Objective):
    """A knapsack's or an integer program's: one number, with nothing to break ties."""

    maximised: bool

    def value_at(self, minimand: float) -> float:
        return 0.0 - minimand if self.maximised else minimand

    def sort_key(self, evaluation: Evaluation) -> SortKey:
        return (evaluation.minimand,)


@dataclass(frozen=True)
class SystemObjective(Objective):
    """The least use of a resource, and then the most reliable; without one, the most reliable.

    With a cost of failure, that times the unreliability is added to the resource's total.
    """

    resource: str | None = None
    failure_cost: Fraction = Fraction(0)
    text: str = field(default="", compare=False)  # of a sum, as the user typed it

    @property
    def label(self) -> str | None:
        """What is minimised, in the user's words. None where reliability is maximised."""
        return self.text or self.resource

    def exact(self, evaluation: Evaluation) -> Fraction:
        """What counts before reliability does, with the cost of failure."""
        return self._total(evaluation.usage, _chances(evaluation))

    def _total(self, usage: Mapping[str, Fraction], chances: Chances) -> Fraction:
        if not self.failure_cost:
            return self.cost(usage)
        total = self.cost(usage) + self.failure_cost * as_fraction(chances.fails)
        return Fraction(_FIFTY_DIGITS.divide(total.numerator, total.denominator))

    @property
    def is_reliability(self) -> bool:
        return self.resource is None

    def cost(self, usage: Mapping[str, Fraction]) -> Fraction:
        """The total of the minimised resource."""
        if self.resource is None:
            return Fraction(0)
        return usage[self.resource]

    def figures(self, usage: Mapping[str, Fraction], chances: Chances) -> tuple[int | float, float]:
        """A design's objective, and its minimand."""
        if self.resource is None:
            return float(chances.works), chances.loss
        total = self._total(usage, chances)
        return plain(total), float(total)

    def value_at(self, minimand: float) -> float:
        return math.exp(-minimand) if self.is_reliability else minimand

    def sort_key(self, evaluation: Evaluation) -> tuple[Fraction, Decimal, Decimal]:
        # The second chance decides where the first is 1 to all its digits.
        works, fails = _chances(evaluation)
        return self.exact(evaluation), fails, works.copy_negate()

    def ties(self, one: Evaluation, best: Evaluation) -> bool:
        if self.is_reliability:
            return not _is_more_reliable(best, one)
        return super().ties(one, best)

    def beats(self, one: Evaluation, other: Evaluation) -> bool:
        if self.exact(one) == self.exact(other):
            return _is_more_reliable(one, other)
        return super().beats(one, other)

    def __str__(self) -> str:
        return "maximise reliability" if self.is_reliability else f"minimise {self.label}"


MOST_RELIABLE = SystemObjective()


def as_fraction(chance: Decimal) -> Fraction:
    """A chance as a fraction. One whose denominator would be vast is 0."""
    if chance < _NEGLIGIBLE:
        return Fraction(0)
    return Fraction(chance)


def _is_more_reliable(one: Evaluation, other: Evaluation) -> bool:
    """A difference of logarithms is a relative one, also of losses too small for a float."""
    return _chances(one).log_loss < _chances(other).log_loss - OPTIMALITY_GAP


def _chances(evaluation: Evaluation) -> Chances:
    assert evaluation.chances
    return evaluation.chances
