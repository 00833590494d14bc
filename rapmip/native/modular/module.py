"""A module of a knapsack: some of its groups, and the ways to choose in them that are still active.

In Nakagawa's section 4, `Module` is the set of alternatives A_m, and `Origin` the mapping t_m from
an alternative back to the items that it stands for.
"""

from dataclasses import dataclass

from rapmip.arrays import Floats, Ints

COST = 0  # the column of a table that holds the cost; the use of each resource follows


@dataclass(slots=True, eq=False)
class FromGroup:
    """The origin of an initial module: alternative a is the item `items[a]`."""

    group: int
    items: Ints


@dataclass(slots=True, eq=False, repr=False)
class FromPair:
    """The origin of an integrated module: a is the pair (`left_rows[a]`, `right_rows[a]`).

    It refers to the two modules' origins only, so that their tables can be freed.
    """

    left: "Origin"
    left_rows: Ints
    right: "Origin"
    right_rows: Ints


Origin = FromGroup | FromPair


@dataclass(slots=True, eq=False)
class Module:
    """Its alternatives are in ascending order of reduced cost."""

    table: Floats  # a row for each alternative: its cost, then its use of each resource
    reduced: Floats  # the reduced cost of each alternative
    minima: Floats  # for each fathoming test: no alternative scores less
    base: Floats  # the cost and uses of the base choice in the module's groups
    origin: Origin
    tags: Ints | None  # equal for alternatives that differ only by swapping interchangeable groups

    def __len__(self) -> int:
        return len(self.reduced)

    @property
    def costs(self) -> Floats:
        """The cost of each alternative."""
        return self.table[:, COST]

    def write_items(self, rows: Ints, choices: Ints) -> None:
        """Write the items of alternative `rows[i]` into `choices[i]`, each at its group."""
        pending = [(self.origin, rows)]  # origins may nest too deeply for recursion
        while pending:
            origin, rows = pending.pop()
            if isinstance(origin, FromGroup):
                choices[:, origin.group] = origin.items[rows]
            else:
                pending.append((origin.left, origin.left_rows[rows]))
                pending.append((origin.right, origin.right_rows[rows]))
