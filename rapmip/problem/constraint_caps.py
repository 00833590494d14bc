"""The caps on counts that follow from the constraints, by bound propagation.

Each side of a constraint reads sum <= bound. A count with a positive factor is capped by the room
that is left when every other term is at its lowest. One cap may lead to the next, as in
`count(a) <= 4` and `count(b) <= count(a)`, so the constraints are gone through again.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction

from rapmip.problem.constraints import Constraint
from rapmip.reliability.component import ComponentData
from rapmip.reliability.subsystem import SubsystemData

Place = tuple[int, int]  # the positions of a subsystem and of a component in it
Caps = tuple[tuple[int | None, ...], ...]  # for each component of each subsystem


@dataclass(frozen=True)
class Row:
    """The sum of factor * count is at most `bound`, for every design that keeps a constraint."""

    factors: dict[Place, Fraction]
    bound: Fraction
    formulas: dict[Place, tuple[int, Fraction]]  # a resource whose formula adds, and its factor


def caps_from(
    constraints: Sequence[Constraint],
    subsystems: Sequence[SubsystemData],
    limits: Mapping[int, Fraction],
) -> Caps:
    """A cap on each count that a constraint bounds. `limits` go by the resource's position."""
    components = {
        (i, j): component
        for i, subsystem in enumerate(subsystems)
        for j, component in enumerate(subsystem.components)
    }
    rows = [row for constraint in constraints for row in rows_of(constraint, components)]
    known = stated_caps(subsystems, limits) if rows else {}
    derived: dict[Place, int] = {}
    while True:
        capped_before = len(known)
        for row in rows:
            for place, cap in _caps_in(row, components, known):
                derived[place] = min(cap, derived.get(place, cap))
                known[place] = min(cap, known.get(place, cap))
        if len(known) == capped_before:
            break
    return tuple(
        tuple(derived.get((i, j)) for j in range(len(subsystem.components)))
        for i, subsystem in enumerate(subsystems)
    )


def stated_caps(
    subsystems: Sequence[SubsystemData], limits: Mapping[int, Fraction]
) -> dict[Place, int]:
    """The caps that `max`, `max_components` and the limits set."""
    found = {}
    for i, subsystem in enumerate(subsystems):
        for j, component in enumerate(subsystem.components):
            caps = [cap for cap in (subsystem.most, component.most) if cap is not None]
            for resource, limit in limits.items():
                if component.uses[resource]:
                    bought = _most_within(component, resource, limit)
                    if bought is not None:
                        caps.append(component.owned + bought)
            if caps:
                found[i, j] = min(caps)
    return found


def rows_of(constraint: Constraint, components: Mapping[Place, ComponentData]) -> Iterator[Row]:
    """A row for each side of a constraint, unless a formula may lower its sum without end."""
    for sign, bound in ((1, constraint.upper), (-1, constraint.lower)):
        if bound is not None and (row := _row(constraint, components, sign, bound)):
            yield row


def _row(
    constraint: Constraint, components: Mapping[Place, ComponentData], sign: int, bound: Fraction
) -> Row | None:
    """One side, with each `used` term at its lowest."""
    room = sign * bound
    factors: dict[Place, Fraction] = {}
    formulas = {}
    for i, terms in constraint.terms:
        room -= sum(sign * once for once in (*terms.used, terms.any_used) if sign * once < 0)
        factors |= {(i, j): sign * factor for j, factor in enumerate(terms.counts) if factor}
    for resource, factor in constraint.resources:
        for place, component in components.items():
            use = component.uses[resource]
            if isinstance(use, Fraction):
                factors[place] = factors.get(place, 0) + sign * factor * use
                room += sign * factor * use * component.owned  # which use nothing
            elif sign * factor > 0:
                formulas[place] = (resource, sign * factor)
            else:
                return None
    return Row(factors, room, formulas)


def _caps_in(
    row: Row, components: Mapping[Place, ComponentData], known: Mapping[Place, int]
) -> list[tuple[Place, int]]:
    """The caps that one row sets, given those known so far."""
    room = row.bound
    for place, factor in row.factors.items():
        if factor >= 0:
            room -= factor * components[place].least
        elif place in known:
            room -= factor * known[place]
        else:
            return []
    room = max(room, Fraction(0))  # below 0 nothing is feasible, and any cap is true

    caps = [
        (place, components[place].least + math.floor(room / factor))
        for place, factor in row.factors.items()
        if factor > 0
    ]
    for place, (resource, factor) in row.formulas.items():
        component = components[place]
        bought = _most_within(component, resource, room / factor)
        if bought is not None:
            caps.append((place, max(component.least, component.owned + bought)))
    return caps


def _most_within(component: ComponentData, resource: int, room: Fraction) -> int | None:
    """How many units may be bought within an amount of a resource. None if no end is in sight."""
    use = component.uses[resource]
    if isinstance(use, Fraction):
        return max(math.floor(room / use), 0)
    far = 2**53  # the last count that a float holds
    most = use.last_within(math.nextafter(float(room), math.inf), far)
    return None if most == far else most
