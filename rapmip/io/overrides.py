"""Changing what a file says, by the keywords of `load`, by flags and by `--set`.

A *path* names what is set: `k` at the top, `pump.k` in a subsystem, `pump.A.mtbf` in a component,
or `limits.cost` in a mapping. Whatever changes is copied first, since the original may be the
caller's own mapping, or stand in several places through a YAML alias.
"""

import re
from collections.abc import Mapping, Sequence
from fnmatch import fnmatchcase
from typing import Any, NamedTuple

from rapmip.errors import InputError, shown, suggestion
from rapmip.io.located import LocatedDict, LocatedList, Place, mapping
from rapmip.io.rules import ADDED, add_constraints
from rapmip.problem import keys

_STEP = re.compile(r"""\s*(?:"([^"]*)"|'([^']*)'|([^."'\s][^.]*))\s*(?:\.(?!\s*$)|$)""")
_LONGEST_PATH = 10


class _Layer(NamedTuple):
    """One level of a document: its keys, and the list of named entries below it."""

    table: Mapping[str, keys.Key]
    members: str = ""  # the key of that list
    member: str = ""  # what an entry of it is called


_LAYERS = {
    "redundancy": (
        _Layer(keys.PROBLEM, "subsystems", "subsystem"),
        _Layer(keys.SUBSYSTEM, "components", "component"),
        _Layer(keys.COMPONENT),
    ),
    "knapsack": (
        _Layer(keys.KNAPSACK, "groups", "group"),
        _Layer(keys.GROUP, "items", "item"),
        _Layer({}),
    ),
    "integer": (_Layer(keys.INTEGER),),
}


class Change(NamedTuple):
    """A value for a key below the top level."""

    path: tuple[str, ...]
    value: object
    place: str  # how messages name it


def split_path(text: str) -> tuple[str, ...]:
    """The names between the dots of a path. A name with a dot of its own stands in quotes."""
    names: list[str] = []
    position = 0
    while position < len(text) or not names:
        step = _STEP.match(text, position)
        if step is None or len(names) == _LONGEST_PATH:
            raise InputError(
                f'cannot set {shown(text)}; write a key such as k, pump.k or "no. 1".A.mtbf'
            )
        names.append(step[1] or step[2] or (step[3] or "").strip())
        position = step.end()
    return tuple(names)


def separate(keywords: Mapping[str, Any]) -> tuple[dict[str, Any], list[Change]]:
    """The top-level keys, and the changes further in, which have to wait for the parts list."""
    top = dict(keywords)
    settings = top.pop("set", None) or {}
    changes = []
    for text, value in mapping(settings, "set").items():
        path = split_path(text)
        if len(path) == 1:
            _require_top_level(path[0], top)
            top[path[0]] = value
        elif _is_limit(path):
            top["limits"] = _extended(top.get("limits"), path[1], value)
        elif path[0] == "columns" and len(path) == 2:
            top["columns"] = _extended(top.get("columns"), path[1], value)
        else:
            changes.append(Change(path, value, f"the value given for {text}"))
    return top, changes


def overridden(document: object, top: Mapping[str, Any]) -> LocatedDict:
    """A copy of the document with these top-level keys. `limits` and `columns` merge."""
    mapping(document, "the problem")
    merged = _copy(document)
    merged.pop("$schema", None)  # for editors
    has_new_measure = top.get("measure") is not None
    if merged.get("min_availability") is not None:  # its measure outlasts the target
        _imply_availability(merged, has_new_measure)
    if any(top.get(key) is not None for key in keys.TARGET_KEYS):
        for key in keys.TARGET_KEYS:
            merged.pop(key, None)
    for key, value in top.items():
        if key in ("limits", "columns") and isinstance(value, Mapping):
            _merge(merged, key, value)
        elif key != ADDED:
            merged.put(key, value, f"the value given for {key}")
    if top.get(ADDED):
        add_constraints(merged, top[ADDED])
    if merged.get("min_availability") is not None:
        if top.get("min_availability") is not None and not has_new_measure:
            merged.pop("measure", None)
        _imply_availability(merged, False)
    return merged


def changed(document: LocatedDict, kind: str, changes: Sequence[Change]) -> LocatedDict:
    """A copy of the document with the changes made in order. One that finds nothing is refused."""
    for change in changes:
        try:
            document = _set(document, _LAYERS[kind], change.path, change)
        except InputError as error:
            raise InputError(f"cannot set {shown('.'.join(change.path))}: {error}") from None
    return document


def described(top: Mapping[str, Any], changes: Sequence[Change]) -> list[str]:
    """Each override in a few words, such as `limits.cost = 90`."""
    found: list[tuple[str, object]] = []
    for key, value in top.items():
        if key in ("limits", "columns") and isinstance(value, Mapping):
            found += [(f"{key}.{name}", inner) for name, inner in value.items()]
        else:
            found.append((key, value))
    found += [(".".join(change.path), change.value) for change in changes]
    return [f"{key} = {value if isinstance(value, str) else shown(value)}" for key, value in found]


class _NoSuchNameError(InputError):
    """A name in a path matches nothing. Under a `*`, another entry may still have it."""


def _require_top_level(name: str, top: Mapping[str, Any]) -> None:
    if top.get(name) is not None:
        raise InputError(f"{name} is both given and set; keep one")
    if name in keys.COMPONENT and name not in keys.PROBLEM:
        raise InputError(
            f"{name} belongs to a component; set pump.A.{name}, or *.*.{name} for all of them"
        )


def _is_limit(path: tuple[str, ...]) -> bool:
    """A subsystem may be named `limits` too, but no resource is named as one of its keys."""
    return len(path) == 2 and path[0] == "limits" and path[1] not in keys.SUBSYSTEM_KEYS


def _extended(entries: object, name: str, value: object) -> dict[str, Any]:
    found = mapping(entries or {}, "what is set")
    if name in found:
        raise InputError(f"{name} is both given and set; keep one")
    return found | {name: value}


def _imply_availability(document: LocatedDict, is_replaced: bool) -> None:
    measure = document.get("measure")
    if measure is None:
        document["measure"] = "availability"
    elif not is_replaced and keys.PROBLEM["measure"].read(measure) != "availability":
        message = (
            "min_availability needs measure: availability; drop the measure, "
            "or give min_reliability"
        )
        raise InputError(message, "measure")


def _merge(document: LocatedDict, key: str, entries: Mapping[str, Any]) -> None:
    """Add entries to the mapping under a key. An entry of None removes one."""
    merged = _copy(document.get(key))
    for name, value in entries.items():
        merged.put(name, value, f"the {key.removesuffix('s')} given for {name}")
        if value is None:
            del merged[name]
    document.put(key, merged, document.places.get(key, f"the {key} given"))


def _set(
    holder: object, layers: Sequence[_Layer], path: tuple[str, ...], change: Change
) -> LocatedDict:
    """A copy of a problem, a subsystem or a component with the rest of the path set in it."""
    layer, copy = layers[0], _copy(holder)
    if len(path) == 1:
        _put(copy, layer, path[0], change)
        return copy
    members = copy.get(layer.members)
    if not isinstance(members, list | tuple):
        members = []
    matches = _matching(members, path[0])
    if matches:
        copy[layer.members] = _set_in_members(members, matches, layers[1:], path[1:], change)
    elif isinstance(copy.get(path[0]), Mapping) or path[0] in ("weibull", "gamma", "let"):
        within = _Layer(keys.GAMMA if path[0] == "gamma" else {})
        inner = _set(copy.get(path[0]), [within], path[1:], change)
        _put(copy, layer, path[0], change._replace(value=inner), copy.places.get(path[0]))
    elif members:
        names = [_name_of(member) for member in members]
        raise _NoSuchNameError(
            f"no {layer.member} is named {shown(path[0])}; {suggestion(path[0], names)}"
        )
    else:
        raise _NoSuchNameError(
            f"{shown(path[0])} has no keys of its own; a name with a dot goes in quotes"
        )
    return copy


def _set_in_members(
    members: Sequence[object],
    matches: list[int],
    layers: Sequence[_Layer],
    path: tuple[str, ...],
    change: Change,
) -> LocatedList:
    copy = LocatedList()
    copy.extend(members)
    copy.places.update(getattr(members, "places", {}))
    misses = []
    for index in matches:
        try:
            copy[index] = _set(members[index], layers, path, change)
        except _NoSuchNameError as miss:
            misses.append(miss)
    if len(misses) == len(matches):
        raise misses[0]
    return copy


def _put(
    holder: LocatedDict, layer: _Layer, name: str, change: Change, place: Place | None = None
) -> None:
    """Set one key, and drop those that it excludes, as `mtbf` does `reliability`."""
    key = layer.table.get(name)
    if key is None and layer.members and name != "notes":
        raise InputError(
            "there is no such key here; "
            f"{suggestion(name, layer.table)} (For that of each {layer.member}, "
            f"write {'.'.join(change.path[:-1])}.*.{name}.)"
        )
    if change.value is None:
        holder.pop(name, None)
        return
    if key and key.one_of and not _is_resource(key, change.value):
        for rival in keys.alternatives(layer.table, key.one_of):
            if rival != name and not _is_resource(layer.table[rival], holder.get(rival)):
                holder.pop(rival, None)
    holder.put(name, change.value, place or change.place)


def _is_resource(key: keys.Key, value: object) -> bool:
    """A `gamma` is failure data only as a mapping."""
    return key.may_be_resource and not isinstance(value, Mapping)


def _matching(members: Sequence[object], pattern: str) -> list[int]:
    """The positions of the entries with this name. If there is none, a `*` stands for any text."""
    names = [_name_of(member) for member in members]
    if pattern != "*" and pattern in names:
        return [names.index(pattern)]
    if "*" not in pattern:
        return []
    only_stars = re.sub(r"[?[]", r"[\g<0>]", pattern)
    return [index for index, name in enumerate(names) if name and fnmatchcase(name, only_stars)]


def _name_of(member: object) -> str:
    return str(member.get("name", "")) if isinstance(member, Mapping) else ""


def _copy(original: object) -> LocatedDict:
    """A shallow copy of a mapping with its places, or an empty one for anything else."""
    copy = LocatedDict()
    if isinstance(original, Mapping):
        copy.update(original)
        copy.places.update(getattr(original, "places", {}))
    return copy
