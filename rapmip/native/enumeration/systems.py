"""The cross-check for structures: list each subsystem's configurations exactly, and try their combinations.

It shares no items and no bounds with the solvers. Its one bound is that better subsystems never make a worse
system: each subsystem still open gets the best configuration that it could afford if it alone were to spend.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal, localcontext
from fractions import Fraction
from typing import Any

import numpy as np

from rapmip.arrays import Bools, Floats, Ints
from rapmip.native.check_caps import caps_for_check
from rapmip.problem.odds import PRECISE, Odds
from rapmip.problem.redundancy import stage_odds
from rapmip.problem.stage import Counts, Stage
from rapmip.problem.system import Point, System
from rapmip.run import Outcome, Run, Stopped

_SLACK = 1e-12  # on uses, which are added in floats
_MARGIN = Decimal("1e-10")  # on chances
_ROWS = 2_000_000  # numbers in one block of partial designs, over all depths
_MOST_CONFIGURATIONS = 1_000_000


def solve(system: System, run: Run) -> Outcome:
    search = _Enumeration(system, run)
    try:
        with localcontext(PRECISE):
            search.prove()
    except Stopped as stop:
        return Outcome(search.point, bound=0.0, reason=str(stop))
    return Outcome(search.point, proven=True)


@dataclass
class _Menu:
    """The configurations of a stage that no other beats exactly, the most reliable first."""

    counts: list[Counts]
    odds: Any  # a row of works and a row of fails
    usage: Floats

    def best_within(self, room: Floats) -> Ints:
        """For each row of room, a configuration at least as reliable as any that fits."""
        best = np.zeros(len(room), dtype=np.int64)
        for falling, left in zip(np.minimum.accumulate(self.usage).T, room.T, strict=True):
            best = np.maximum(best, np.searchsorted(-falling, -left))
        return best.clip(max=len(self.counts) - 1)


class _Enumeration:
    def __init__(self, system: System, run: Run) -> None:
        self.system, self.run = system, run
        self.names = list(dict.fromkeys([*filter(None, [system.minimised]), *system.limits]))
        self.limits = dict(system.limits)
        self.point: Point | None = None
        self.odds: Odds | None = None
        self.number: Any = float
        self.step = Fraction(1)  # the minimised resource comes in multiples of this
        self.nodes = sum(len(layer.nodes) for layer in system.structure.layers) if system.structure else 0
        if run.start is not None:
            self._offer(run.start)

    def prove(self) -> None:
        self.menus = self._menus()
        if not all(menu.counts for menu in self.menus):
            return
        least = math.prod(min(filter(None, menu.odds.flat)) for menu in self.menus)
        if least < 1e-250 and not (self.odds and min(self.odds) > 1e-250):
            self.number = Decimal  # slow, but nothing underflows
        else:
            for menu in self.menus:
                menu.odds = menu.odds.astype(np.float64)
        self.floors = np.array([menu.usage.min(axis=0) for menu in self.menus])
        rows = max(100, min(20_000, _ROWS // len(self.menus) ** 2))
        stack = [np.zeros((1, 0), dtype=np.int64)]
        while stack:
            picks = stack.pop()
            size = len(self.menus[picks.shape[1]].counts)
            if len(picks) > (step := max(1, rows // size)):
                stack.append(picks[step:])
                picks = picks[:step]
            picks = self._promising(np.column_stack([picks.repeat(size, axis=0), np.tile(np.arange(size), len(picks))]))
            while len(picks) and picks.shape[1] == len(self.menus):
                before = self.point
                self.run.spend(200 * len(self.menus))
                self._offer(tuple(menu.counts[pick] for menu, pick in zip(self.menus, picks[0], strict=True)))
                picks = picks[1:] if self.point == before else self._promising(picks[1:])
            if len(picks):
                stack.append(picks)

    def _promising(self, picks: Ints) -> Ints:
        """The partial designs that fit, and may yet beat the best one; the most hopeful first."""
        depth = picks.shape[1]
        self.run.spend(len(picks) / 2 + 200 * len(self.menus) + 40 * self.nodes)
        least = self.floors[depth:].sum(axis=0) + sum(
            menu.usage.take(column, axis=0) for menu, column in zip(self.menus, picks.T, strict=False)
        )
        spare = np.array([float(self.limits.get(name, math.inf)) for name in self.names]) * (1 + _SLACK) - least
        fits = (spare >= 0).all(axis=1)
        picks, least, spare = picks[fits], least[fits], spare[fits]

        self.run.spend(len(picks) * (len(self.menus) + self.nodes / 10) * (0.2 if self.number is float else 10))
        hopes = [self.menus[i].best_within(spare + self.floors[i]) for i in range(depth, len(self.menus))]
        works, fails = self.system.combine(
            [tuple(menu.odds.take(rows, axis=1)) for menu, rows in zip(self.menus, [*picks.T, *hopes], strict=True)]
        )

        def excess(odds: Odds, margin: Decimal) -> Any:
            """Positive where the odds against are higher than these, with a margin."""
            return fails * self.number(odds.works) - works * self.number(odds.fails * (1 + margin))

        keep: Bools = excess(self.system.target_odds, _MARGIN) <= 0
        if self.odds:
            better = excess(self.odds, -_MARGIN) < 0
            if resource := self.system.minimised:
                better |= least[:, 0] <= float(self.limits[resource] - self.step) * (1 + _SLACK)
            keep &= better
        order = np.argsort(np.asarray(fails)[keep], kind="stable")
        hopeful: Ints = picks[keep][order]
        return hopeful

    def _offer(self, point: Point) -> None:
        found, resource = self.system.evaluate(point), self.system.minimised
        if found.violations or not found.odds:
            return
        if self.odds:
            dearer = found.usage[resource] - self.limits[resource] if resource else 0
            if (dearer, found.odds.risk) >= (0, self.odds.risk):
                return
        self.point, self.odds = point, found.odds
        if resource:
            self.limits[resource] = found.usage[resource]

    def _menus(self) -> list[_Menu]:
        columns = [self.system.resources.index(name) for name in self.names]
        floors = [[_floor(stage, column) for column in columns] for stage in self.system.stages]
        left = [self.limits.get(name, math.inf) - sum(uses) for name, *uses in zip(self.names, *floors, strict=True)]
        menus = []
        for stage, floor, caps in zip(self.system.stages, floors, caps_for_check(self.system, self.point), strict=True):
            room = [spare + own for spare, own in zip(left, floor, strict=True)]
            listed = self._configurations(stage, caps, columns, room)
            menus.append(self._unbeaten(stage, [row for row in listed if not stage.violations(row[0])]))
        return menus

    def _configurations(
        self, stage: Stage, caps: list[int], columns: list[int], room: list[Any]
    ) -> list[tuple[Counts, tuple[Fraction, ...]]]:
        found: list[tuple[Counts, tuple[Fraction, ...]]] = [((), (Fraction(0),) * len(columns))]
        for index, cap in enumerate(caps):
            options, longer = list(self._options(stage, index, cap, columns, room)), []
            for counts, used in found:
                for count, uses in options:
                    total = sum(counts) + count
                    if (stage.most is not None and total > stage.most) or (not stage.mixing and 0 < count < total):
                        break
                    self.run.spend(50)
                    usage = tuple(a + b for a, b in zip(used, uses, strict=True))
                    if all(use <= limit for use, limit in zip(usage, room, strict=True)):
                        longer.append(((*counts, count), usage))
                if len(longer) > _MOST_CONFIGURATIONS:
                    raise Stopped(f"{stage.name} has too many configurations to list")
            found = longer
        return found

    def _options(
        self, stage: Stage, index: int, cap: int, columns: list[int], room: list[Any]
    ) -> Iterator[tuple[int, list[Any]]]:
        """Each count of a part that could fit, and its uses."""
        part = stage.parts[index]
        for column, limit in zip(columns, room, strict=True):
            use = part.uses[column]
            if limit < math.inf and use and cap > part.owned:
                within = (
                    limit // use
                    if isinstance(use, Fraction)
                    else use.last_within(float(limit) * (1 + _SLACK), cap - part.owned)
                )
                cap = min(cap, part.owned + within)
        if cap > _MOST_CONFIGURATIONS:
            raise Stopped(f"{stage.name} has too many configurations to list")
        for count in range(part.least, cap + 1):
            self.run.spend(50)
            if None not in (uses := [part.use(column, count) for column in columns]):
                yield count, uses

    def _unbeaten(self, stage: Stage, listed: list[tuple[Counts, tuple[Fraction, ...]]]) -> _Menu:
        rows = []
        for counts, usage in listed:
            self.run.spend(250 + (0 if stage.is_parallel else 50 * sum(counts)))
            odds = stage_odds(stage, counts)
            rows.append((odds.fails / odds.works if odds.works else Decimal("inf"), usage, counts, odds))
        rows.sort()
        if self.system.minimised:
            self.step = Fraction(1, math.lcm(self.step.denominator, *{row[1][0].denominator for row in rows}))
        ranks = np.zeros((len(rows), len(self.names)), dtype=np.int64)  # they compare as the exact uses do
        for column in range(len(self.names)):
            place = {use: rank for rank, use in enumerate(sorted({row[1][column] for row in rows}))}
            ranks[:, column] = [place[row[1][column]] for row in rows]
        kept, open_rows = [], np.arange(len(rows))
        while len(open_rows):
            self.run.spend(100 + len(open_rows) / 2)
            kept.append(rows[open_rows[0]])
            open_rows = open_rows[(ranks[open_rows] < ranks[open_rows[0]]).any(axis=1)]
        return _Menu(
            [counts for _, _, counts, _ in kept],
            np.array([odds for *_, odds in kept], dtype=object).T,
            np.array([[float(use) for use in usage] for _, usage, *_ in kept]),
        )


def _floor(stage: Stage, resource: int) -> Fraction:
    """No configuration of the stage uses less."""
    prices = [use if isinstance(use := part.uses[resource], Fraction) else Fraction(0) for part in stage.parts]
    required = sum(price * (part.least - part.owned) for price, part in zip(prices, stage.parts, strict=True))
    return required + min(prices) * max(0, stage.least - sum(part.least for part in stage.parts))
