"""Lower bounds on what the subsystems that a path has not come to must cost. Not in the paper.

Write each constraint as a row in which a design's shares add up to at most 1. A configuration's
share of the target is its loss, -ln(reliability), over the loss allowed; its share of a further
limit is its use over that limit. A weighted mean of these rows is a valid (surrogate) row too.

For each row, dynamic programming from the last subsystem back gives

    least_i(e) = min over configurations c of subsystem i of  share(c) + least_{i+1}(e - extra(c)),

the least share that subsystems i, i + 1, ... need when they may cost e more than their cheapest
configurations. A path that has taken the share s must then spend an e with s + least(e) <= 1 in
every row. Extra costs are rounded down to a grid, and huge shares are cut down to 2. Either can
only weaken the bound.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rapmip import limits
from rapmip.arrays import Floats
from rapmip.native.exact import Configuration
from rapmip.native.walkback.relaxation import COST, Relaxation

_SHARE_ROUNDING = 1e-11  # more than floats can be off by in a sum of shares
_MOST_GRID_CELLS = 2**15
_EXCESSIVE_SHARE = 2.0  # a share above 1 is as bad as any larger one
_SURROGATE_WEIGHTS = (1, 3, 10, 30)  # of each further limit, where the target weighs 1
_TARGET_ROW = 0


class Branch(NamedTuple):
    """A configuration that a path may take next. In sorted order, the most promising is first."""

    least_extra_cost: int  # of this subsystem and the later ones together
    least_target_share: float  # of the whole design
    choice: int  # its place in the subsystem's list


class CostBounds:
    """The tables for a cost of at most `cutoff` and a loss of at most exp(`log_allowed_loss`)."""

    def __init__(
        self,
        relaxation: Relaxation,
        configurations: Sequence[Sequence[Configuration]],
        cutoff: int,
        log_allowed_loss: float,
    ) -> None:
        self.configurations = configurations  # of each subsystem
        self.log_allowed_loss = log_allowed_loss
        self.further_limits = [limit or 0 for limit in relaxation.limits[1:]]
        self.least_costs = [min(one.uses[COST] for one in own) for own in configurations]
        self.spare_cost = cutoff - sum(self.least_costs)  # what all extra costs may add up to

        row_weights = _row_weights(len(self.further_limits))
        self.row_count = len(row_weights)
        affordable_cells = limits.TABLE_CELLS // (len(configurations) * self.row_count)
        most_cells = max(1, min(_MOST_GRID_CELLS, affordable_cells))
        self.cell_cost = max(self.spare_cost, 0) // most_cells + 1
        cells = max(self.spare_cost, 0) // self.cell_cost + 1

        self.shares: list[Floats] = []  # [subsystem][configuration, row]
        # tables[i][row, cell] is -least_i: negated, a row rises with the cost and can be bisected.
        self.tables: list[Floats] = [np.zeros((self.row_count, cells))]
        for i in reversed(range(len(configurations))):
            relaxation.run.spend()
            shares = np.array([self._shares_of(one) for one in configurations[i]]) @ row_weights.T
            self.shares.insert(0, shares)
            self.tables.insert(0, self._table(i, shares, later=self.tables[0]))

    def extra_cost(self, subsystem: int, configuration: Configuration) -> int:
        """What a configuration costs above the cheapest of its subsystem."""
        return configuration.uses[COST] - self.least_costs[subsystem]

    def branches(self, subsystem: int, spare_cost: int, shares_taken: Floats) -> list[Branch]:
        """The subsystem's configurations that may lead on to a design, the most promising last."""
        later = self.tables[subsystem + 1]
        totals = shares_taken + self.shares[subsystem]
        cells_by_row = [
            row.searchsorted(total - 1 - _SHARE_ROUNDING)
            for row, total in zip(later, totals.T, strict=True)
        ]
        cells_needed = np.max(cells_by_row, axis=0).tolist()

        branches = []
        least_cost, cell_cost = self.least_costs[subsystem], self.cell_cost
        for choice, configuration in enumerate(self.configurations[subsystem]):
            extra_cost = configuration.uses[COST] - least_cost
            cells_left = (spare_cost - extra_cost) // cell_cost
            if cells_needed[choice] <= cells_left:
                least_extra_cost = extra_cost + cells_needed[choice] * cell_cost
                target_share = totals[choice, _TARGET_ROW] - later[_TARGET_ROW, cells_left]
                branches.append(Branch(least_extra_cost, float(target_share), choice))
        return sorted(branches, reverse=True)

    def _table(self, subsystem: int, shares: Floats, later: Floats) -> Floats:
        """One step of the recursion: a subsystem's table, from that of the next."""
        table = np.full_like(later, -math.inf)
        cells = table.shape[1]
        for configuration, share in zip(self.configurations[subsystem], shares, strict=True):
            shift = self.extra_cost(subsystem, configuration) // self.cell_cost
            if shift < cells:
                with_this_one = later[:, : cells - shift] - share[:, None]
                np.maximum(table[:, shift:], with_this_one, out=table[:, shift:])
        return table

    def _shares_of(self, configuration: Configuration) -> list[float]:
        """Its share of the target, and of each further limit."""
        log_loss = configuration.chances.log_loss
        if self.log_allowed_loss == math.inf or log_loss == -math.inf:
            shares = [0.0]
        else:
            shares = [math.exp(min(log_loss - self.log_allowed_loss, math.log(_EXCESSIVE_SHARE)))]
        for use, limit in zip(configuration.uses[1:], self.further_limits, strict=True):
            shares.append(_EXCESSIVE_SHARE if use > limit else use / max(limit, 1))
        return shares


def _row_weights(further_limits: int) -> Floats:
    """How each row weighs the target and the further limits: each alone, then the surrogates."""
    alone = np.eye(1 + further_limits)
    if not further_limits:
        return alone
    surrogates = np.array([[1] + [weight] * further_limits for weight in _SURROGATE_WEIGHTS])
    return np.vstack([alone, surrogates / surrogates.sum(axis=1, keepdims=True)])
