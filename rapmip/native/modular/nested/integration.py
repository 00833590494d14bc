"""One pass of the modular approach over nested blocks: the procedure of Nakagawa's figure 1.

Each block is reduced to one module, the innermost first. Within a block, the policy chooses two
modules at a time, and their pairs of alternatives meet the three tests of section 5:

    feasibility   the pair leaves every other subsystem at least its least use of each resource
    dominance     fewer than `fronts` others are as reliable and use no more of anything
    bounding      with the best that the rest can do on what is left, it is within the cutoff

For the bounding test (see `profiles`), the resources are weighted into one *surrogate*. A block's
*profile* is the least loss that it can have at each use. Its *requirement* is the most that it may
have, if the rest is at its best. A quick pass also cuts each module down to a *beam*.

A constraint counts as one more resource. Its uses may be negative, which changes nothing: only the
*extra* use above each subsystem's least is counted.
"""

from typing import NamedTuple

import numpy as np

from rapmip.arrays import Floats, Ints
from rapmip.dp.dominance import undominated
from rapmip.native.modular.nested.module import Module
from rapmip.native.modular.nested.probabilities import join
from rapmip.native.modular.nested.profiles import Profile, Requirement
from rapmip.native.modular.nested.tree import Tree
from rapmip.native.modular.policies import Policy
from rapmip.reliability.blocks import Block, Network, Series, Unit
from rapmip.run import Run, Stopped

_PAIRS = 200_000  # in one batch
_MOST_ALTERNATIVES = 500_000  # of a module; a tenth of it with many resources
_MANY_RESOURCES = 4
_TOO_MANY = "a module has more alternatives than the limit on memory allows; try --solver diagram"


class AllFathomed(Exception):
    """The tests left a module without alternatives, so no design is within the cutoff."""


class Settings(NamedTuple):
    """How a pass integrates, and what it keeps."""

    policy: Policy
    fronts: int  # an alternative is dropped once so many others dominate it
    beam_width: int | None  # the most alternatives of a module
    minimises: bool  # whether the first resource is the objective


class IntegrationPass:
    """Reduces the blocks of a tree to one module."""

    def __init__(self, tree: Tree, settings: Settings, run: Run) -> None:
        self.tree = tree
        self.surrogate = tree.surrogate
        self.settings = settings
        self.run = run
        self.next_number = len(tree.leaves.modules)
        self.largest_module = 0
        # Once the beam drops an alternative, the pass proves nothing.
        self.is_complete = True

    def last_module(self, cutoff: float) -> Module:
        """The system's alternatives that pass every test, with this cutoff on its loss.

        Raises `AllFathomed` if none does.
        """
        return self._reduce(self.tree.root, self.surrogate.requirement_of_system(cutoff))

    def _reduce(self, block: Block, requirement: Requirement) -> Module:
        """The one module that a block comes to."""
        assert not isinstance(block, Network)
        if isinstance(block, Unit):
            return self._fathomed(self.tree.leaves.modules[block.index], requirement)
        in_series = isinstance(block, Series)
        requirement = requirement.met_by(self.tree.profile(block))
        if len(requirement.room) == 0:
            raise AllFathomed

        def requirement_of(members: list[Profile], siblings: list[Profile]) -> Requirement:
            """What the block's requirement asks of some of its members together."""
            if not all(len(member.use) for member in members):
                raise AllFathomed
            return self.surrogate.requirement_of_members(requirement, in_series, members, siblings)

        # A reduced member has a tighter profile, which helps to reduce the next.
        profiles = [self.tree.profile(member) for member in block.blocks]
        modules: dict[Module, Profile] = {}
        for index, member in enumerate(block.blocks):
            siblings = profiles[:index] + profiles[index + 1 :]
            module = self._reduce(member, requirement_of([profiles[index]], siblings))
            profiles[index] = modules[module] = self.tree.profile_of(module)

        while len(modules) > 1:
            one, other = self._choose_pair(list(modules))
            pair = [modules.pop(one), modules.pop(other)]
            of_pair = requirement_of(pair, list(modules.values()))
            integrated = self._integrate(in_series, one, other, of_pair)
            modules[integrated] = self.tree.profile_of(integrated)
        (module,) = modules
        return module

    def _choose_pair(self, modules: list[Module]) -> tuple[Module, Module]:
        """The two of a block's modules that the policy integrates next."""
        policy = self.settings.policy
        if policy.by_size:
            modules.sort(key=len)
        else:
            modules.sort(key=lambda module: module.number)
        earlier, later = policy.places
        return modules[earlier], modules[later]

    def _integrate(
        self, in_series: bool, one: Module, other: Module, requirement: Requirement
    ) -> Module:
        """The module of the pairs that pass the tests. Batches keep the memory small."""
        most_alternatives = _MOST_ALTERNATIVES
        if len(self.tree.spare) >= _MANY_RESOURCES:
            most_alternatives //= 10
        integrated = self._active_pairs(in_series, one, other, slice(0, 0), requirement)  # none yet
        batch = max(1, _PAIRS // len(other))
        undominated_count = 0
        for start in range(0, len(one), batch):
            self.run.spend(min(batch, len(one)) * len(other))
            rows = slice(start, start + batch)
            integrated.extend(self._active_pairs(in_series, one, other, rows, requirement))

            # The dominance test goes over the whole list, so let that grow in between.
            has_grown = len(integrated) > 1.5 * undominated_count
            is_last_batch = start + batch >= len(one)
            if has_grown or is_last_batch:
                integrated = integrated.take(self._undominated(integrated))
                undominated_count = len(integrated)
            if undominated_count > most_alternatives:
                raise Stopped(_TOO_MANY)
        self.next_number += 1
        self.largest_module = max(self.largest_module, len(integrated))
        return self._within_beam(integrated)

    def _active_pairs(
        self, in_series: bool, one: Module, other: Module, rows: slice, requirement: Requirement
    ) -> Module:
        """Some rows of one module with all of the other, if they pass feasibility and bounding."""
        weights = self.surrogate.weights
        use = np.add.outer(one.extra[rows] @ weights, other.extra @ weights)
        own_terms = one.probabilities.terms(in_series)[rows]
        terms = np.add.outer(own_terms, other.probabilities.terms(in_series))
        left, right = requirement.admits(in_series, use, terms).nonzero()
        left += rows.start

        extra = one.extra[left] + other.extra[right]
        fits = (extra <= self.tree.spare).all(axis=1)
        left, right = left[fits], right[fits]
        return Module(
            self.next_number,
            join(in_series, one.probabilities.take(left), other.probabilities.take(right)),
            extra[fits],
            one.most_extra + other.most_extra,
            origin=np.column_stack([left, right]),
            children=(one, other),
        )

    def _fathomed(self, module: Module, requirement: Requirement) -> Module:
        """An initial module without what fails the feasibility or the bounding test."""
        use, loss = module.extra @ self.surrogate.weights, -module.probabilities.works
        fits = (module.extra <= self.tree.spare).all(axis=1)
        rows = np.flatnonzero(fits & requirement.admits(True, use, loss))
        return self._within_beam(module.take(rows))

    def _undominated(self, module: Module) -> Ints:
        """The rows that pass the dominance test.

        A use is *harmless* if it breaks no limit whatever the rest uses. All such uses are as good
        as each other, except those of a minimised resource.
        """
        harmless = self.tree.harmless(module)
        if self.settings.minimises:
            harmless[0] = 0
        uses = np.maximum(module.extra, harmless)
        varies = (uses != uses[:1]).any(axis=0)  # the test is quicker with fewer columns
        criteria = np.column_stack([module.probabilities.log_odds, uses[:, varies]])
        return np.flatnonzero(undominated(criteria, self.settings.fronts, self.run))

    def _within_beam(self, module: Module) -> Module:
        """The module, or some of its alternatives, evenly spaced from the leanest to the best."""
        if len(module) == 0:
            raise AllFathomed
        width = self.settings.beam_width
        if width is None or len(module) <= width:
            return module
        self.is_complete = False
        load = self._load(module)
        criteria = np.column_stack([load, module.probabilities.log_odds])
        rows = np.flatnonzero(undominated(criteria, self.settings.fronts, self.run))
        leanest_first = rows[load[rows].argsort()]
        places = np.linspace(0, len(rows) - 1, min(len(rows), width)).round().astype(np.int64)
        return module.take(leanest_first[places])

    def _load(self, module: Module) -> Floats:
        """A measure of use that favours the alternatives which draw evenly on the resources."""
        load: Floats = np.linalg.norm(module.extra * self.surrogate.weights, axis=1)
        return load
