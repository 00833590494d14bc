"""What constraints do to the cross-checks' caps on counts: they may lower them, or force them up.

A *row* is a limit or one side of a constraint: a sum that must not exceed its bound.

Without constraints, a count is cut off where further units stop mattering (`check_caps.py`). That
is safe because taking units away breaks no limit. It can break a row in which the count has a
negative factor, so such a count needs a higher cap. Three arguments give the caps, in this order:

1. A row bounds a count with a positive factor, once its other terms are at their lowest.
2. A count with a negative factor can be cut off where it keeps the row by itself, whatever the
   other counts are within their caps.
3. Counts that push each other up, as in count(a) == count(b), can fall together. The solutions of
   the rows form a polyhedron, so each is a point between its vertices plus a sum of n rays with
   whole entries. Take whole rays away, and a small solution is left (Schrijver, "Theory of Linear
   and Integer Programming", theorem 17.1).
"""

import math
from collections.abc import Sequence
from fractions import Fraction

from rapmip.native.check_rows import ZERO, Row
from rapmip.reliability.component import ComponentData

NO_CAP = 10**15
_ROUNDS = 20  # of either fixed point. Stopping early only leaves caps higher than need be.


def lowered(rows: Sequence[Row], components: Sequence[ComponentData], caps: list[int]) -> list[int]:
    """Argument 1: the caps, lowered to what the rows allow."""
    caps = caps.copy()
    for _ in range(_ROUNDS):
        before = caps.copy()
        for row in rows:
            room = _room(row, components, caps)
            if room is None:
                continue
            for number, factor in row.per_unit.items():
                if factor > 0:
                    most = components[number].owned + max(0, room // factor)
                    caps[number] = min(caps[number], most)
        if caps == before:
            break
    return caps


def _room(row: Row, components: Sequence[ComponentData], caps: list[int]) -> Fraction | None:
    """The most that a row's positive terms can add up to, or None if nothing bounds that."""
    if row.bound is None:
        return None
    if any(factor < 0 for terms in row.formulas.values() for factor, _ in terms):
        return None
    room = row.bound - sum((min(factor, ZERO) for factor in _fixed_terms(row)), ZERO)
    for number, factor in row.per_unit.items():
        if factor < 0:
            if caps[number] >= NO_CAP:
                return None
            room -= factor * (caps[number] - components[number].owned)
    return room


def held_up(rows: Sequence[Row]) -> set[int]:
    """The components of which one unit fewer may break a row."""
    found: set[int] = set()
    for row in rows:
        found.update(number for number, factor in row.per_unit.items() if factor < 0)
        found.update(row.formulas)  # a formula need not rise with the count
    return found


def raised(
    rows: Sequence[Row],
    components: Sequence[ComponentData],
    caps: list[int],
    enough: dict[int, int],
) -> list[int]:
    """Arguments 2 and 3: the caps, with one for each component in `enough` too.

    `enough` holds the count of each at which further units stop mattering to the reliability.
    """
    # Both arguments need rows that are linear in the counts. Without them, no cap is known.
    if any(number in row.formulas for row in rows for number in enough):
        return caps
    pushing = [row for row in rows if any(row.per_unit.get(number, 0) < 0 for number in enough)]
    if any(row.formulas for row in pushing):
        return caps

    caps = [enough.get(number, cap) for number, cap in enumerate(caps)]
    sufficient = _sufficient_alone(pushing, components, caps, set(enough))
    if sufficient is not None:
        return sufficient
    extra = _beyond_whole_rays(pushing, components, caps, sorted(enough))
    for number, count in enough.items():
        caps[number] = min(count + extra, NO_CAP)
    return caps


def _sufficient_alone(
    rows: Sequence[Row], components: Sequence[ComponentData], caps: list[int], free: set[int]
) -> list[int] | None:
    """Argument 2, for the `free` components. None if their caps go on rising."""
    caps = caps.copy()
    for _ in range(_ROUNDS):
        before = caps.copy()
        for row in rows:
            excess = _extreme(row, components, caps, sign=1) - (row.bound or ZERO)
            for number, factor in row.per_unit.items():
                if factor < 0 and number in free:
                    needed = components[number].owned + math.ceil(excess / -factor)
                    caps[number] = max(caps[number], needed)
        if caps == before:
            return [min(cap, NO_CAP) for cap in caps]
    return None


def _beyond_whole_rays(
    rows: Sequence[Row], components: Sequence[ComponentData], caps: list[int], free: list[int]
) -> int:
    """Argument 3: how far above its cap a free count may have to lie.

    By Cramer's rule, a ray's entries are subdeterminants of the rows' factors, and a vertex's are
    at most the right-hand sides times these.
    """
    sides: dict[tuple[int, ...], Fraction] = {}  # rows that are multiples of another count once
    for row in rows:
        factors = [row.per_unit.get(number, ZERO) for number in free]
        unit = Fraction(  # the largest of which every factor is a whole multiple
            math.gcd(*(factor.numerator for factor in factors)),
            math.lcm(*(factor.denominator for factor in factors)),
        )
        whole = tuple(int(factor / unit) for factor in factors)
        whole = max(whole, tuple(-factor for factor in whole))  # the same for a row's negative
        widest = max(_extreme(row, components, caps, sign) for sign in (1, -1))
        side = (abs(row.bound or ZERO) + widest) / unit
        sides[whole] = max(side, sides.get(whole, ZERO))

    if len(sides) == 1:
        determinant = max(abs(factor) for whole in sides for factor in whole)
    else:  # Hadamard's inequality
        determinant = math.isqrt(math.prod(sum(f * f for f in whole) for whole in sides))
    return math.ceil(determinant * (len(free) + sum(sides.values())))


def _extreme(row: Row, components: Sequence[ComponentData], caps: list[int], sign: int) -> Fraction:
    """The most that a row's terms of one sign add up to, in size."""
    total = sum((max(sign * factor, ZERO) for factor in _fixed_terms(row)), ZERO)
    for number, factor in row.per_unit.items():
        if sign * factor > 0:
            total += abs(factor) * max(0, caps[number] - components[number].owned)
    return total


def _fixed_terms(row: Row) -> list[Fraction]:
    """The factors of the terms that are 0 or 1."""
    return [*row.once.values(), *row.any_used.values()]
