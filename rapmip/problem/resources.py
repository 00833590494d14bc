"""Which resources a problem has. Any key can name one, so misspelt keys are caught here too."""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from fractions import Fraction

from rapmip import limits as stated
from rapmip import values
from rapmip.errors import InputError, inside, shown, suggestion
from rapmip.problem.keys import COMPONENT_KEYS, SHARED, SUBSYSTEM_KEYS
from rapmip.problem.subsystem import Subsystem

_LONGEST_SLIP = 40  # characters of a key that may be a misspelt one


def stated_resources(subsystems: Sequence[Subsystem]) -> set[str]:
    """Every key that a component gives as a resource, before any is validated."""
    return {
        key
        for subsystem in subsystems
        for component in subsystem.components
        if isinstance(component.usage, Mapping)
        for key in component.usage
        if isinstance(key, str)
    }


def resources_of(subsystems: Sequence[Subsystem], in_use: Collection[str]) -> tuple[str, ...]:
    """The resources, in order of appearance. `in_use` holds those that some rule names."""
    components = [
        (
            f"subsystem {subsystem.name!r}: component {component.name!r}",
            ("subsystems", i, "components", j),
            component,
        )
        for i, subsystem in enumerate(subsystems)
        for j, component in enumerate(subsystem.components)
    ]
    givers: Counter[str] = Counter()
    for label, path, component in components:
        usage = component.usage
        if not isinstance(usage, Mapping) or not all(isinstance(key, str) for key in usage):
            raise InputError(f"{label}: usage must map the names of resources to amounts", *path)
        givers.update(component.usage.keys())
    require_few_resources(len(givers))
    common = dict(givers.most_common(20))
    for key, times in givers.items():
        if fault := _fault(key, times, common, len(components), in_use):
            label, path, _ = next(entry for entry in components if key in entry[2].usage)
            raise InputError(f"{label}: {fault}", *path, key)
    for label, path, component in components:
        if len(component.usage) < len(givers):
            key = next(key for key in givers if key not in component.usage)
            raise InputError(
                f"{label}: it lacks {key}; every component gives every resource, 0 if unused", *path
            )
    return tuple(givers)


def require_few_resources(count: int) -> None:
    """Refuse more resources than the stated limit."""
    if count > stated.RESOURCES:
        raise InputError(f"there are {count:,} resources, above the limit of {stated.RESOURCES:,}")


def limits_of(limits: object, resources: Sequence[str]) -> dict[str, Fraction]:
    """The value of the key `limits`, validated and exact."""
    if not isinstance(limits, Mapping):
        raise InputError(
            f"limits must be a mapping such as {{cost: 100}}, not {shown(limits)}", "limits"
        )
    with inside("limits", "limits"):
        return {
            known_resource(name, resources, name): values.amount(value, name)
            for name, value in limits.items()
        }


def known_resource(name: str, resources: Sequence[str], key: str) -> str:
    """The name, unless it is no resource's. `key` is where it stands."""
    if name not in resources:
        fix = suggestion(str(name), resources) if resources else "add it to each of them"
        raise InputError(f"nothing uses a resource named {name!r}; {fix}", key)
    return name


def one_slip_apart(word: str, key: str) -> bool:
    """Equal but for case and one letter added, dropped, changed or swapped with its neighbour."""
    a, b = word.lower().replace(" ", "_").replace("-", "_"), key.lower()
    while a and b and a[0] == b[0]:
        a, b = a[1:], b[1:]
    return a[1:] == b[1:] or a[1:] == b or a == b[1:] or (a[:2] == b[1::-1] and a[2:] == b[2:])


def _fault(
    key: str, times: int, common: Mapping[str, int], components: int, in_use: Collection[str]
) -> str | None:
    """What is wrong with a key that so many components give, beside the commonest keys."""
    if key in in_use:
        return None
    if key in SUBSYSTEM_KEYS:
        return f"{key} belongs to the subsystem; move it up there"
    rivals = [
        other
        for other in common
        if times < components and (common[other] > times or other in in_use)
    ]
    # Any name of one letter is one slip from k, so that key is left out.
    for known in (*COMPONENT_KEYS, *SUBSYSTEM_KEYS[1:], *rivals):
        if len(key) < _LONGEST_SLIP and one_slip_apart(key, known):
            return (
                f"unknown key {key!r}; did you mean {known!r}? If it is a resource, give it a limit"
            )
    if 2 * times <= components and components > 1:
        if key in SHARED:
            return f"{key} belongs to the subsystem; move it up there, or give every component one"
        if key == "capacity":
            return "capacity needs a demand of its subsystem; as a resource, every component has it"
        fix = suggestion(key, [*COMPONENT_KEYS, *(other for other in common if other != key)])
        return f"unknown key {key!r}; {fix} (A resource must be given by every component.)"
    return None
