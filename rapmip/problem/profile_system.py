"""A series system under a load profile (Levitin, Lisnianski, Ben-Haim and Elmakis, 1998).

With w_l the share of level l, and R_il the chance that subsystem i meets that level,

    R = the sum over l of w_l * the product over i of R_il

All subsystems face the same level at the same time, so R is no product over the subsystems, and
its loss is no sum. Whatever adds up losses must go level by level, through `levels`.
"""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from decimal import localcontext
from fractions import Fraction
from functools import cached_property
from typing import Any

from rapmip.chances import PRECISE, Chances, decimal
from rapmip.display import figure
from rapmip.errors import InputError
from rapmip.problem.features import Feature, Features, plainly
from rapmip.problem.load_profile import LoadProfile
from rapmip.problem.system import Allocation, System


@dataclass(frozen=True, kw_only=True)
class ProfileSystem(System):
    """A subsystem that follows the profile holds the highest level as its demand."""

    profile: LoadProfile
    followers: frozenset[int]  # the positions of the subsystems whose demand is the profile

    @cached_property
    def features(self) -> Features:
        _, at_peak = self.levels[0]
        return {**plainly(Feature.SYSTEM, Feature.LOAD_PROFILE), **at_peak.features}

    @cached_property
    def levels(self) -> Sequence[tuple[Fraction, System]]:
        at_peak = System(**_fields_of(self))
        levels = []
        for level, share in self.profile:
            subsystems = list(self.subsystems)
            for position in self.followers:
                subsystems[position] = subsystems[position].at_demand(level)
            levels.append((share, replace(at_peak, subsystems=tuple(subsystems))))
        return levels

    def chances(self, solution: Allocation) -> tuple[Chances, tuple[Chances, ...]]:
        """Each subsystem's own chances are a mean over the levels too."""
        by_level = [system.chances(solution) for _, system in self.levels]
        by_subsystem = zip(*(subsystems for _, subsystems in by_level), strict=True)
        return self._mean([whole for whole, _ in by_level]), tuple(map(self._mean, by_subsystem))

    def rational_unreliability(self, solution: Allocation) -> Fraction | None:
        mean = Fraction(0)
        for share, system in self.levels:
            fails = system.rational_unreliability(solution)
            if fails is None:
                return None
            mean += share * fails
        return mean

    def demand_text(self, position: int) -> str | None:
        if position not in self.followers:
            return super().demand_text(position)
        return f"demand {figure(self.profile[-1].level)} to {figure(self.profile[0].level)}"

    def _mean(self, by_level: Sequence[Chances]) -> Chances:
        if len(set(by_level)) == 1:  # rounded shares would make a certain chance uncertain
            return by_level[0]
        works = fails = decimal(Fraction(0))
        with localcontext(PRECISE):
            for (_, share), chances in zip(self.profile, by_level, strict=True):
                works += decimal(share) * chances.works
                fails += decimal(share) * chances.fails
        return Chances(works, fails)


def under_profile(system: System, profile: LoadProfile, followers: frozenset[int]) -> ProfileSystem:
    """A system whose followers face the highest level, under the whole profile instead."""
    if system.structure:
        raise InputError(
            "demand: a load profile takes subsystems in series, and this has a structure; "
            "give one level",
            "demand",
        )
    if Feature.CONTINUOUS in system.features:
        raise InputError(
            "demand: a load profile cannot be combined with a reliability to choose; "
            "give one level",
            "demand",
        )
    return ProfileSystem(**_fields_of(system), profile=profile, followers=followers)


def _fields_of(system: System) -> dict[str, Any]:
    return {key.name: getattr(system, key.name) for key in fields(System)}
