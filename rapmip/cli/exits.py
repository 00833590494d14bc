"""The exit codes."""

from enum import IntEnum

EXPLANATION = (
    "Exit codes: 0 optimal; 1 a fault, or two methods disagree; 2 bad input; 3 infeasible; "
    "4 not proven."
)


class Exit(IntEnum):
    """How a command ended."""

    DONE = 0
    FAULT = 1
    BAD_INPUT = 2
    INFEASIBLE = 3
    NOT_PROVEN = 4
