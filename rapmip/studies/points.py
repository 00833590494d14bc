"""The points of a frontier as results. Tens of thousands of them must take little time and memory.

They share a few configurations of each subsystem, so each of those is evaluated only once.
"""

from collections.abc import Sequence
from copy import copy
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from itertools import chain
from operator import getitem
from typing import Any, TypeVar

import numpy as np

from rapmip.chances import Chances
from rapmip.native.exact import whole_scale
from rapmip.native.frontier.designs import Designs
from rapmip.problem.design_tables import design_text
from rapmip.problem.evaluation import Design, Evaluation, over_limits
from rapmip.problem.objective import MOST_RELIABLE
from rapmip.problem.result import Result
from rapmip.problem.system import System

T = TypeVar("T")


class DesignTable:
    """Evaluates the designs exactly, as `System.evaluate` would but for the target."""

    def __init__(self, system: System, designs: Designs) -> None:
        self.system = system
        self._without_target = replace(system, target=None)
        self.designs = designs
        self.names = [subsystem.name for subsystem in system.subsystems]

        # Each of these lists has a list for each subsystem, with an entry for each configuration.
        alone = [self._evaluated_alone(index) for index in range(len(designs.configurations))]
        self._named_counts = [[next(iter(one.design.values())) for one in own] for own in alone]
        self._texts = [[design_text(one.design) or "" for one in own] for own in alone]
        self._chances = [[one.subsystems[0] for one in own] for own in alone]
        self._standby = [[one.standby for one in own] for own in alone]
        self._violations = [[one.violations for one in own] for own in alone]
        self._has_standby = any(map(any, self._standby))
        self._has_violations = any(map(any, self._violations))

        # These have an entry for each design.
        self._usage = {
            name: self._totals([[one.usage[name] for one in own] for own in alone])
            for name in system.resources
        }
        self._constraint_sums = [
            self._totals(self._shares(index)) for index in range(len(system.constraints))
        ]

    def by_rising_use(self, resources: Sequence[str]) -> list[int]:
        """The designs in the order of the first resource, then of the second, and so on."""
        keys = list(zip(*(_in_whole_units(self._usage[name]) for name in resources), strict=True))
        return sorted(range(len(keys)), key=keys.__getitem__)

    def design(self, row: int) -> Design:
        """A design by names. It shares its inner mappings with other designs."""
        return dict(zip(self.names, self._picked(self._named_counts, row), strict=True))

    def design_text(self, row: int) -> str:
        """A design on one line."""
        return "; ".join(self._picked(self._texts, row))

    def evaluate(self, row: int) -> Evaluation:
        """A design's figures, and the rules other than the target that it breaks."""
        if len(self.system.levels) > 1:  # a configuration has no chances of its own
            return self._without_target.evaluate(self.designs[row])
        usage = {name: totals[row] for name, totals in self._usage.items()}
        violations = over_limits(usage, self.system.limits)
        totals = tuple(sums[row] for sums in self._constraint_sums)
        for constraint, total in zip(self.system.constraints, totals, strict=True):
            violations += constraint.violations(total)
        if self._has_violations:
            violations += chain.from_iterable(self._picked(self._violations, row))
        standby: tuple[str, ...] = ()
        if self._has_standby:
            standby = tuple(chain.from_iterable(self._picked(self._standby, row)))

        subsystems = tuple(self._picked(self._chances, row))
        chances = Chances(*self.system.combine(subsystems))
        return Evaluation(
            design=self.design(row),
            objective=float(chances.works),
            minimand=chances.loss,
            violations=violations,
            usage=usage,
            chances=chances,
            subsystems=subsystems,
            standby=standby,
            constraint_totals=totals,
        )

    def meets_target(self, row: int, evaluation: Evaluation) -> bool:
        """Whether a design with this evaluation is reliable enough."""
        if self.system.target is None:
            return True
        assert evaluation.chances
        return self.system.meets_target(self.designs[row], evaluation.chances)

    def _picked(self, by_configuration: list[list[T]], row: int) -> list[T]:
        """For each subsystem, the entry of the configuration that a design has."""
        return list(map(getitem, by_configuration, self.designs.picks[row].tolist()))

    def _evaluated_alone(self, index: int) -> list[Evaluation]:
        """Each configuration of a subsystem, as the design of a system of its own."""
        subsystem = self.system.subsystems[index]
        system = System((subsystem,), self.system.resources, {}, MOST_RELIABLE, None)
        return [system.evaluate((counts,)) for counts in self.designs.configurations[index]]

    def _shares(self, constraint: int) -> list[list[Fraction]]:
        """What each configuration adds to the sum of a constraint."""
        share = self.system.constraints[constraint].share
        return [
            [share(index, self.system.subsystems[index], counts) for counts in own]
            for index, own in enumerate(self.designs.configurations)
        ]

    def _totals(self, by_configuration: list[list[Fraction]]) -> list[Fraction]:
        """For each design, the sum over its configurations. Whole numbers add far quicker."""
        scale = whole_scale(chain.from_iterable(by_configuration))
        totals = np.zeros(len(self.designs), dtype=object)
        for index, values in enumerate(by_configuration):
            whole = np.array([int(value * scale) for value in values], dtype=object)
            totals += whole[self.designs.picks[:, index]]
        return [Fraction(total, scale) for total in totals]


def _in_whole_units(totals: list[Fraction]) -> list[int]:
    """The totals times their common denominator. Whole numbers compare far quicker."""
    scale = whole_scale(totals)
    return [total.numerator * (scale // total.denominator) for total in totals]


class Point(Result):
    """A result whose design is written out only when it is read, since that takes most memory."""

    _table: DesignTable
    _row: int

    @classmethod
    def of(cls, result: Result, table: DesignTable, row: int, **changes: object) -> "Point":
        """The result for this row of the table, with some other values."""
        point = object.__new__(cls)
        vars(point).update(vars(result), **changes, _table=table, _row=row)
        vars(point).pop("design", None)
        return point

    @cached_property
    def design(self) -> Design:
        """The count of each component in each subsystem. It is the caller's own to change."""
        return self._fresh_design()

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints."""
        if "design" in vars(self):
            return super().to_dict()
        without_design = copy(self)
        vars(without_design)["design"] = None
        return without_design.to_dict() | {"design": self._fresh_design()}

    def _fresh_design(self) -> Design:
        return {name: counts.copy() for name, counts in self._table.design(self._row).items()}

    def _design_text(self) -> str:
        return self._table.design_text(self._row)
