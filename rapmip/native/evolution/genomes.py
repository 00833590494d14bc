"""Designs as arrays of floats, and their figures for a whole population at once.

A *genome* holds two numbers for each component: its count, which is rounded, and its reliability r
on the logit scale, ln(r / (1 - r)). A population is indexed by genome, then by `COUNT` or `LOGIT`,
then by component.

The figures are floats, and only steer the search: what it finds is evaluated exactly afterwards.
The few lines in common with `continuous` are written again here, since a check must not share them.
"""

from fractions import Fraction
from functools import cache
from typing import NamedTuple

import numpy as np

from rapmip import limits
from rapmip.arrays import Floats, Ints, starts_of
from rapmip.problem.continuous import CountsAndReliabilities
from rapmip.problem.expression.batch_intervals import Intervals
from rapmip.problem.range_formula import RangeFormula
from rapmip.problem.system import System
from rapmip.reliability.curves import chances_along
from rapmip.reliability.subsystem import Counts
from rapmip.run import Run

COUNT, LOGIT = 0, 1
_FURTHER_UNITS = 6  # that an uncapped count may have beyond the solver's
_LARGEST_LOGIT = 30.0
_DECIMALS = 14  # of a reliability
_ROUNDING_ROOM = 0.49  # beyond a count's bounds, so that they are drawn as often as other counts
_NO_RANGE = (0.5, 0.5)  # for a component whose reliability is fixed; its logit is never read
_DEAD_LOSS = 1e3  # in place of an infinite loss
_USE_WORK = 10  # of one use of one subsystem, in the unit of `Run.work_left`


class _Figures(NamedTuple):
    """What a configuration gives and takes, apart from all that depends on r."""

    broken_rules: int
    terms: Floats  # of each constraint
    chances: Floats  # to work and to fail
    uses: Floats


class Genomes:
    """The bounds on a genome, and the way from it to a design."""

    def __init__(self, system: System, start: CountsAndReliabilities | None, run: Run) -> None:
        self.system = system
        self.run = run
        self.starts = starts_of([len(one.components) for one in system.subsystems])
        self.figures_of = cache(self._figures_of)

        centres, lows, highs, ranges = [], [], [], []
        for position, subsystem in enumerate(system.subsystems):
            chosen = start.chosen.get(subsystem.name, {}) if start else {}
            for index, component in enumerate(subsystem.components):
                count = start.allocation[position][index] if start else subsystem.least
                least, most = map(float, component.range or _NO_RANGE)
                ranges.append((least, most))
                caps = [component.most, subsystem.most, 2 * count + _FURTHER_UNITS]
                cap = min(limits.CONTINUOUS_COUNT, *(cap for cap in caps if cap is not None))
                lows.append((component.least - _ROUNDING_ROOM, _logit(least)))
                highs.append((max(cap, count) + _ROUNDING_ROOM, _logit(most)))
                centres.append((count, _logit(chosen.get(component.name, (least + most) / 2))))
        self.centre = np.array(centres).T  # the genome of the start
        self.low = np.array(lows).T
        self.high = np.array(highs).T
        self.ranges = np.array(ranges).T  # the lowest and the highest r of each component

    def first_population(self, size: int, rng: np.random.Generator) -> Floats:
        """Half anywhere, and half around the start at distances of every order of magnitude."""
        shape = (size // 2, *self.centre.shape)
        distances = 10 ** rng.uniform(-3, 0, (size // 2, 1, 1))
        nearby = self.centre + distances * rng.normal(size=shape)
        return self.within_bounds(np.concatenate([rng.uniform(self.low, self.high, shape), nearby]))

    def within_bounds(self, population: Floats) -> Floats:
        """The genomes, with each number moved to the nearest that is allowed."""
        return population.clip(self.low, self.high)

    def solution(self, genome: Floats) -> CountsAndReliabilities:
        """The design that a genome stands for."""
        allocation, chosen = [], {}
        for position, subsystem in enumerate(self.system.subsystems):
            counts, reliabilities = self._decoded(genome[None], position)
            allocation.append(tuple(counts[0].tolist()))
            units = zip(subsystem.components, counts[0], reliabilities[0].tolist(), strict=True)
            for component, count, r in units:
                if count and component.range:
                    chosen[subsystem.name] = {component.name: r}
        return CountsAndReliabilities(tuple(allocation), chosen)

    def score(self, population: Floats) -> tuple[Floats, Floats]:
        """For each genome: by how much it breaks the rules, and its minimand."""
        system = self.system
        excess = np.zeros(len(population))
        usage = np.zeros((len(population), len(system.resources)))
        terms = np.zeros((len(population), len(system.constraints)))
        chances = np.zeros((len(system.subsystems), 2, len(population)))
        for position, subsystem in enumerate(system.subsystems):
            counts, reliabilities = self._decoded(population, position)
            # Many genomes share a configuration, which is worked out once for them all.
            distinct, which = np.unique(counts, axis=0, return_inverse=True)
            for number, configuration in enumerate(map(tuple, distinct.tolist())):
                rows = np.flatnonzero(which == number)
                figures = self.figures_of(position, configuration)
                excess[rows] += figures.broken_rules
                terms[rows] += figures.terms
                usage[rows] += figures.uses
                own_chances = chances[position]
                own_chances[:, rows] = figures.chances[:, None]
                for index, component in enumerate(subsystem.components):
                    if configuration[index] and component.range:
                        r = reliabilities[rows, index]
                        own_chances[:, rows] = chances_along(subsystem, configuration, r, Run())
            self._add_formulas_in_r(usage, position, counts, reliabilities)
        self.run.spend(_USE_WORK * usage.size * len(system.subsystems))

        works, fails = system.combine_arrays([(own[0], own[1]) for own in chances])
        with np.errstate(divide="ignore", invalid="ignore"):
            loss = np.where(fails < 0.5, -np.log1p(-fails), -np.log(works))
        excess += self._excess(usage, terms, loss)
        if system.objective.resource:
            return excess, usage[:, system.resources.index(system.objective.resource)]
        return excess, loss

    def _decoded(self, population: Floats, position: int) -> tuple[Ints, Floats]:
        """A subsystem's counts and reliabilities. Without mixing, only the largest count stays."""
        span = slice(self.starts[position], self.starts[position + 1])
        counts = population[:, COUNT, span].round().astype(np.int64)
        if not self.system.subsystems[position].mixing:
            largest = population[:, COUNT, span].argmax(axis=1)
            counts *= np.arange(counts.shape[1]) == largest[:, None]
        reliabilities = (1 / (1 + np.exp(-population[:, LOGIT, span]))).round(_DECIMALS)
        return counts, reliabilities.clip(*self.ranges[:, span])

    def _figures_of(self, position: int, counts: Counts) -> _Figures:
        """The figures of one configuration of the subsystem at this position."""
        system, subsystem = self.system, self.system.subsystems[position]
        uses = np.zeros(len(system.resources))
        for component, count in subsystem.units(counts):
            for resource, use in enumerate(component.uses):
                if not isinstance(use, RangeFormula):
                    total = component.use(resource, count)
                    uses[resource] += np.nan if total is None else float(total)
        own_terms = (constraint.terms_of(position) for constraint in system.constraints)
        terms = [own.total(counts) if own else Fraction(0) for own in own_terms]
        chances = np.array(subsystem.chances(counts), dtype=np.float64)
        broken_rules = len(subsystem.violations(counts))
        return _Figures(broken_rules, np.array(terms, dtype=np.float64), chances, uses)

    def _add_formulas_in_r(
        self, usage: Floats, position: int, counts: Ints, reliabilities: Floats
    ) -> None:
        """Add to each genome's `usage` what a subsystem takes by its formulas in n and r."""
        for index, component in enumerate(self.system.subsystems[position].components):
            n, r = counts[:, index].astype(np.float64), reliabilities[:, index]
            for resource, use in enumerate(component.uses):
                if isinstance(use, RangeFormula):
                    total = use.bounds(Intervals(n, n), Intervals(r, r)).low
                    usage[:, resource] += np.where(n > 0, total, 0.0)

    def _excess(self, usage: Floats, terms: Floats, loss: Floats) -> Floats:
        """The shares by which limits, constraints and the target are missed, added up."""
        system = self.system
        excess = _beyond(np.minimum(loss, _DEAD_LOSS), system.target_chances.loss)
        for name, limit in system.limits.items():
            excess += _beyond(usage[:, system.resources.index(name)], float(limit))
        for constraint, total in zip(system.constraints, terms.T, strict=True):
            for resource, factor in constraint.resources:
                total = total + float(factor) * usage[:, resource]
            if constraint.upper is not None:
                excess += _beyond(total, float(constraint.upper))
            if constraint.lower is not None:
                excess += _beyond(-total, -float(constraint.lower))
        return np.where(np.isnan(usage).any(axis=1), np.inf, excess)


def _beyond(values: Floats, limit: float) -> Floats:
    """By what share of the limit each value passes it; by how much, if the limit is 0."""
    if limit == np.inf:
        return np.zeros(len(values))
    return np.maximum(values - limit, 0.0) / (abs(limit) or 1.0)


def _logit(r: float) -> float:
    """ln(r / (1 - r)), finite even at 0 and 1."""
    with np.errstate(divide="ignore"):
        return float(np.clip(np.log(r) - np.log1p(-r), -_LARGEST_LOGIT, _LARGEST_LOGIT))
