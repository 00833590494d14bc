"""Which two modules are integrated next: the policy [CIM] in Nakagawa's sections 7 and 9.

    A   the two with the fewest alternatives
    B   the one with the fewest and the one with the most
    C   the two with the most
    D   the two with the highest numbers. A new module has the highest, so one module takes in all
        the others in turn, as in dynamic programming.

Users choose with `--option policy=A`. The policy changes the work, never the optimum.
"""

from typing import NamedTuple

from rapmip import values
from rapmip.run import Run


class Policy(NamedTuple):
    """An ascending order of the modules, and the two places in it that are integrated."""

    name: str
    by_size: bool  # or else by number
    places: tuple[int, int]  # as indices of a list, the earlier first


POLICIES = {
    "A": Policy("A", by_size=True, places=(0, 1)),
    "B": Policy("B", by_size=True, places=(0, -1)),
    "C": Policy("C", by_size=True, places=(-2, -1)),
    "D": Policy("D", by_size=False, places=(-2, -1)),
}
DEFAULT_POLICY = "A"


def policy_of(run: Run) -> Policy:
    """The policy that the run's options name, in either case."""
    given = run.settings("modular", policy=DEFAULT_POLICY)["policy"]
    name = values.one_of(given, "policy", [name.lower() for name in POLICIES])
    return POLICIES[name.upper()]
