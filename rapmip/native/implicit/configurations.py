"""Every configuration of each subsystem, listed in exact numbers for `system_space`.

No use is negative, so counts that pass a ceiling, or break a rule, do so whatever is added to them.
They are dropped at once. Only the least total of units must wait until the counts are complete.
"""

from collections.abc import Sequence
from fractions import Fraction
from operator import add, le

from rapmip import limits
from rapmip.problem.system_arrays import SystemArrays
from rapmip.reliability.subsystem import Counts, SubsystemData
from rapmip.run import Run, Stopped

Listing = dict[Counts, tuple[Fraction, ...]]  # each configuration's counts, and what they use

_MOST_CONFIGURATIONS = 300_000
_TOO_MANY = (
    "the subsystems have too many configurations to enumerate; set max_components, or use auto"
)


def list_configurations(
    arrays: SystemArrays, caps: list[int], ceilings: Sequence[Fraction | float], run: Run
) -> list[Listing]:
    """For each subsystem, those that obey its rules and stay under the resources' ceilings.

    `caps` has an entry for each of the arrays' components, and `ceilings` for each of its
    resources. Raises `Stopped` if there are too many to enumerate.
    """
    resources = [arrays.system.resources.index(name) for name in arrays.resources]
    listings = []
    total = 0
    for i, subsystem in enumerate(arrays.system.subsystems):
        listing = _listing(subsystem, caps[arrays.span(i)], resources, ceilings, run)
        listings.append(listing)
        total += len(listing)
        if total > _MOST_CONFIGURATIONS:
            raise Stopped(_TOO_MANY)
    return listings


def _listing(
    subsystem: SubsystemData,
    caps: list[int],
    resources: list[int],
    ceilings: Sequence[Fraction | float],
    run: Run,
) -> Listing:
    """One subsystem's configurations, built up one component at a time."""
    if max(caps) > limits.COUNT:
        raise Stopped(_TOO_MANY)
    listing: Listing = {(): (Fraction(0),) * len(resources)}
    for component, cap in zip(subsystem.components, caps, strict=True):
        shorter, listing = listing, {}
        for count in range(component.least, cap + 1):
            uses = [component.use(resource, count) for resource in resources]
            if any(use is None for use in uses):
                continue  # a formula is undefined at this count
            for counts, earlier_uses in shorter.items():
                run.spend()
                if not _may_add(subsystem, counts, count):
                    continue
                total_uses = tuple(map(add, earlier_uses, uses))
                if all(map(le, total_uses, ceilings)):
                    listing[(*counts, count)] = total_uses
            if len(listing) > _MOST_CONFIGURATIONS:
                raise Stopped(_TOO_MANY)
    return {counts: uses for counts, uses in listing.items() if sum(counts) >= subsystem.least}


def _may_add(subsystem: SubsystemData, counts: Counts, count: int) -> bool:
    """Whether the rules let so many units of a further component join these."""
    if subsystem.most is not None and sum(counts) + count > subsystem.most:
        return False
    would_mix = count > 0 and any(counts)
    return subsystem.mixing or not would_mix
