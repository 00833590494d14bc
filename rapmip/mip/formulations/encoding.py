"""How a formulation's columns stand for a design and for its reliability.

The Pyomo model states the reliability unscaled, to be read. A solver needs it on the scale of the
best design so far, which changes during a solve, so an encoding states it anew for each scale.
"""

from abc import ABC, abstractmethod
from typing import Any

from rapmip.arrays import Floats, Ints
from rapmip.mip.matrix import Matrix
from rapmip.problem.evaluation import Evaluation


class Encoding(ABC):
    """The first columns of the matrix are the formulation's decisions. A risk is ln(-ln(reliability))."""

    starts: Ints  # the first columns are groups of binaries, one chosen of each; [0] if there are none
    doubt: float = 0.0  # the share of the ceiling by which a solver's figure for the loss may be too high
    leeway: float = 0.0  # the share by which the model lets the loss pass a ceiling or the target; at least `doubt`

    @abstractmethod
    def point(self, x: Floats) -> Any:
        """The design, as the problem's `evaluate` takes it."""

    @abstractmethod
    def identifying(self, x: Floats) -> Ints:
        """The columns whose values in x are enough to tell its design."""

    @abstractmethod
    def worst_risk(self) -> float:
        """No design that can work is worse."""

    @abstractmethod
    def with_loss(self, matrix: Matrix, ceiling: float) -> tuple[Matrix, Floats]:
        """The matrix of the designs in which no subsystem's risk is above `ceiling`, and a row vector.

        The vector times x is at most the design's -ln(reliability), in units of exp(ceiling).
        """

    def loss_columns(self, evaluation: Evaluation, ceiling: float) -> list[float]:
        """For a design, the values of the columns that `with_loss` adds."""
        return []

    def refine(self, evaluation: Evaluation) -> bool:
        """Make the loss of this design exact from now on. False if it was already."""
        return False

    def label(self, column: int) -> str | None:
        """A better name for a column than Pyomo's, if there is one."""
        return None
