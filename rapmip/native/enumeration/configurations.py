"""Each subsystem's configurations for the enumeration. BRB's binary-addition tree lists them.

A configuration is left out for one of two reasons only:

- It cannot fit, even if every other subsystem uses the least that it can.
- It is dominated: another is as reliable, and adds no more to any limit or constraint. The
  structure is coherent, which means that a better subsystem never makes the system worse, so the
  other serves.

Floats may rank two configurations wrongly if their losses all but tie. That costs the objective
nothing that matters, but it may decide whether a target is met. There, exact chances rank them.
"""

import math
from dataclasses import dataclass
from decimal import Decimal

import numpy as np

from rapmip.arrays import Bools, Floats, Ints
from rapmip.native.brb.bat import Prices, UpperBoundBat
from rapmip.native.brb.columns import Columns
from rapmip.native.brb.count_bounds import CountBounds
from rapmip.native.brb.dominance import nondominated
from rapmip.native.brb.losses import Losses
from rapmip.problem.system import Allocation
from rapmip.reliability.subsystem import Counts, SubsystemData
from rapmip.run import Run
from rapmip.tolerances import LARGEST_WHOLE

_NEAR_TIE = 1e-10  # in ln(loss); far more than floats can be off by

ChanceArrays = Floats  # or, where floats would underflow, decimals in an array that acts the same


@dataclass
class Configurations:
    """The non-dominated configurations of one subsystem."""

    counts: list[Counts]
    chances: ChanceArrays  # a row of reliabilities, and a row of unreliabilities
    usage: Floats  # a row for each configuration, with its share of each column


def configurations_of(
    columns: Columns, available: Floats, start: Allocation | None, run: Run
) -> list[Configurations] | None:
    """Those of each subsystem within `available` of each column. None if one has none."""
    subsystems = columns.system.subsystems
    losses = Losses(columns, run)
    bat = UpperBoundBat(
        CountBounds(columns, available, start, run),
        losses,
        Prices(np.zeros(len(available))),
        ceilings=np.full(len(subsystems), math.inf),
    )
    found = []
    for owners, counts in bat.configurations(np.arange(len(subsystems))):
        usage, is_defined = columns.sums(owners, counts)
        owners, counts, usage = owners[is_defined], counts[is_defined], usage[is_defined]
        log_losses = losses.of(owners, counts)
        indices, firsts, sizes = np.unique(owners, return_index=True, return_counts=True)
        for index, first, size in zip(indices.tolist(), firsts, sizes, strict=True):
            own = slice(first, first + size)
            own_counts = counts[own, : len(subsystems[index].components)]
            found.append(_best_of(columns, index, own_counts, usage[own], log_losses[own], run))
    return found if len(found) == len(subsystems) else None


def _best_of(
    columns: Columns, index: int, counts: Ints, usage: Floats, log_losses: Floats, run: Run
) -> Configurations:
    """Of a subsystem's configurations, those that no other dominates, with their chances."""
    subsystem = columns.system.subsystems[index]
    shares = _comparable_shares(columns, index, counts, usage, run)
    stays = nondominated(np.column_stack([log_losses.clip(-1e300, 1e300), shares]), run)
    if columns.system.target is not None:
        stays |= _nearly_stay(shares, log_losses, stays, run)
    kept = np.flatnonzero(stays)
    chances = _exact_chances(subsystem, counts[kept], run)

    if columns.system.target is not None:
        # The ratio of the two chances keeps the digits of both.
        ratios = [fails / works if works else Decimal("inf") for works, fails in chances]
        ranks = np.unique(np.array(ratios, dtype=object), return_inverse=True)[1]
        stays = nondominated(np.column_stack([ranks, shares[kept]]), run)
        kept, chances = kept[stays], chances[stays]
    return Configurations(list(map(tuple, counts[kept].tolist())), chances.T, usage[kept])


def _comparable_shares(
    columns: Columns, index: int, counts: Ints, usage: Floats, run: Run
) -> Floats:
    """Numbers that compare as the exact shares do: the floats if they are exact, else ranks."""
    shares = usage.copy()
    for column, is_whole in enumerate(columns.is_whole):
        size_of_terms = columns.largest_factors[column] * (counts.sum(axis=1).max() + 1) * 2
        if not is_whole or size_of_terms >= LARGEST_WHOLE:
            run.spend(100 * counts.size)
            exact = [columns.exact(index, own, column) for own in counts.tolist()]
            shares[:, column] = np.unique(np.array(exact, dtype=object), return_inverse=True)[1]
    return shares


def _nearly_stay(shares: Floats, log_losses: Floats, stays: Bools, run: Run) -> Bools:
    """Which configurations are dominated by none that stays and is clearly more reliable."""
    unbeaten = np.flatnonzero(~stays)
    for rival in np.flatnonzero(stays):
        if not len(unbeaten):
            break
        run.spend(100 + len(unbeaten) / 4)
        is_beaten = log_losses[unbeaten] > log_losses[rival] + _NEAR_TIE
        is_beaten &= (shares[unbeaten] >= shares[rival]).all(axis=1)
        unbeaten = unbeaten[~is_beaten]
    return np.isin(np.arange(len(stays)), unbeaten)


def _exact_chances(subsystem: SubsystemData, counts: Ints, run: Run) -> ChanceArrays:
    """For each configuration, a row of two decimals: the chances to work and to fail."""
    chances = []
    for own in counts.tolist():
        run.spend(100 if subsystem.is_parallel else 250 + 20 * sum(own))
        chances.append(subsystem.chances(own))
    return np.array(chances, dtype=object)
