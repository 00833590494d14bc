"""The multiple-choice knapsack as a problem of its own."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike

from rapmip import values
from rapmip.arrays import Floats, Ints, starts_of
from rapmip.display import Displayed, Section, figure
from rapmip.errors import InputError, suggestion
from rapmip.problem.column import Column, numbers_of
from rapmip.problem.constraint_names import (
    Names,
    comparisons_of,
    constraint_texts,
    inside_constraint,
    require_few_factors,
)
from rapmip.problem.constraints import ItemConstraint
from rapmip.problem.evaluation import Design, Evaluation, over_limits
from rapmip.problem.features import Feature, Features, plainly
from rapmip.problem.objective import Total
from rapmip.problem.resources import limits_of, require_few_resources
from rapmip.problem.scaling import scaled_limit
from rapmip.problem.summary import constraint_lines
from rapmip.problem.sums import Comparison
from rapmip.tolerances import LARGEST_WHOLE, PRODUCT_ERROR

NO_ITEM = "(none)"  # the last item of an optional group, which is worth nothing and uses nothing
_WORDS_FOR_NONE = (NO_ITEM, "none", "", "nan", "<na>")  # as tables and DataFrames hold it


@dataclass(frozen=True, eq=False, repr=False)
class Knapsack(Displayed):
    """Choose one item of each group, or none of an optional one, within the limits.

    Get one from `rapmip.load` with `kind: knapsack`, or from `Knapsack.from_arrays`.
    """

    kind: ClassVar[str] = "knapsack"
    design_columns: ClassVar[tuple[str, str]] = ("group", "item")

    starts: Ints
    columns: Mapping[str, Column]
    key: str  # the objective's
    maximised: bool
    limits: Mapping[str, Fraction]
    group_names: Sequence[str]
    item_names: Sequence[Sequence[str]]
    name: str | None = None
    warnings: Sequence[str] = ()  # what a reader had to say about the file
    constraints: tuple[ItemConstraint, ...] = ()
    optional: frozenset[str] = frozenset()  # the groups that end with NO_ITEM
    derived: str | None = None  # a column of ours: the objective's weighted sum
    constrained: frozenset[str] = frozenset()  # the columns that it or a constraint names

    @classmethod
    def from_arrays(
        cls, profit: ArrayLike, usage: ArrayLike, sizes: ArrayLike, limits: ArrayLike
    ) -> Self:
        """The knapsack that maximises profit.

        Parameters
        ----------
        profit
            That of each item, in group order.
        usage
            A row for each item and a column for each resource. One resource may be a flat array.
        sizes
            Each group's number of items.
        limits
            One for each resource, or a number if there is one resource.

        Returns
        -------
        Knapsack
            Its groups are named g1, g2, ..., its items i1, i2, ... and its resources r1, r2, ....

        Raises
        ------
        InputError
            If the shapes disagree, a number is not finite, or a use or a limit is negative.
        """
        profits, uses = numbers_of(profit, "profit"), numbers_of(usage, "usage")
        counts = numbers_of(sizes, "sizes")
        if uses.ndim == 1:
            uses = uses[:, None]
        if counts.ndim != 1 or not len(counts) or (counts < 1).any() or (counts % 1).any():
            raise InputError("sizes must list a whole number of 1 or more for each group")
        if profits.shape != (counts.sum(),) or uses.ndim != 2 or len(uses) != len(profits):
            raise InputError(
                f"sizes add up to {counts.sum()} items, but profit has the shape {profits.shape} "
                f"and usage {uses.shape}; they need one entry and one row an item"
            )
        if (uses < 0).any():
            row = np.argwhere(uses < 0)[0, 0]
            raise InputError(f"usage must be 0 or more, but row {row} is not")
        require_few_resources(uses.shape[1])
        names = [f"r{index + 1}" for index in range(uses.shape[1])]
        given = np.asarray(limits, dtype=object).ravel().tolist()
        if len(given) != len(names):
            raise InputError(f"usage has {len(names)} resources, but limits has {len(given)}")
        columns = {"profit": Column.of_array(profits, rounded=False)}
        columns |= {
            name: Column.of_array(use, rounded=True)
            for name, use in zip(names, uses.T, strict=True)
        }
        groups = [f"g{index + 1}" for index in range(len(counts))]
        items = [[f"i{index + 1}" for index in range(int(counts.max()))]] * len(counts)
        exact_limits = limits_of(dict(zip(names, given, strict=True)), names)
        return cls(starts_of(counts), columns, "profit", True, exact_limits, groups, items)

    def with_constraints(self, constraints: Sequence[str]) -> Self:
        """The same knapsack with further constraints.

        Parameters
        ----------
        constraints
            Each as in a file, such as "used(g1, i2) <= used(g2, i1)".

        Returns
        -------
        Knapsack
            A new one. This one stays as it is.

        Raises
        ------
        InputError
            If a constraint is not linear, or names what the knapsack lacks.
        """
        texts = constraint_texts(constraints)
        if not texts:
            return self
        require_few_factors(len(self.constraints) + len(texts), int(self.starts[-1]), "items")
        members = {group: self._stated_items(i) for i, group in enumerate(self.group_names)}
        names = Names(members, "group", "item")
        added, named = [], set(self.constrained)
        for index, comparison in enumerate(comparisons_of(texts, self.columns)):
            with inside_constraint(texts[index], index):
                factors = self._item_factors(comparison, names)
            added.append(ItemConstraint(texts[index], comparison.lower, comparison.upper, factors))
            named.update(term for term in comparison.factors if isinstance(term, str))
        return replace(self, constraints=(*self.constraints, *added), constrained=frozenset(named))

    def _stated_items(self, position: int) -> Sequence[str]:
        """The names of a group's items, without the one that stands for none."""
        size = int(self.starts[position + 1] - self.starts[position])
        if self.group_names[position] in self.optional:
            size -= 1
        return self.item_names[position][:size]

    def _item_factors(self, comparison: Comparison, names: Names) -> tuple[Fraction, ...]:
        """What each item adds to a constraint's sum. `count` and `used` are the same here."""
        factors = [Fraction(0)] * int(self.starts[-1])
        for term, factor in comparison.factors.items():
            if isinstance(term, str):
                names.require_resource(term, self.columns)
                for item, number in enumerate(self.columns[term].exact()):
                    factors[item] += factor * number
                continue
            for group, position in names.places(term):
                positions = names.members[group].values() if position is None else [position]
                for chosen in positions:
                    factors[self.starts[group] + chosen] += factor
        return tuple(factors)

    @cached_property
    def scaled_limits(self) -> Floats:
        columns = self.columns
        return np.array(
            [
                scaled_limit(limit, columns[n].scale, columns[n].whole)
                for n, limit in self.limits.items()
            ]
        )

    @property
    def stated_keys(self) -> list[str]:
        """The keys that the user gave each item."""
        return [name for name in self.columns if name != self.derived]

    @property
    def idle_resources(self) -> list[str]:
        in_use = {self.key, *self.limits, *self.constrained}
        return [name for name in self.columns if name not in in_use]

    @property
    def is_exact(self) -> bool:
        """Whether a choice fits the limits in floats only if it truly does."""
        return all(self.columns[name].whole for name in self.limits) and bool(
            (self.scaled_limits < LARGEST_WHOLE).all()
        )

    @cached_property
    def error_bound(self) -> float:
        """How far floats may be off in an objective whose terms of opposite signs cancel."""
        column = self.columns[self.key]
        if column.scaled.min() >= 0:
            return 0.0
        firsts = self.starts[:-1]
        gains = np.maximum.reduceat(column.scaled, firsts).clip(0).sum()
        losses = np.maximum.reduceat(-column.scaled, firsts).clip(0).sum()
        if column.whole and gains + losses < LARGEST_WHOLE:
            return 0.0
        return PRODUCT_ERROR * float(min(gains, losses)) / column.scale

    def minimising(self, resource: str) -> Self:
        """The same limits, with the least use of a resource as the objective."""
        return replace(self, key=resource, maximised=False)

    def evaluate(self, solution: Sequence[int]) -> Evaluation:
        """A solution gives the position of the chosen item in each group."""
        items = self.starts[:-1] + solution
        usage = {name: column.total(items) for name, column in self.columns.items()}
        objective = usage[self.key]
        violations = over_limits(usage, self.limits)
        totals = tuple(constraint.total(items.tolist()) for constraint in self.constraints)
        for constraint, total in zip(self.constraints, totals, strict=True):
            violations += constraint.violations(total)
        if self.maximised and self.key not in self.limits:
            del usage[self.key]  # a profit is no use of anything

        choices = zip(self.group_names, self.item_names, solution, strict=True)
        design: Design = {group: names[position] for group, names, position in choices}
        design |= {group: None for group in self.optional if design[group] == NO_ITEM}
        return Evaluation(
            design=design,
            objective=values.plain(objective),
            minimand=float(-objective if self.maximised else objective),
            violations=violations,
            usage=usage,
            constraint_totals=totals,
        )

    def solution(self, design: Mapping[str, object]) -> tuple[int, ...]:
        """The position of each item of a design. An optional group that it leaves out has none."""
        for group in design.keys() - set(self.group_names):
            fix = suggestion(str(group), self.group_names)
            raise InputError(f"the knapsack has no group {group!r}; {fix}", group)
        return tuple(self._position(i, design.get(name)) for i, name in enumerate(self.group_names))

    def _position(self, group: int, item: object) -> int:
        name, items = self.group_names[group], self._stated_items(group)
        if item is not None and str(item) in items:
            return items.index(str(item))
        is_none = item is None or str(item).lower() in _WORDS_FOR_NONE
        if is_none and name in self.optional:
            return len(items)
        if item is None:
            raise InputError(f"the design chooses no item of group {name!r}")
        fix = suggestion(str(item), items)
        raise InputError(f"group {name!r} has no item {str(item)!r}; {fix}", name)

    @property
    def objective(self) -> Total:
        return Total(self.maximised)

    @property
    def features(self) -> Features:
        if self.constraints:
            return plainly(Feature.KNAPSACK, Feature.CONSTRAINTS)
        return plainly(Feature.KNAPSACK)

    def __repr__(self) -> str:
        return f"<Knapsack: {len(self.group_names)} groups, {self._item_count} items>"

    def _sections(self) -> list[Section]:
        goal = f"{'maximise' if self.maximised else 'minimise'} {self.key}"
        size = f"{len(self.group_names)} groups of {self._item_count} items in all"
        lines = [f"{self.name or 'Knapsack'}: {goal}, over {size}"]
        if self.optional:
            lines.append(f"{len(self.optional)} of the groups may be left without an item")
        lines += [f"{name} at most {figure(limit)}" for name, limit in self.limits.items()]
        return [lines + constraint_lines(self.constraints)]

    @property
    def _item_count(self) -> int:
        return int(self.starts[-1]) - len(self.optional)
