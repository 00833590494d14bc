"""A small redundancy problem as the enumeration sees it: a variable picks each subsystem's configuration.

The configurations are listed from the least reliable up, so the system's reliability never falls when
a variable rises, whatever the structure and the subsystem models. All arithmetic is exact.
"""

import math
from collections.abc import Iterator, Sequence
from decimal import Decimal
from fractions import Fraction
from operator import le

from rapmip import limits
from rapmip.native.exact import Configuration, failure_ratio, ledger_and_caps, undominated, whole_scale
from rapmip.native.greedy import greedy_design
from rapmip.native.implicit.search import Search
from rapmip.native.implicit.speedup import LinearRows
from rapmip.problem.odds import PRECISE, SAME, Odds
from rapmip.problem.redundancy import stage_odds
from rapmip.problem.stage import Counts, Stage
from rapmip.problem.system import Point, System
from rapmip.run import Run, Stopped

_CONFIGURATIONS = 300_000
_TOO_LARGE = "the subsystems have too many configurations to enumerate; set max_components, or use auto"
_NEAR = PRECISE.add(1, 10 * SAME)
_TIE = Decimal("0.999999999999999")

_Listed = tuple[Counts, tuple[Fraction, ...]]  # a configuration and its uses


class SystemSpace:
    def __init__(self, system: System, speedup: bool, run: Run) -> None:
        self.system, self.speedup, self.run = system, speedup, run
        start = greedy_design(system, until=run.deadline)
        ledger, caps = ledger_and_caps(system, start)
        resources = [system.resources.index(name) for name in ledger.resources]
        rooms = [ledger.system.limits.get(name, math.inf) for name in ledger.resources]
        listed, total = [], 0
        for index, stage in enumerate(system.stages):
            listed.append(_listed(stage, caps[ledger.span(index)], resources, rooms, run))
            if (total := total + len(listed[-1])) > _CONFIGURATIONS:
                raise Stopped(_TOO_LARGE)
        self.scales = [whole_scale(uses[r] for rows in listed for _, uses in rows) for r in range(len(resources))]
        self.limits = [
            room if room == math.inf else math.floor(room * scale)
            for room, scale in zip(rooms, self.scales, strict=True)
        ]
        self.options = [
            undominated(list(self._options(stage, rows)), run)[::-1]
            for stage, rows in zip(system.stages, listed, strict=True)
        ]
        self.box: Sequence[tuple[int, int]] = [(0, len(options) - 1) for options in self.options]
        self.best: tuple[int, ...] | None = None
        self.cost, self.against, self.measure = 0, Decimal(0), math.inf  # of the incumbent
        self.allowed = PRECISE.multiply(failure_ratio(system.target_odds), _NEAR)
        self._floors: dict[tuple[int, int, int], list[int]] = {}
        if start:
            self.offer([self._as_good(*choice) for choice in zip(self.options, listed, start, strict=True)])

    def search(self) -> Search:
        order = range(len(self.box))
        linear = LinearRows([], {}, self.box, order) if self.speedup else None
        return Search(self.box, order, linear, self, 100 * len(order))

    def probes(self) -> Iterator[Search]:
        return iter(())

    def tighten(self, search: Search) -> None:
        """Nothing to do: `excludes` reads the incumbent itself."""

    def excludes(self, low: Sequence[int], high: Sequence[int]) -> bool:
        hope = self._hope(low, high)
        return hope is None or not self._beats(hope[0], failure_ratio(hope[1]))

    def offer(self, x: Sequence[int]) -> bool:
        hope = self._hope(x, x)
        if hope is None or not self._beats(hope[0], failure_ratio(hope[1])):
            return False
        evaluation = self.system.evaluate(self.point(x))
        if evaluation.violations:
            return False
        self.best, self.cost, self.against = tuple(x), hope[0], failure_ratio(hope[1])
        self.measure = evaluation.measure
        if self.system.minimised:
            self.limits[0] = self.cost
        return True

    def bound(self, box: Sequence[tuple[int, int]]) -> float:
        hope = self._hope(*zip(*box, strict=True))
        if hope is None:
            return self.measure
        return min(self.measure, hope[0] / self.scales[0] if self.system.minimised else hope[1].loss)

    def point(self, x: Sequence[int]) -> Point:
        return tuple(options[choice].counts for options, choice in zip(self.options, x, strict=True))

    def _beats(self, cost: int, odds_against: Decimal) -> bool:
        if odds_against > self.allowed:
            return False
        return self.best is None or (cost, odds_against) < (self.cost, PRECISE.multiply(self.against, _TIE))

    def _hope(self, low: Sequence[int], high: Sequence[int]) -> tuple[int, Odds] | None:
        """The least cost and the best odds within a box, or None if nothing there fits the limits."""
        floors = [self._floor(key) for key in zip(range(len(low)), low, high, strict=True)]
        totals = [sum(column) for column in zip(*floors, strict=True)]
        if not all(map(le, totals, self.limits)):
            return None
        odds = []
        for options, floor, first, last in zip(self.options, floors, low, high, strict=True):
            room = [limit - total + own for limit, total, own in zip(self.limits, totals, floor, strict=True)]
            while not all(map(le, options[last].uses, room)):
                if (last := last - 1) < first:
                    return None
            odds.append(options[last].odds)
        return totals[0] if self.system.minimised else 0, Odds(*self.system.combine(odds))

    def _floor(self, key: tuple[int, int, int]) -> list[int]:
        """The least use of each resource among a run of a subsystem's configurations."""
        if key not in self._floors:
            stage, first, last = key
            uses = (option.uses for option in self.options[stage][first : last + 1])
            self._floors[key] = [min(column) for column in zip(*uses, strict=True)]
        return self._floors[key]

    def _options(self, stage: Stage, rows: list[_Listed]) -> Iterator[Configuration]:
        for counts, uses in rows:
            self.run.spend()
            yield Configuration(counts, stage_odds(stage, counts), self._whole(uses))

    def _whole(self, uses: Sequence[Fraction]) -> tuple[int, ...]:
        return tuple(int(use * scale) for use, scale in zip(uses, self.scales, strict=True))

    def _as_good(self, options: list[Configuration], rows: list[_Listed], counts: Counts) -> int:
        """The most reliable option that uses no more than these counts, or than the last listed ones."""
        room = self._whole(dict(rows).get(counts, rows[-1][1]))
        return max(index for index, option in enumerate(options) if all(map(le, option.uses, room)))


def _listed(
    stage: Stage, caps: list[int], resources: list[int], rooms: list[Fraction | float], run: Run
) -> list[_Listed]:
    """Every configuration that obeys the subsystem's rules and fits the limits on its own."""
    if max(caps) > limits.COUNT:
        raise Stopped(_TOO_LARGE)
    found: list[_Listed] = [((), (Fraction(0),) * len(resources))]
    for part, cap in zip(stage.parts, caps, strict=True):
        shorter, found = found, []
        for count in range(part.least, cap + 1):
            own = [use for r in resources if (use := part.use(r, count)) is not None]
            for counts, uses in shorter if len(own) == len(resources) else ():
                run.spend()
                if (stage.most is not None and sum(counts) + count > stage.most) or (
                    count and any(counts) and not stage.mixing
                ):
                    continue
                total = tuple(a + b for a, b in zip(uses, own, strict=True))
                found += [((*counts, count), total)] if all(map(le, total, rooms)) else []
            if len(found) > _CONFIGURATIONS:
                raise Stopped(_TOO_LARGE)
    return [(counts, uses) for counts, uses in found if sum(counts) >= stage.least]
