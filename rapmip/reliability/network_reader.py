"""The keys of a network block, validated: `from`, `to`, `links`, `one_way` and `junctions`."""

from collections.abc import Collection, Mapping

from rapmip import values
from rapmip.errors import InputError, inside, shown, suggestion
from rapmip.reliability.blocks import FailingJunction, Link, Network, Unit, distances, neighbours

_MOST_NAMED = 10


def read_network(spec: Mapping[str, object], units: Mapping[str, Unit]) -> Network:
    """The network that a block's keys describe. `units` holds the subsystems by name."""
    source = values.name(spec["from"], "from")
    links = _links(spec, units)
    junctions = neighbours(links)
    _require_junction(source, junctions, "from")
    sinks = _sinks(spec["to"], source, junctions)
    failing = _failing_junctions(spec.get("junctions"), junctions, units)
    network = Network(source, sinks, links, failing)
    _require_routes(network)
    return network


def _links(spec: Mapping[str, object], units: Mapping[str, Unit]) -> tuple[Link, ...]:
    """The links, of which `one_way` marks some."""
    if "links" not in spec:
        raise InputError(
            "a block with from lacks 'links'; add it, "
            "or use a parts list that has the columns from and to",
            "from",
        )
    stated = _mapping(spec["links"], "links", "{pump: [in, out]}")
    links = []
    for name, ends in stated.items():
        if name != "notes" or name in units:
            with inside("links", "links", name):
                links.append(Link(_unit(name, units), _ends(name, ends)))
    one_way = _one_way(spec.get("one_way"), dict.fromkeys(link.unit.name for link in links))
    return tuple(link._replace(is_one_way=link.unit.name in one_way) for link in links)


def _ends(name: object, ends: object) -> tuple[str, str]:
    """The two junctions of a link."""
    if not isinstance(ends, list | tuple):
        raise InputError(f"{name} must join two junctions, as in [in, out], not {shown(ends)}")
    if len(ends) != 2:
        raise InputError(f"{name} must join two junctions, as in [in, out], not {len(ends)}")
    one, other = (values.name(end, "a junction") for end in ends)
    if one == other:
        raise InputError(f"{name} joins {one!r} to itself; name two different junctions")
    return one, other


def _one_way(value: object, links: Collection[str]) -> set[str]:
    """The names of the links that carry one way only."""
    if value is None:
        return set()
    names = _names(value, "one_way", links)
    for name in names:
        if name not in links:
            fix = suggestion(name, links)
            raise InputError(f"one_way names {name!r}, which is no link here; {fix}", "one_way")
    return set(names)


def _sinks(value: object, source: str, junctions: Collection[str]) -> tuple[str, ...]:
    """The junctions that must be reached. The source may be among several, and reaches itself."""
    names = _names(value, "to", junctions)
    if not names:
        raise InputError("to is empty; list at least one junction", "to")
    if names == [source]:
        raise InputError(f"from and to are both {source!r}; name two different junctions", "to")
    for name in names:
        _require_junction(name, junctions, "to")
    return tuple(name for name in names if name != source)


def _failing_junctions(
    value: object, junctions: Collection[str], units: Mapping[str, Unit]
) -> tuple[FailingJunction, ...]:
    """The junctions that depend on a subsystem."""
    if value is None:
        return ()
    failing: dict[str, FailingJunction] = {}
    for key, subsystem in _mapping(value, "junctions", "{x: hub}").items():
        if key == "notes" and key not in junctions:
            continue
        with inside("junctions", "junctions", key):
            name = values.name(key, "a junction")
            if name not in junctions:
                fix = suggestion(name, junctions)
                raise InputError(f"no link touches the junction {name!r}; {fix}")
            if name in failing:
                raise InputError(f"{name!r} is given twice; keep one")
            unit = _unit(values.name(subsystem, f"the subsystem of {name!r}"), units)
        failing[name] = FailingJunction(unit, name)
    return tuple(failing.values())


def _require_junction(terminal: str, junctions: Collection[str], key: str) -> None:
    """Refuse a terminal that is not in the network."""
    if terminal not in junctions:
        fix = suggestion(terminal, junctions) if junctions else "add one"
        raise InputError(f"{key} is {terminal!r}, but no link touches that junction; {fix}", key)


def _require_routes(network: Network) -> None:
    """Refuse a network that cannot work even when nothing has failed."""
    source = network.source
    reached = distances(network.links, source, directed=True)
    missed = next((sink for sink in network.sinks if sink not in reached), None)
    if missed is None:
        return
    listed = ", ".join(list(reached)[:_MOST_NAMED])
    if len(reached) > _MOST_NAMED:
        listed += ", ..."
    message = f"nothing connects {source!r} to {missed!r}: links reach only {listed}"
    if missed in distances(network.links, source):
        hint = "a one-way link carries from its first junction to its second"
        raise InputError(f"{message}; {hint}", "one_way")
    raise InputError(message, "links")


def _names(value: object, key: str, known: Collection[str]) -> list[str]:
    """One name, a list of different names, or `all` of the known ones unless one has that name."""
    with inside("", key):
        if not isinstance(value, list | tuple):
            name = values.name(value, key)
            if name == "all" and name not in known:
                return list(known)
            return [name]
        names: dict[str, None] = {}
        for entry in value:
            name = values.name(entry, f"an entry of {key}")
            if name in names:
                raise InputError(f"{key} lists {name!r} twice; keep one")
            names[name] = None
    return list(names)


def _mapping(value: object, key: str, example: str) -> Mapping[str, object]:
    """The value of a key that takes a mapping."""
    if not isinstance(value, Mapping):
        raise InputError(f"{key} must be a mapping such as {example}, not {shown(value)}", key)
    return value


def _unit(name: object, units: Mapping[str, Unit]) -> Unit:
    """The subsystem with that name."""
    if str(name) not in units:
        raise InputError(f"no subsystem is named {shown(name)}; {suggestion(str(name), units)}")
    return units[str(name)]
