"""The blocks of a structure, as the user nested them, and their validation."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from rapmip import limits, values
from rapmip.errors import InputError, inside, shown, suggestion


@dataclass(frozen=True)
class Unit:
    """One subsystem."""

    name: str
    index: int  # in `System.subsystems`


@dataclass(frozen=True)
class Series:
    blocks: "tuple[Block, ...]"


@dataclass(frozen=True)
class Parallel:
    blocks: "tuple[Block, ...]"


@dataclass(frozen=True)
class Voting:
    """At least k of the blocks must work."""

    k: int
    blocks: "tuple[Block, ...]"


@dataclass(frozen=True)
class Paths(Parallel):
    """Path sets: a parallel block whose members are each a `Series`."""


class Link(NamedTuple):
    unit: Unit
    ends: tuple[str, str]


@dataclass(frozen=True)
class Network:
    """Two-way links between perfect junctions. It works while they connect `source` and `sink`."""

    source: str
    sink: str
    links: tuple[Link, ...]


Block = Unit | Series | Parallel | Voting | Network

_FORMS = (("series",), ("parallel",), ("k", "of"), ("paths",), ("from", "to", "links"))
_KEYS = [key for form in _FORMS for key in form]
_EXPECTED = (
    "a subsystem's name, or a mapping with series, parallel, k and of, paths, or from, to and links"
)


def units_of(block: Block) -> Iterator[Unit]:
    """Every mention of a subsystem, in the order written."""
    if isinstance(block, Unit):
        yield block
    elif isinstance(block, Network):
        yield from (link.unit for link in block.links)
    else:
        for member in block.blocks:
            yield from units_of(member)


def neighbours(links: Sequence[Link]) -> dict[str, list[str]]:
    """For each junction, the far end of each of its links."""
    found: dict[str, list[str]] = {}
    for _, (one, other) in links:
        found.setdefault(one, []).append(other)
        found.setdefault(other, []).append(one)
    return found


def distances(links: Sequence[Link], start: str) -> dict[str, int]:
    """How many links away each junction is that can be reached, the nearest first."""
    beside, found, queue = neighbours(links), {start: 0}, [start]
    for junction in queue:
        for other in beside[junction]:
            if other not in found:
                found[other] = found[junction] + 1
                queue.append(other)
    return found


def read_blocks(spec: object, names: Sequence[str]) -> Block:
    """The blocks that the `structure` key describes. Every subsystem must be in one."""
    root = _Reader(names).block(spec, 1)
    used = {unit.index for unit in units_of(root)}
    if unused := [repr(name) for index, name in enumerate(names) if index not in used]:
        listed = ", ".join(unused[:5]) + (f" and {len(unused) - 5} more" if len(unused) > 5 else "")
        raise InputError(
            f"it leaves {listed} unused; give every subsystem a place in it, or delete the rest"
        )
    return root


class _Reader:
    def __init__(self, names: Sequence[str]) -> None:
        self.units = {name: Unit(name, index) for index, name in enumerate(names)}
        self.entries = 0

    def block(self, spec: object, depth: int) -> Block:
        if not isinstance(spec, Mapping):
            return self.unit(spec)
        if depth > limits.NESTING:
            raise InputError(f"blocks are nested deeper than the limit of {limits.NESTING}")
        match _form(spec):
            case "series":
                return Series(self.members(spec, "series", depth))
            case "parallel":
                return Parallel(self.members(spec, "parallel", depth))
            case "k":
                k, blocks = values.count(spec["k"], "k", least=1), self.members(spec, "of", depth)
                if k > len(blocks):
                    raise InputError(f"k is {k}, but `of` lists only {len(blocks)}; lower k", "k")
                return Voting(k, blocks)
            case "paths":
                paths = _listed(spec["paths"], "paths", "paths")
                with inside("", "paths"):
                    return Paths(
                        tuple(Series(self.members(paths, i, depth)) for i in range(len(paths)))
                    )
        return self.network(spec)

    def members(self, holder: Any, key: str | int, depth: int) -> tuple[Block, ...]:
        entries = _listed(holder[key], key if isinstance(key, str) else f"path {key + 1}", key)
        self.entries += len(entries)
        if self.entries > limits.DIAGRAM_NODES:
            raise InputError(f"it has more than the limit of {limits.DIAGRAM_NODES:,} entries", key)
        blocks: list[Block] = []
        try:
            for entry in entries:
                blocks.append(self.block(entry, depth + 1))
        except InputError as error:
            raise InputError(str(error), key, len(blocks), *error.path) from None
        return tuple(blocks)

    def unit(self, spec: object) -> Unit:
        if spec is None or isinstance(spec, list | tuple | set):
            raise InputError(f"expected {_EXPECTED}, not {shown(spec)}")
        if str(spec) not in self.units:
            raise InputError(
                f"no subsystem is named {shown(spec)}; {suggestion(str(spec), self.units)}"
            )
        return self.units[str(spec)]

    def network(self, spec: Mapping[Any, Any]) -> Network:
        source, sink = values.name(spec["from"], "from"), values.name(spec["to"], "to")
        if source == sink:
            raise InputError(f"from and to are both {source!r}; name two different junctions", "to")
        if not isinstance(spec["links"], Mapping):
            example = "such as {pump: [in, out]}"
            raise InputError(
                f"links must be a mapping {example}, not {shown(spec['links'])}", "links"
            )
        links = []
        for name, ends in spec["links"].items():
            if name != "notes" or name in self.units:
                with inside("links", "links", name):
                    links.append(Link(self.unit(name), _ends(name, ends)))
        junctions = neighbours(links)
        for key, terminal in (("from", source), ("to", sink)):
            if terminal not in junctions:
                fix = suggestion(terminal, junctions) if junctions else "add one"
                raise InputError(
                    f"{key} is {terminal!r}, but no link touches that junction; {fix}", key
                )
        if sink not in (reached := distances(links, source)):
            listed = ", ".join(list(reached)[:10]) + (", ..." if len(reached) > 10 else "")
            raise InputError(
                f"nothing connects {source!r} to {sink!r}: links reach only {listed}", "links"
            )
        return Network(source, sink, tuple(links))


def _form(spec: Mapping[Any, Any]) -> str:
    """The first key of the one form that a block's keys spell."""
    keys = [key for key in spec if key != "notes"]
    for key in keys:
        if key not in _KEYS:
            raise InputError(f"unknown key {shown(key)}; {suggestion(str(key), _KEYS)}", str(key))
    if not keys:
        raise InputError(f"a block is empty; expected {_EXPECTED}")
    form = next(form for form in _FORMS if keys[0] in form)
    for key in keys:
        if key not in form:
            raise InputError(
                f"one block has both {keys[0]} and {key}; nest one inside the other", key
            )
    for key in form:
        if key not in keys:
            raise InputError(f"a block with {keys[0]} lacks {key!r}; add it", keys[0])
    return form[0]


def _listed(value: object, what: str, key: str | int) -> Sequence[object]:
    if not isinstance(value, list | tuple):
        raise InputError(f"{what} must be a list in brackets, not {shown(value)}", key)
    if not value:
        raise InputError(f"{what} is empty; list at least one", key)
    return value


def _ends(name: object, ends: object) -> tuple[str, str]:
    if not isinstance(ends, list | tuple) or len(ends) != 2:
        found = f"{len(ends)}" if isinstance(ends, list | tuple) else shown(ends)
        raise InputError(f"{name} must join two junctions, as in [in, out], not {found}")
    one, other = (values.name(end, "a junction") for end in ends)
    if one == other:
        raise InputError(f"{name} joins {one!r} to itself; name two different junctions")
    return one, other
