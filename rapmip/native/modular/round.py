"""One round of the modular approach: the procedure of Nakagawa's figure 1, on one subproblem.

While more than one module is left, the policy chooses two, and their pairs that pass the fathoming
tests become a new module. The last module's best alternatives go to the record, which holds
the best choices so far.

Two shortcuts are not in the paper. The last two modules are matched, by binary search or by a k-d
tree. And where modules grow too large to hold, the round ends with a depth-first search.
"""

from bisect import insort
from collections.abc import Callable

from rapmip.native.modular.completion import offer_alternatives, offer_best_pair
from rapmip.native.modular.integration import Integrator, is_tiny, is_worth_completing
from rapmip.native.modular.matching import offer_matches
from rapmip.native.modular.module import Module
from rapmip.native.modular.policies import Policy
from rapmip.native.modular.subproblem import Subproblem
from rapmip.run import Run


class Round:
    """Solves one subproblem. `pause`, if given, is called now and then in a long search."""

    def __init__(
        self, subproblem: Subproblem, policy: Policy, run: Run, pause: Callable[[], None] | None
    ) -> None:
        self.subproblem = subproblem
        self.policy = policy
        self.run = run
        self.pause = pause
        self.integrator = Integrator(subproblem, run)

    def solve(self) -> None:
        """Offer the record the best choices of the subproblem, if any is within its cutoff."""
        subproblem, record = self.subproblem, self.subproblem.record
        if subproblem.is_fathomed():
            return
        # The list is kept in the policy's order. The least decided group has the highest number.
        modules = subproblem.initial_modules()[::-1]
        if self.policy.by_size:
            modules.sort(key=len)
        earlier, later = self.policy.places

        # On the way, choices of two kinds may lower the cutoff. A ranking gains little from them.
        has_one_resource = len(subproblem.limits) == 1
        matches_pairs = record.wanted == 1 and has_one_resource
        completes_modules = record.wanted == 1 and not has_one_resource

        while len(modules) > 1:
            if record.is_proven:
                return
            one, other = modules[later], modules[earlier]
            if matches_pairs and len(modules) == 2:
                offer_best_pair(subproblem, one, other, are_last=True)
                return
            if len(modules) == 2 and self.integrator.favours_matching(one, other):
                offer_matches(subproblem, one, other, self.run)
                return
            if matches_pairs and not is_tiny(one, other):
                offer_best_pair(subproblem, one, other, are_last=False)
                if record.is_proven:
                    return

            integrated = self.integrator.integrate(one, other, modules)
            if integrated is None:
                self._finish_depth_first(modules)
                return
            if len(integrated) == 0:
                return
            if completes_modules and is_worth_completing(integrated):
                offer_alternatives(subproblem, integrated, is_last=False)
            self._replace_pair(modules, integrated)
        offer_alternatives(subproblem, modules[0], is_last=True)

    def _replace_pair(self, modules: list[Module], integrated: Module) -> None:
        """Equation 13: the new module takes the place of the two that the policy chose."""
        earlier, later = self.policy.places
        earlier %= len(modules)  # counted from the front, where the first deletion cannot move it
        del modules[later]
        del modules[earlier]
        if self.policy.by_size:
            insort(modules, integrated, key=len)
        else:
            modules.append(integrated)

    def _finish_depth_first(self, modules: list[Module]) -> None:
        """End the round by a search over the modules that are left."""
        from rapmip.native.modular import depth_first  # Numba is slow to import

        depth_first.search(self.subproblem, modules, self.run, self.pause)
