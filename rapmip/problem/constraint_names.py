"""From the text of constraints to their factors: which subsystem, item or resource a name means."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager
from fractions import Fraction

from rapmip import limits
from rapmip.errors import InputError, inside, shown, suggestion
from rapmip.problem.constraints import Constraint, SubsystemTerms
from rapmip.problem.sums import Comparison, Units, parse_comparison
from rapmip.reliability.subsystem import SubsystemData

_CHANCES = ("reliability", "unreliability", "availability", "unavailability")


class Names:
    """The names in a problem: its subsystems and their components, or its groups and items."""

    def __init__(self, members: Mapping[str, Sequence[str]], outer: str, inner: str) -> None:
        self.outer, self.inner = outer, inner  # what messages call the two levels
        self.positions = {name: position for position, name in enumerate(members)}
        self.members = [
            {name: position for position, name in enumerate(names)} for names in members.values()
        ]

    def places(self, term: Units) -> Iterator[tuple[int, int | None]]:
        """The position of each subsystem that a term covers, and of its component if it has one."""
        positions: Sequence[int] = range(len(self.members))
        if term.subsystem is not None:
            if term.subsystem not in self.positions:
                fix = self._fix_for_subsystem(term.subsystem, term.function)
                raise InputError(f"there is no {self.outer} {shown(term.subsystem)}; {fix}")
            positions = [self.positions[term.subsystem]]
        if term.component is None:
            return ((position, None) for position in positions)

        name = term.component
        holders = [position for position in positions if name in self.members[position]]
        if not holders:
            known = dict.fromkeys(name for i in positions for name in self.members[i])
            lack = f"no {self.outer} has the"
            if term.subsystem is not None:
                lack = f"{self.outer} {term.subsystem!r} has no"
            raise InputError(f"{lack} {self.inner} {shown(name)}; {likely_fix(name, known)}")
        return ((position, self.members[position][name]) for position in holders)

    def require_resource(self, name: str, resources: Collection[str]) -> None:
        """Refuse a bare name that is no resource's."""
        if name in resources:
            return
        if name.lower() in _CHANCES and self.outer == "subsystem":
            raise InputError(f"{name} is not linear; set a target such as min_reliability: 0.99")
        if name in self.positions:
            fix = f"for the {self.outer}, write count({name})"
        elif resources:
            fix = likely_fix(name, resources)
        else:
            fix = f"add it to each {self.inner}"
        raise InputError(f"nothing uses a resource named {shown(name)}; {fix}")

    def _fix_for_subsystem(self, name: str, function: str) -> str:
        if any(name in members for members in self.members):
            return f"for the {self.inner}, write {function}(*, {name})"
        return likely_fix(name, self.positions)


def likely_fix(name: str, known: Collection[str]) -> str:
    """The likely fix for a name, which may differ from the right one in case alone."""
    for other in known:
        if other.lower() == name.lower():
            return f"did you mean {other!r}?"
    return suggestion(name, known)


def constraint_texts(given: object) -> tuple[str, ...]:
    """The value of the key `constraints`: a list of texts, or one."""
    if isinstance(given, str):
        given = [given]
    if isinstance(given, Mapping) or not isinstance(given, Collection):
        raise InputError(
            f"constraints must be a list, each entry after a dash, not {shown(given)}",
            "constraints",
        )
    if len(given) > limits.CONSTRAINTS:
        raise InputError(
            f"there are {len(given):,} constraints, above the limit of {limits.CONSTRAINTS:,}",
            "constraints",
        )
    for index, text in enumerate(given):
        if not isinstance(text, str):
            raise InputError(
                f"a constraint must be text such as 'count(pump) <= 4', not {shown(text)}",
                *("constraints", index),
            )
    if sum(map(len, given)) > limits.CONSTRAINT_CHARACTERS:
        raise InputError(
            f"the constraints exceed the limit of {limits.CONSTRAINT_CHARACTERS:,} characters",
            "constraints",
        )
    return tuple(text.strip() for text in given)


def inside_constraint(text: str, index: int) -> AbstractContextManager[None]:
    """Put a constraint's text and place in front of an `InputError` that the block raises."""
    return inside(f"constraint {shown(text)}", "constraints", index)


def comparisons_of(texts: Sequence[str], resources: Collection[str]) -> list[Comparison]:
    """Parse each constraint."""
    found = []
    for index, text in enumerate(texts):
        with inside_constraint(text, index):
            found.append(parse_comparison(text, resources))
    return found


def require_few_factors(constraints: int, members: int, what: str) -> None:
    """Refuse constraints whose table, with a factor for each component or item, is too large."""
    if constraints * members > limits.CONSTRAINT_FACTORS:
        raise InputError(
            f"{constraints:,} constraints on {members:,} {what} exceed the limit of "
            f"{limits.CONSTRAINT_FACTORS:,} for the two multiplied",
            "constraints",
        )


def system_constraints(
    texts: Sequence[str],
    comparisons: Sequence[Comparison],
    subsystems: Sequence[SubsystemData],
    resources: Sequence[str],
) -> tuple[Constraint, ...]:
    """The constraints of a system, with positions in place of names."""
    if not texts:
        return ()
    members = {one.name: [component.name for component in one.components] for one in subsystems}
    require_few_factors(len(texts), sum(map(len, members.values())), "components")
    names = Names(members, "subsystem", "component")
    found = []
    for index, (text, comparison) in enumerate(zip(texts, comparisons, strict=True)):
        with inside_constraint(text, index):
            terms = _subsystem_terms(comparison, names)
            factors = _resource_factors(comparison, names, resources)
        found.append(Constraint(text, comparison.lower, comparison.upper, terms, factors))
    return tuple(found)


def _resource_factors(
    comparison: Comparison, names: Names, resources: Sequence[str]
) -> tuple[tuple[int, Fraction], ...]:
    found = []
    for term, factor in comparison.factors.items():
        if isinstance(term, str):
            names.require_resource(term, resources)
            if factor:
                found.append((resources.index(term), factor))
    return tuple(sorted(found))


def _subsystem_terms(
    comparison: Comparison, names: Names
) -> tuple[tuple[int, SubsystemTerms], ...]:
    # By function, subsystem and component; the component is None for the subsystem as a whole.
    factors: dict[tuple[str, int, int | None], Fraction] = {}
    zero = Fraction(0)
    for term, factor in comparison.factors.items():
        if isinstance(term, Units):
            for place in names.places(term):
                key = (term.function, *place)
                factors[key] = factors.get(key, zero) + factor

    found = []
    for i in sorted({position for _, position, _ in factors}):
        components = range(len(names.members[i]))
        every_unit = factors.get(("count", i, None), zero)
        terms = SubsystemTerms(
            counts=tuple(every_unit + factors.get(("count", i, j), zero) for j in components),
            used=tuple(factors.get(("used", i, j), zero) for j in components),
            any_used=factors.get(("used", i, None), zero),
        )
        if any(terms.counts) or any(terms.used) or terms.any_used:
            found.append((i, terms))
    return tuple(found)
