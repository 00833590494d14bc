"""Common cause: one shock of random severity strikes the subsystem.

Type j survives it with chance s_j = r_j^beta, and a better type survives whenever a worse one
does. Each unit of a surviving type then works on its own with chance r_j^(1 - beta). With the types
sorted so that s_1 >= s_2 >= ..., and s = 0 after the last, exactly the types 1 ... i survive with
chance s_i - s_(i+1). So

    R = the sum over i of (s_i - s_(i+1)) * R(only the units of types 1 ... i, each at r^(1 - beta))

With one type this is the beta-factor model. Any two units share the hazard beta * min(h, h'),
whatever else is in the subsystem.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from decimal import Decimal, localcontext
from fractions import Fraction

import numpy as np

from rapmip.arrays import Floats, Ints
from rapmip.chances import DEAD, PRECISE, Chances, ln
from rapmip.reliability.component import ComponentData
from rapmip.reliability.logarithms import LogChances
from rapmip.reliability.model import Recursion, SubsystemModel, Units
from rapmip.run import Run


@dataclass(frozen=True)
class CommonCause(SubsystemModel):
    """A shock on top of another model."""

    beta: Fraction
    independent: SubsystemModel  # of the units that survive the shock

    def chances(self, units: Units) -> Chances:
        order = _best_first([component for component, _ in units])
        shocks = [units[j][0].with_hazard_share(self.beta).chances for j in order]
        own = self._own(units)

        works, fails = Decimal(0), shocks[0].fails
        for last, chance in enumerate(_last_to_survive(shocks)):
            if chance:
                survivors = self.independent.chances_of_any(
                    [own[j] for j in sorted(order[: last + 1])]
                )
                works += chance * survivors.works
                fails += chance * survivors.fails
        return Chances(works, fails)

    @property
    def takes_mixed_types(self) -> bool:
        return self.independent.takes_mixed_types

    @property
    def has_waiting_spares(self) -> bool:
        return self.independent.has_waiting_spares

    @property
    def is_at_most_parallel(self) -> bool:
        """Units that fail together leave less redundancy than units that fail apart."""
        return self.independent.is_at_most_parallel

    def is_on_standby(self, units: Units) -> bool:
        return self.independent.is_on_standby(self._own(units))

    def describe(self, units: Units) -> list[str]:
        return [*self.independent.describe(self._own(units)), f"beta {float(self.beta):.12g}"]

    def at_demand(self, level: Fraction) -> SubsystemModel:
        return replace(self, independent=self.independent.at_demand(level))

    def outage_rate(self, units: Units) -> None:
        """Unknown: nothing says how long the repair after a shock takes."""

    @property
    def when_mixed(self) -> SubsystemModel:
        return replace(self, independent=self.independent.when_mixed)

    def recursion(self, components: Sequence[ComponentData]) -> Recursion | None:
        best_first = [components[j] for j in _best_first(components)]
        own = self.independent.recursion(
            [one.with_hazard_share(1 - self.beta) for one in best_first]
        )
        return None if own is None else ShockRecursion(components, self.beta, own)

    def fast_log_chances(
        self, components: Sequence[ComponentData], counts: Ints
    ) -> LogChances | None:
        order = _best_first(components)
        shocks = [components[j].with_hazard_share(self.beta).chances for j in order]
        own = [component.with_hazard_share(1 - self.beta) for component in components]
        with localcontext(PRECISE):
            weights = _last_to_survive(shocks)

        works = np.full(len(counts), -np.inf)
        fails = np.full(len(counts), shocks[0].log_fails)
        has_one_type = np.count_nonzero(counts, axis=1) == 1
        survivors = np.zeros_like(counts)
        left = LogChances.dead(len(counts))
        for last, weight in zip(order, weights, strict=True):
            survivors[:, last] = counts[:, last]
            # What a shock leaves of a mix runs as a mix does, even if it is of one type.
            for model, rows in (
                (self.independent, has_one_type & (counts[:, last] > 0)),
                (self.independent.when_mixed, ~has_one_type & (counts[:, last] > 0)),
            ):
                if rows.any():
                    chances = model.fast_log_chances(own, survivors[rows])
                    if chances is None:
                        return None
                    left.put(rows, chances)
            works = np.logaddexp(works, ln(weight) + left.works)
            fails = np.logaddexp(fails, ln(weight) + left.fails)
        return LogChances(works, fails)

    def loss_floor(self, best: ComponentData) -> float:
        """No configuration works after a shock that its best type does not survive."""
        own = best.with_hazard_share(1 - self.beta)
        return float(self.beta) * best.chances.loss + self.independent.loss_floor(own)

    def log_works_ceiling(self, component: ComponentData, count: int) -> float:
        own = component.with_hazard_share(1 - self.beta)
        survives_shock = -float(self.beta) * component.chances.loss
        return survives_shock + self.independent.log_works_ceiling(own, count)

    def floor_rule(self) -> str:
        rule = f"common cause, with a beta of {float(self.beta):.12g}"
        other = self.independent.floor_rule()
        return f"{rule}, and {other}" if other else rule

    def log_shortage(self, component: ComponentData, count: int) -> float:
        return self.independent.log_shortage(component.with_hazard_share(1 - self.beta), count)

    def _own(self, units: Units) -> Units:
        """The units once the shock's share of their hazard is taken out."""
        return [(component.with_hazard_share(1 - self.beta), count) for component, count in units]


class ShockRecursion:
    """The sum above, a term at a time, with the types added best first.

    The state is that of the independent model, followed by the logarithms of the terms so far:
    their share of the chance to work, and of the chance to fail. Every later term depends on the
    independent state alone, so a state that is better in both is better however it is completed.

    The independent recursion is made for the types sorted best first, and must take them in turn.
    """

    def __init__(
        self, components: Sequence[ComponentData], beta: Fraction, independent: Recursion
    ) -> None:
        self.independent = independent
        self.order: Sequence[int] = _best_first(components)
        self.rank = {component: rank for rank, component in enumerate(self.order)}
        shocks = [components[j].with_hazard_share(beta).chances for j in self.order]
        with localcontext(PRECISE):
            self.log_weights = dict(zip(self.order, map(ln, _last_to_survive(shocks)), strict=True))
        self.empty = np.column_stack([independent.empty, [-np.inf], [shocks[0].log_fails]])

    def added(self, states: Floats, component: int, sizes: Ints, run: Run) -> Floats:
        tables = np.empty((len(sizes), *states.shape))
        tables[..., :-2] = self.independent.added(states[:, :-2], self.rank[component], sizes, run)
        tables[..., -2:] = states[:, -2:]
        return tables

    def closed(self, states: Floats, component: int) -> Floats:
        own = self.independent.closed(states[:, :-2], self.rank[component])
        term = self.log_weights[component] + np.column_stack(self.independent.log_chances(own))
        return np.column_stack([own, np.logaddexp(states[:, -2:], term)])

    def coordinates(self, states: Floats) -> Floats:
        # The two shares add up to the same in every state, so their ratio orders both.
        with np.errstate(invalid="ignore"):
            log_ratio = states[:, -1] - states[:, -2]
        log_ratio[np.isnan(log_ratio)] = 0.0  # both are still 0
        return np.column_stack([self.independent.coordinates(states[:, :-2]), log_ratio])

    def log_chances(self, states: Floats) -> tuple[Floats, Floats]:
        return states[:, -2], states[:, -1]


def _best_first(components: Sequence[ComponentData]) -> list[int]:
    return sorted(range(len(components)), key=lambda j: components[j].hazard)


def _last_to_survive(shocks: Sequence[Chances]) -> list[Decimal]:
    """s_i - s_(i+1) for each type, from the smaller chances, which have the digits."""
    chances = []
    for this, worse in zip(shocks, [*shocks[1:], DEAD], strict=True):
        if worse.fails < worse.works:
            chances.append(max(worse.fails - this.fails, Decimal(0)))
        else:
            chances.append(max(this.works - worse.works, Decimal(0)))
    return chances
