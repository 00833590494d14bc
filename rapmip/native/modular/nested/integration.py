"""One pass of the modular approach over nested blocks: the procedure of Nakagawa's figure 1.

Each block is reduced to one module, the innermost first. Within a block, the policy chooses two
modules at a time, and their pairs of alternatives meet the three tests of section 5:

    feasibility   the pair leaves every other subsystem at least its least use of each resource
    dominance     fewer than `fronts` others are as reliable and use no more of anything
    bounding      with the best that the rest can do on what is left, it is within the cutoff

Designs are compared by the system's log odds of failure, ln(q / r); lower is better.
"""

import numpy as np

from rapmip.arrays import Floats
from rapmip.dp.dominance import undominated
from rapmip.dp.items import Items
from rapmip.native.modular.nested.module import Module
from rapmip.native.modular.nested.probabilities import Surroundings, join
from rapmip.native.modular.nested.profiles import Grid, Profile
from rapmip.native.modular.policies import Policy
from rapmip.reliability.blocks import Block, Network, Series, Unit
from rapmip.run import Run, Stopped

_PAIRS = 100_000  # in one batch
_MOST_ALTERNATIVES = 500_000  # of a module; a tenth of it with many resources
_MANY_RESOURCES = 4
_GRID_WORK = 3e7  # pairs of cells, in all the joins of profiles; a hundredth of it with a beam
_CELLS_A_SUBSYSTEM, _MOST_CELLS = 20, 600


class AllFathomed(Exception):
    """The tests left a module without alternatives, so no design is within the cutoff."""


class IntegrationPass:
    """Reduces the blocks of `tree`, with these items, to one module."""

    def __init__(
        self,
        tree: Block,
        items: Items,
        spare: Floats,  # of each resource, above every subsystem's least use
        cutoff: float,  # on the system's log odds of failure
        policy: Policy,
        fronts: int,  # an alternative is dropped once so many others dominate it
        beam_width: int | None,  # keep only so many alternatives of a module, which proves nothing
        run: Run,
    ) -> None:
        self.tree = tree
        self.spare = spare
        self.cutoff = cutoff
        self.policy = policy
        self.fronts = fronts
        self.beam_width = beam_width
        self.run = run
        self.initial = [Module.of_subsystem(items, index) for index in range(len(items.starts) - 1)]
        self.next_number = len(self.initial)
        self.largest_module = 0
        self.grid = self._make_grid()
        self.block_profiles: dict[int, Profile] = {}  # by the identity of a block

    def last_module(self) -> Module:
        """The system's alternatives that pass every test. Raises `AllFathomed` if none does."""
        return self._reduce(self.tree, self.grid.surroundings_of_system())

    def least_loss(self) -> float:
        """A lower bound on -ln(reliability), from the probability that has more digits."""
        profile = self._profile(self.tree)
        works, fails = profile.works[-1], profile.fails[-1]
        if works < fails:
            return float(-works)
        return float(-np.log1p(-np.exp(fails)))

    def _make_grid(self) -> Grid:
        """As fine a grid as the work allows. A join of profiles takes the square of its cells."""
        is_scarce = self.spare < sum(module.extra.max(axis=0) for module in self.initial)
        work = _GRID_WORK / 100 if self.beam_width else _GRID_WORK
        affordable = (work / _joins_of_profiles(self.tree)) ** 0.5
        cells = int(min(affordable, _CELLS_A_SUBSYSTEM * len(self.initial), _MOST_CELLS))
        return Grid(self.spare, is_scarce, cells, self.run)

    def _profile(self, block: Block) -> Profile:
        """The profile of a block that has not been reduced yet."""
        assert not isinstance(block, Network)
        if isinstance(block, Unit):
            return self.grid.profile_of_module(self.initial[block.index])
        if id(block) not in self.block_profiles:
            members = [self._profile(member) for member in block.blocks]
            self.block_profiles[id(block)] = self.grid.profile_of_block(
                isinstance(block, Series), members
            )
        return self.block_profiles[id(block)]

    def _reduce(self, block: Block, surroundings: Surroundings) -> Module:
        """The one module that a block comes to."""
        assert not isinstance(block, Network)
        if isinstance(block, Unit):
            module = self.initial[block.index]
            self._fathom(module, surroundings)
            return module
        in_series = isinstance(block, Series)

        def beside(siblings: list[Profile]) -> Surroundings:
            """The surroundings of a module that shares the block with these."""
            if not siblings:
                return surroundings
            together = self.grid.profile_of_block(in_series, siblings)
            return self.grid.surroundings_of_member(surroundings, in_series, together)

        # A reduced member has a tighter profile, which helps to reduce the next.
        profiles = [self._profile(member) for member in block.blocks]
        modules: dict[Module, Profile] = {}
        for index, member in enumerate(block.blocks):
            module = self._reduce(member, beside(profiles[:index] + profiles[index + 1 :]))
            profiles[index] = self.grid.profile_of_module(module)
            modules[module] = profiles[index]

        while len(modules) > 1:
            one, other = self._choose_pair(list(modules))
            del modules[one], modules[other]
            integrated = self._integrate(in_series, one, other, beside(list(modules.values())))
            modules[integrated] = self.grid.profile_of_module(integrated)
        (module,) = modules
        return module

    def _choose_pair(self, modules: list[Module]) -> tuple[Module, Module]:
        """The two of a block's modules that the policy integrates next."""
        if self.policy.by_size:
            modules.sort(key=len)
        else:
            modules.sort(key=lambda module: module.number)
        earlier, later = self.policy.places
        return modules[earlier], modules[later]

    def _integrate(
        self, in_series: bool, one: Module, other: Module, surroundings: Surroundings
    ) -> Module:
        """The module of the pairs that pass the tests. Batches keep the memory small."""
        most_alternatives = _MOST_ALTERNATIVES
        if len(self.spare) >= _MANY_RESOURCES:
            most_alternatives //= 10
        integrated = self._feasible_pairs(in_series, one, other, slice(0, 0))  # none yet
        batch = max(1, _PAIRS // len(other))
        undominated_count = 0
        for start in range(0, len(one), batch):
            self.run.spend(min(batch, len(one)) * len(other))
            pairs = self._feasible_pairs(in_series, one, other, slice(start, start + batch))
            pairs.keep(self._bounds(pairs, surroundings) <= self.cutoff)
            integrated.extend(pairs)

            # The dominance test goes over the whole list, so let that grow in between.
            has_grown = len(integrated) > 1.5 * undominated_count
            is_last_batch = start + batch >= len(one)
            if has_grown or is_last_batch:
                criteria = np.column_stack([integrated.probabilities.log_odds, integrated.extra])
                integrated.keep(undominated(criteria, self.fronts, self.run))
                undominated_count = len(integrated)
            if undominated_count > most_alternatives:
                raise Stopped(
                    "a module has more alternatives than the limit on memory allows; try --solver diagram"
                )
        self.next_number += 1
        self.largest_module = max(self.largest_module, len(integrated))
        self._fathom(integrated, surroundings)
        return integrated

    def _feasible_pairs(self, in_series: bool, one: Module, other: Module, rows: slice) -> Module:
        """Some rows of one module with each alternative of the other, as far as the pairs fit."""
        left_over = self.spare - one.extra[rows]
        fits = np.ones((len(left_over), len(other)), dtype=np.bool_)
        for room, extra in zip(left_over.T, other.extra.T, strict=True):
            fits &= extra <= room[:, None]
        left, right = fits.nonzero()
        left += rows.start
        probabilities = join(
            in_series, one.probabilities.take(left), other.probabilities.take(right)
        )
        extra = one.extra[left] + other.extra[right]
        return Module(
            self.next_number, probabilities, extra, np.column_stack([left, right]), (one, other)
        )

    def _fathom(self, module: Module, surroundings: Surroundings) -> None:
        """Drop what fails the feasibility or the bounding test, and what exceeds the beam."""
        is_within_cutoff = self._bounds(module, surroundings) <= self.cutoff
        fits = (module.extra <= self.spare).all(axis=1)
        module.keep(is_within_cutoff & fits)
        if len(module) == 0:
            raise AllFathomed
        if self.beam_width and len(module) > self.beam_width:
            self._thin_out(module, self.beam_width)

    def _thin_out(self, module: Module, count: int) -> None:
        """Keep `count` alternatives, evenly spaced from the leanest to the most reliable."""
        shares = np.divide(
            module.extra, self.spare, out=np.zeros_like(module.extra), where=self.spare > 0
        )
        load = np.linalg.norm(shares, axis=1)  # favours those that draw evenly on the resources
        criteria = np.column_stack([load, module.probabilities.log_odds])
        rows = np.flatnonzero(undominated(criteria, self.fronts, self.run))
        leanest_first = rows[load[rows].argsort()]
        places = np.linspace(0, len(rows) - 1, min(len(rows), count)).round().astype(np.int64)
        module.keep(leanest_first[places])

    def _bounds(self, module: Module, surroundings: Surroundings) -> Floats:
        """For each alternative, a lower bound on the log odds of the system's failure."""
        on_what_is_left = surroundings.take(self.grid.cells_left(module.extra))
        return on_what_is_left.system_with(module.probabilities).log_odds


def _joins_of_profiles(block: Block) -> int:
    """About how many times a pass joins two profiles within this block."""
    if isinstance(block, Unit | Network):
        return 1
    return 2 * len(block.blocks) ** 2 + sum(map(_joins_of_profiles, block.blocks))
