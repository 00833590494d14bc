"""The networks of a `structure` that have no `links`, and so take them from the parts list.

The structure is not validated yet, so anything that is not a block is passed over.
"""

from collections.abc import Mapping

from rapmip import limits
from rapmip.errors import InputError
from rapmip.io.located import LocatedDict, LocatedList

_MEMBERS = ("series", "parallel", "of", "paths")
_DEEPEST = 3 * limits.NESTING  # a level of blocks is a mapping and up to two lists


def lacks_links(structure: object) -> bool:
    """Whether some network in a structure has no links."""
    waiting, seen = [structure], set()
    while waiting:
        value = waiting.pop()
        if id(value) in seen:
            continue
        seen.add(id(value))
        if isinstance(value, list | tuple):
            waiting += value
        elif isinstance(value, Mapping):
            if _is_bare_network(value):
                return True
            waiting += [value.get(key) for key in _MEMBERS]
    return False


def with_links(structure: object, from_list: LocatedDict) -> object:
    """A copy of a structure, in which each network without links has the keys of the parts list."""
    copies: dict[int, object] = {}  # an alias may repeat a block many times over

    def copied(value: object, depth: int) -> object:
        if id(value) in copies or depth > _DEEPEST:
            return copies.get(id(value), value)
        copy: LocatedList | LocatedDict
        if isinstance(value, list | tuple):
            copy = copies[id(value)] = LocatedList()
            for member in value:
                copy.append(copied(member, depth + 1))
        elif isinstance(value, Mapping):
            copy = copies[id(value)] = LocatedDict()
            for key, inner in value.items():
                copy[key] = copied(inner, depth + 1) if key in _MEMBERS else inner
        else:
            return value
        copy.places.update(getattr(value, "places", {}))
        if isinstance(copy, LocatedDict) and _is_bare_network(copy):
            _fill(copy, from_list)
        return copy

    return copied(structure, 0)


def _is_bare_network(block: Mapping[str, object]) -> bool:
    return "from" in block and "to" in block and block.get("links") is None


def _fill(network: LocatedDict, from_list: LocatedDict) -> None:
    for key, value in from_list.items():
        if network.get(key) is not None:
            message = f"structure: the parts list has a column for {key} too; keep one"
            raise InputError(message, "structure")
        network.put(key, value, from_list.places[key])
