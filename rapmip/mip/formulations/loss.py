"""How a formulation states the loss, -ln(reliability), on a scale that a solver can work with.

The loss of a good design may be 1e-30, and no one scale suits all the designs of a problem. But
once some design is known, or there is a target, no subsystem need lose more than that whole design
does. This is the *ceiling*. The loss is stated anew for each ceiling, in units of it.

A ceiling is given as a logarithm, ln(loss), which a float holds however small the loss is.
"""

from abc import ABC, abstractmethod

from rapmip.backends.matrix import Matrix
from rapmip.mip.formulations.algebra import Linear
from rapmip.problem.evaluation import Evaluation


class Loss(ABC):
    """The loss during one solve. It may underestimate a design's loss, never overestimate it."""

    full_scale = 1.0  # the value that stands for a loss equal to the ceiling
    leeway = 0.0  # the share by which the loss may pass the ceiling or the target
    bound_error = 0.0  # the share of the ceiling by which a solver's bound may be too high

    @abstractmethod
    def worst_log_loss(self) -> float:
        """A ceiling that every design which can work at all is under."""

    @abstractmethod
    def under(self, ceiling: float, matrix: Matrix) -> tuple[Matrix, Linear]:
        """The matrix with no subsystem above the ceiling, and the system's loss in its columns.

        The given matrix is left as it is.
        """

    def column_values(self, evaluation: Evaluation, ceiling: float) -> list[float]:
        """For a design, the values of any columns that `under` appends."""
        return []

    def refine(self, evaluation: Evaluation) -> bool:
        """Make the loss of this design exact from now on. False if it was already."""
        return False
