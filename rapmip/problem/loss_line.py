"""A line under the frontier of cost and loss, as a Lagrangian bound gives it."""

from typing import NamedTuple


class LossLine(NamedTuple):
    """No feasible design that costs `budget` or less has a loss below this line."""

    budget: float
    loss: float  # at the budget
    price: float  # by how much the line rises for each unit of cost less

    def at(self, cost: float) -> float:
        """The least loss of a design of this cost."""
        return self.loss + self.price * (self.budget - cost)
