"""What the enumeration needs to know of a problem: model (1) of the paper, as a protocol."""

from collections.abc import Iterator, Sequence
from typing import Protocol

from rapmip.native.implicit.enumeration import Enumeration
from rapmip.problem.expression.monotone import Box
from rapmip.problem.system import Allocation


class Space(Protocol):
    """A problem as a box of whole numbers, with its incumbent."""

    box: Box  # the lowest and highest value of each variable
    best: tuple[int, ...] | None

    def enumeration(self) -> Enumeration:
        """The pass through the whole box. It alone proves anything."""

    def probes(self) -> Iterator[Enumeration]:
        """Passes through promising parts of the box, which only serve to find incumbents."""

    def tighten(self, enumeration: Enumeration) -> None:
        """Give a pass the incumbent's value, for rule 1."""

    def offer(self, x: Sequence[int]) -> bool:
        """Rule 3, exactly: whether a point is feasible and beats the incumbent. If so, keep it."""

    def bound(self, box: Box) -> float:
        """A lower bound on the minimand of the incumbent, and of every feasible point of a box."""

    def solution(self, x: Sequence[int]) -> tuple[int, ...] | Allocation:
        """The problem's own form of a point."""
