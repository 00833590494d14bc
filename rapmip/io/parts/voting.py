"""Voting as engineers write it: `2oo3`, `2 of 3`, `2-out-of-3`, or `2ooN` of any number."""

import re
import unicodedata
from typing import NamedTuple

from rapmip.errors import InputError, shown

_VOTING = re.compile(r"(?i)(\d{1,9})[\s-]*(?:oo|of|out[\s-]*of)[\s-]*(\d{1,9}|n)", re.ASCII)


class Voting(NamedTuple):
    """At least `k` units must work, of exactly `n`. Without `n` the solver chooses how many."""

    k: int
    n: int | None


def looks_like_voting(text: str) -> bool:
    """Whether a text starts like `2oo3`, and so is not a number with a unit."""
    return _VOTING.match(text) is not None


def read_voting(text: str) -> Voting:
    """The voting in a cell."""
    match = _VOTING.fullmatch(unicodedata.normalize("NFKC", text))
    if match is None:
        raise InputError(f"voting must read like 2oo3, 2 of 3 or 2ooN, not {shown(text)}")
    k = int(match[1])
    n = int(match[2]) if match[2].isdigit() else None
    if k < 1 or (n is not None and n < k):
        raise InputError(
            f"voting cannot be {shown(text)}; it needs at least one unit, and at most all"
        )
    return Voting(k, n)
