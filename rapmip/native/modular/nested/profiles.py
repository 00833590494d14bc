"""The bound for Nakagawa's bounding test: the best that the rest of the system can do.

The resources are weighted into one surrogate resource. A block's *profile* is a staircase of
points (use, loss), such that each of its designs uses and loses at least as much as some point.
Profiles go up the tree. In series the losses -ln r add, and in parallel the logarithms ln q do;
call either a member's *term*. So a block's points are the sums of one point of each member.

*Requirements* go down the tree. They are staircases of points (room, loss) too: a design of the
block can be part of a system within the cutoff only if it keeps within both figures of some point.
The system's is the single point (budget, cutoff). A member's points are the differences between
a point of its block's requirement and a point of its siblings' profile.

A long staircase is coarsened, always towards the optimistic side, and so is every rounding. The
test may thus keep an alternative that it need not, and never drops one that is needed.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property, reduce

import numpy as np

from rapmip.arrays import Bools, Floats
from rapmip.reliability.logarithms import log_of_complement
from rapmip.run import Run
from rapmip.tolerances import SUM_ERROR

_MANY_MEMBERS = 6  # from so many on, their convex hulls add up with less error than their steps
_LARGEST_TERM = 1e4  # in size; far beyond the logarithm of any float, so that no test tells more
_UNDERFLOW = 1e-300  # a chance below it may have lost its digits
_USE_MARGIN = 1e-9  # relative to the budget; it outweighs the rounding of all sums of uses


@dataclass(frozen=True, eq=False)
class Profile:
    """Uses rise and losses fall. It has no points if nothing fits the budget."""

    use: Floats
    loss: Floats
    most_use: float  # of any design, be it dominated
    _hulls: dict[bool, tuple[Floats, Floats]] = field(default_factory=dict)

    @classmethod
    def of_terms(cls, in_series: bool, use: Floats, terms: Floats, most_use: float) -> "Profile":
        """The profile with these terms, less their rounding."""
        terms = _lowered(terms)
        loss = terms if in_series else -log_of_complement(terms)
        return cls(use, loss.clip(0, _LARGEST_TERM), most_use)

    def terms(self, in_series: bool) -> Floats:
        """What each point adds to a block in series, or else in parallel."""
        if in_series:
            return self.loss
        return self._log_fails

    def hull(self, in_series: bool) -> tuple[Floats, Floats]:
        """The uses and terms of the vertices of its convex hull."""
        if in_series not in self._hulls:
            self._hulls[in_series] = _lower_hull(self.use, self.terms(in_series))
        return self._hulls[in_series]

    @cached_property
    def _log_fails(self) -> Floats:
        """ln q at each point, rounded down."""
        return _lowered(log_of_complement(-self.loss)).clip(min=-_LARGEST_TERM)


@dataclass(frozen=True, eq=False)
class Requirement:
    """Rooms rise, and the losses that they allow fall. It has no points if no design will do."""

    room: Floats
    loss: Floats

    @classmethod
    def of_terms(cls, in_series: bool, room: Floats, terms: Floats) -> "Requirement":
        """The requirement that allows these terms."""
        if in_series:
            return cls(room, terms)
        return cls(room, -log_of_complement(terms.clip(max=0)))

    def terms(self, in_series: bool) -> Floats:
        """The sums of its members' terms that each point allows, with room for their rounding."""
        loss = _raised(self.loss)
        if in_series:
            return loss
        return _raised(log_of_complement(-loss.clip(min=_UNDERFLOW)))

    def met_by(self, profile: Profile) -> "Requirement":
        """Without the points that no design of a block with this profile keeps within."""
        fitting = profile.use.searchsorted(self.room, side="right")
        least_loss = np.append(np.nan, profile.loss)[fitting]
        can_be_met = least_loss <= self.terms(in_series=True)
        return Requirement(self.room[can_be_met], self.loss[can_be_met])

    def admits(self, in_series: bool, use: Floats, terms: Floats) -> Bools:
        """Which of these designs keep within a point. The first with room allows the most."""
        allowed = np.append(self.terms(in_series), np.nan)  # no term compares with NaN
        return terms <= allowed[self.room.searchsorted(use)]


class Surrogate:
    """One weighting of the resources, and the staircases for it, of at most so many steps."""

    def __init__(self, shares: Floats, spare: Floats, steps: int, run: Run) -> None:
        """Each resource's `spare` makes up its share of the budget."""
        self.weights = np.divide(shares, spare, out=np.zeros(len(spare)), where=spare > 0)
        self.budget = float(shares[spare > 0].sum()) * (1 + _USE_MARGIN)
        self.steps = steps
        self.run = run

    def profile_of(self, extra: Floats, log_works: Floats) -> Profile:
        """The profile of a module whose alternatives have these uses and reliabilities."""
        use = extra @ self.weights
        return self._profile(True, use, -log_works, use.max(initial=0))

    def profile_of_block(self, in_series: bool, members: Sequence[Profile]) -> Profile:
        """The profile of a block whose members have these."""
        return self._joined(in_series, members, 0.0, self.budget)

    def requirement_of_system(self, loss: float) -> Requirement:
        """To keep within the budget and this loss."""
        return Requirement(np.array([self.budget]), np.array([loss]))

    def requirement_of_members(
        self,
        of_block: Requirement,
        in_series: bool,
        members: Sequence[Profile],
        siblings: Sequence[Profile],
    ) -> Requirement:
        """What a block's requirement asks of some members together. Each must have a point."""
        if not siblings or not len(of_block.room):
            return of_block
        margin = self.budget * _USE_MARGIN
        least_use = sum(member.use[0] for member in members) - margin
        most_use = sum(member.most_use for member in members) + margin
        least_for_rest = of_block.room[0] - most_use
        most_for_rest = of_block.room[-1] - least_use
        rest = self._joined(in_series, siblings, least_for_rest, most_for_rest)
        self.run.spend(len(of_block.room) * len(rest.use) / 5)
        room = np.subtract.outer(of_block.room, rest.use).ravel()
        terms = np.subtract.outer(of_block.terms(in_series), rest.terms(in_series)).ravel()
        is_possible = room >= least_use
        if in_series:
            is_possible &= terms >= 0
        # More is better in both figures, so the staircase is that of their negatives.
        room, terms = room[is_possible].clip(max=most_use), terms[is_possible]
        minus_room, minus_terms = self._staircase(-room, -terms)
        return Requirement.of_terms(in_series, -minus_room[::-1], -minus_terms[::-1])

    def _joined(
        self, in_series: bool, members: Sequence[Profile], low: float, high: float
    ) -> Profile:
        """The members' profile together. Only between uses of `low` and `high` need it be sharp."""
        if not all(len(member.use) for member in members):
            return Profile(np.empty(0), np.empty(0), 0.0)
        if len(members) >= _MANY_MEMBERS:
            return self._by_hulls(in_series, members, low, high)

        def add(one: Profile, other: Profile) -> Profile:
            """The profile of two members: every sum of a point of each."""
            self.run.spend(len(one.use) * len(other.use) / 5)
            use = np.add.outer(one.use, other.use).ravel()
            terms = np.add.outer(one.terms(in_series), other.terms(in_series)).ravel()
            return self._profile(in_series, use, terms, one.most_use + other.most_use)

        return reduce(add, members)

    def _by_hulls(
        self, in_series: bool, members: Sequence[Profile], low: float, high: float
    ) -> Profile:
        """The LP bound: the edges of all the members' convex hulls, the steepest first."""
        hulls = [member.hull(in_series) for member in members]
        widths = np.concatenate([np.diff(use) for use, _ in hulls])
        drops = np.concatenate([-np.diff(terms) for _, terms in hulls])
        self.run.spend(100 * len(members) + len(widths))
        steepest_first = np.argsort(-drops / widths)

        least_use = sum(use[0] for use, _ in hulls)
        uses = least_use + np.append(0.0, widths[steepest_first].cumsum())
        # Sum from the best end, so that small terms keep their digits.
        above_best = np.append(drops[steepest_first][::-1].cumsum()[::-1], 0.0)
        best = sum(terms[-1] for _, terms in hulls)

        # Each step of the staircase starts at one cut, with the term that the hull has at the next.
        last = max(uses[0], min(uses[-1], self.budget))
        low, high = np.clip([low, high], uses[0], last)
        cuts = np.linspace(low, high, self.steps)
        ends = np.append(cuts, last) + self.budget * _USE_MARGIN
        terms = _lowered(np.array([best])) + _lowered(np.interp(ends, uses, above_best))
        most_use = sum(member.most_use for member in members)
        return Profile.of_terms(in_series, np.append(uses[0], cuts), terms, most_use)

    def _profile(self, in_series: bool, use: Floats, terms: Floats, most_use: float) -> Profile:
        """The profile under those of these points that fit the budget."""
        fits = use <= self.budget
        return Profile.of_terms(in_series, *self._staircase(use[fits], terms[fits]), most_use)

    def _staircase(self, use: Floats, terms: Floats) -> tuple[Floats, Floats]:
        """Points of rising use and falling term, one of which is below each of these in both.

        The range of uses is cut into equal cells. Each has its least use and its least term.
        """
        if not len(use):
            return use, terms
        least, span = use.min(), max(np.ptp(use), _UNDERFLOW)
        cells = ((use - least) / span * self.steps).astype(np.int64)
        least_use, least_term = np.full((2, self.steps + 1), np.inf)
        np.minimum.at(least_use, cells, use)
        np.minimum.at(least_term, cells, terms)
        improves = np.append(True, least_term[1:] < np.minimum.accumulate(least_term)[:-1])
        return least_use[improves], least_term[improves]


def _lower_hull(use: Floats, terms: Floats) -> tuple[Floats, Floats]:
    """The vertices of a staircase's convex hull. A point above its neighbours' chord is none."""
    is_new_use = np.append(use[:-1] < use[1:], True)
    use, terms = use[is_new_use], terms[is_new_use]
    while True:
        slopes = np.diff(terms) / np.diff(use)
        is_above_chord = slopes[:-1] >= slopes[1:]
        if not is_above_chord.any():
            return use, terms
        is_kept = np.concatenate([[True], ~is_above_chord, [True]])
        use, terms = use[is_kept], terms[is_kept]


def _lowered(terms: Floats) -> Floats:
    """Terms that are surely not above the true ones."""
    return terms * (1 - SUM_ERROR * np.sign(terms)) - _UNDERFLOW * (terms <= 0)


def _raised(terms: Floats) -> Floats:
    """Terms that are surely not below the true ones."""
    return terms * (1 + SUM_ERROR * np.sign(terms)) + _UNDERFLOW
