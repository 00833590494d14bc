"""The value of the key `structure`, validated and turned into blocks.

`docs/structures.md` gives the grammar. The keys of a network are left to `network_reader`.
"""

from collections.abc import Mapping, Sequence

from rapmip import limits, values
from rapmip.errors import InputError, inside, listed, shown, suggestion
from rapmip.reliability.blocks import Block, Parallel, Paths, Series, Unit, Voting, units_of
from rapmip.reliability.network_reader import read_network

# Each kind of block: the keys that it needs, and those that it may have.
_FORMS: dict[tuple[str, ...], tuple[str, ...]] = {
    ("series",): (),
    ("parallel",): (),
    ("k", "of"): (),
    ("paths",): (),
    ("from", "to"): ("links", "one_way", "junctions"),
}
_FORM_OF_KEY = {key: needed for needed, optional in _FORMS.items() for key in needed + optional}
_EXPECTED = (
    "a subsystem's name, or a mapping with series, parallel, k and of, paths, or from, to and links"
)
_MOST_NAMED = 5


def read_blocks(spec: object, names: Sequence[str]) -> Block:
    """The blocks that `spec` makes of the subsystems with these names. Each must be in one."""
    root = _Reader(names).block(spec, depth=1)
    used = {unit.index for unit in units_of(root)}
    unused = [repr(name) for index, name in enumerate(names) if index not in used]
    if unused:
        raise InputError(
            f"it leaves {listed(unused, _MOST_NAMED)} unused; "
            "give every subsystem a place in it, or delete the rest"
        )
    return root


class _Reader:
    """Recursive descent, within the limits on depth and on the number of entries."""

    def __init__(self, names: Sequence[str]) -> None:
        self.units = {name: Unit(name, index) for index, name in enumerate(names)}
        self.entries = 0

    def block(self, spec: object, depth: int) -> Block:
        """A block of any kind."""
        if not isinstance(spec, Mapping):
            return self.unit(spec)
        if depth > limits.NESTING:
            raise InputError(f"blocks are nested deeper than the limit of {limits.NESTING}")
        match _form(spec):
            case "series":
                return Series(self.members(spec["series"], "series", depth))
            case "parallel":
                return Parallel(self.members(spec["parallel"], "parallel", depth))
            case "k":
                return self.voting(spec, depth)
            case "paths":
                return self.paths(spec["paths"], depth)
        network = read_network(spec, self.units)
        self.count(len(network.links) + len(network.failing), "links")
        return network

    def voting(self, spec: Mapping[str, object], depth: int) -> Voting:
        """A block with the keys `k` and `of`."""
        k = values.count(spec["k"], "k", least=1)
        blocks = self.members(spec["of"], "of", depth)
        if k > len(blocks):
            raise InputError(f"k is {k}, but `of` lists only {len(blocks)}; lower k", "k")
        return Voting(k, blocks)

    def paths(self, value: object, depth: int) -> Paths:
        """A list of paths, each a list of blocks."""
        listed = _listed(value, "paths")
        with inside("", "paths"):
            paths = [Series(self.members(path, place, depth)) for place, path in enumerate(listed)]
        return Paths(tuple(paths))

    def members(self, value: object, key: str | int, depth: int) -> tuple[Block, ...]:
        """The blocks in a list, which stands under a key or is the path in that place."""
        entries = _listed(value, key)
        self.count(len(entries), key)
        blocks: list[Block] = []
        try:
            for entry in entries:
                blocks.append(self.block(entry, depth + 1))
        except InputError as error:
            raise InputError(str(error), key, len(blocks), *error.path) from None
        return tuple(blocks)

    def unit(self, spec: object) -> Unit:
        """The subsystem that a name stands for."""
        if spec is None or isinstance(spec, list | tuple | set):
            raise InputError(f"expected {_EXPECTED}, not {shown(spec)}")
        if str(spec) not in self.units:
            fix = suggestion(str(spec), self.units)
            raise InputError(f"no subsystem is named {shown(spec)}; {fix}")
        return self.units[str(spec)]

    def count(self, entries: int, key: str | int) -> None:
        """Refuse a structure that is too long, before any work is spent on its diagram."""
        self.entries += entries
        if self.entries > limits.DIAGRAM_NODES:
            raise InputError(f"it has more than the limit of {limits.DIAGRAM_NODES:,} entries", key)


def _form(spec: Mapping[str, object]) -> str:
    """The first key of the one form that a block's keys spell."""
    keys = [key for key in spec if key != "notes"]
    if not keys:
        raise InputError(f"a block is empty; expected {_EXPECTED}")
    for key in keys:
        if key not in _FORM_OF_KEY:
            fix = suggestion(str(key), list(_FORM_OF_KEY))
            raise InputError(f"unknown key {shown(key)}; {fix}", str(key))
    first = keys[0]
    needed = _FORM_OF_KEY[first]
    for key in keys:
        if _FORM_OF_KEY[key] != needed:
            message = f"one block has both {first} and {key}; nest one inside the other"
            raise InputError(message, key)
    for key in needed:
        if key not in keys:
            raise InputError(f"a block with {first} lacks {key!r}; add it", first)
    return needed[0]


def _listed(value: object, key: str | int) -> Sequence[object]:
    """A list that is not empty."""
    what = key if isinstance(key, str) else f"path {key + 1}"
    if not isinstance(value, list | tuple):
        raise InputError(f"{what} must be a list in brackets, not {shown(value)}", key)
    if not value:
        raise InputError(f"{what} is empty; list at least one", key)
    return value
