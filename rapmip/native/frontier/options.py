"""The configurations of each subsystem that may be on a frontier, with exact uses.

Uses are counted in units that make them whole, and above the least of their subsystem. Each side of
a constraint is one more column of uses, which is then not negative either.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from rapmip.arrays import Floats, Ints
from rapmip.dp.caps import count_caps, room, stated_caps
from rapmip.dp.count_tables import how_many
from rapmip.dp.items import configurations
from rapmip.dp.labels import EVERYTHING
from rapmip.native.exact import whole_scale
from rapmip.problem.constraints import Constraint
from rapmip.problem.system import System
from rapmip.problem.system_arrays import SystemArrays
from rapmip.run import Run
from rapmip.tolerances import LARGEST_WHOLE

Whole = Ints  # or an array of Python's own ints, where 64 bits are too few

_ALL_CONFIGURATIONS = 100_000  # a subsystem with more is thinned in floats first,
_DEPTH = 3  # to those that fewer than so many others dominate
_QUICK_TO_LIST = 2_000  # configurations
_UNDERFLOW = 1e-300


@dataclass(frozen=True)
class Options:
    """Configurations of one subsystem. Each array has a row for each."""

    subsystem: int
    counts: Ints
    log_loss: Floats
    usage: Whole

    def take(self, rows: Ints) -> "Options":
        """Some of the configurations."""
        return Options(self.subsystem, self.counts[rows], self.log_loss[rows], self.usage[rows])


class _Term(NamedTuple):
    """One term of a subsystem's use: for configuration i, it is `values[places[i]]`."""

    values: list[Fraction]
    places: Ints


def options_of(arrays: SystemArrays, run: Run) -> tuple[list[Options], Whole] | None:
    """Each subsystem's options, and what they may use together. None if a subsystem has none."""
    system = arrays.system
    caps, rooms = _caps(arrays, run), room(arrays)
    listed = []
    for index, subsystem in enumerate(system.subsystems):
        own_caps = caps[arrays.span(index)].tolist()
        has_few = not subsystem.mixing or how_many(own_caps, subsystem.most) <= _ALL_CONFIGURATIONS
        depth = EVERYTHING if has_few else _DEPTH
        listed.append(configurations(arrays, caps, rooms, [index], run, depth)[index])
    counts = [own.counts for own in listed]
    if not all(map(len, counts)):
        return None

    columns = []
    for name in arrays.resources:
        terms = _resource_terms(system, system.resources.index(name), counts, run)
        columns.append(_whole_column(terms, 1, system.limits.get(name)))
    for constraint in system.constraints:
        terms = _constraint_terms(system, constraint, counts, run)
        for sign, side in ((1, constraint.upper), (-1, constraint.lower)):
            if side is not None:
                columns.append(_whole_column(terms, sign, side))

    options = []
    for index, own in enumerate(listed):
        usage = np.column_stack([uses[index] for uses, _ in columns])
        options.append(Options(index, own.counts, own.log_loss, usage))
    return options, np.array([limit for _, limit in columns], dtype=options[0].usage.dtype)


def is_rational(system: System) -> bool:
    """Whether the reliability of every design is a fraction."""
    return all(
        subsystem.model.is_rational and component.exact_fails is not None
        for subsystem in system.subsystems
        for component in subsystem.components
    )


def _caps(arrays: SystemArrays, run: Run) -> Ints:
    """The caps on counts. Irrational designs that agree to 50 digits tie, which lowers them."""
    system, caps = arrays.system, count_caps(arrays)
    if is_rational(system) or system.constraints:
        return caps
    # No design fails less often than any of its subsystems does at its best.
    quick = [
        index
        for index, subsystem in enumerate(system.subsystems)
        if how_many(caps[arrays.span(index)].tolist(), subsystem.most) <= _QUICK_TO_LIST
    ]
    listed = configurations(arrays, caps, room(arrays), quick, run, 1).values()
    log_loss = max((own.log_loss.min(initial=0) for own in listed), default=-math.inf)
    floor = -math.expm1(-math.exp(log_loss))
    if floor < _UNDERFLOW:
        return caps
    # So units that are negligible beside that floor, as beside a target, change no design's digits.
    with_that_target = replace(system, limits={}, target=Fraction(floor))
    return np.minimum(caps, stated_caps(SystemArrays(with_that_target)))


def _resource_terms(
    system: System, resource: int, counts: Sequence[Ints], run: Run
) -> list[list[_Term]]:
    """For each subsystem, a term for each component's use of the resource."""
    terms = []
    for subsystem, table in zip(system.subsystems, counts, strict=True):
        run.spend(table.size)
        own = []
        for component, column in zip(subsystem.components, table.T, strict=True):
            distinct, places = np.unique(column, return_inverse=True)
            uses = [component.use(resource, count) or Fraction(0) for count in distinct.tolist()]
            own.append(_Term(uses, places))
        terms.append(own)
    return terms


def _constraint_terms(
    system: System, constraint: Constraint, counts: Sequence[Ints], run: Run
) -> list[list[_Term]]:
    """For each subsystem, one term: its share of the constraint's sum."""
    terms = []
    for index, (subsystem, table) in enumerate(zip(system.subsystems, counts, strict=True)):
        run.spend(10 * table.size)
        shares = [constraint.share(index, subsystem, row) for row in table.tolist()]
        terms.append([_Term(shares, np.arange(len(table)))])
    return terms


def _whole_column(
    terms: list[list[_Term]], sign: int, limit: Fraction | None
) -> tuple[list[Whole], int]:
    """The row sign * sum <= sign * limit, as uses above each subsystem's least and a limit."""
    scale = sign * whole_scale(value for own in terms for term in own for value in term.values)
    column, least_total, most_extra = [], 0, 0
    for own in terms:
        uses = np.zeros(len(own[0].places), dtype=object)
        for values, places in own:
            uses += np.array([int(value * scale) for value in values], dtype=object)[places]
        least = uses.min()
        column.append(uses - least)
        least_total += least
        most_extra += uses.max() - least
    if most_extra < LARGEST_WHOLE:
        column = [uses.astype(np.int64) for uses in column]
    if limit is None:
        return column, most_extra
    spare = math.floor(limit * scale) - least_total
    return column, max(-1, min(spare, most_extra))
