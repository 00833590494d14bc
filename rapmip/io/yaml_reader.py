"""A strict reader of YAML and JSON. Scalars stay text: `1e-5`, `no` and `010` arrive as typed."""

import json
import re
from typing import Any

import yaml

from rapmip import limits
from rapmip.errors import InputError
from rapmip.io.located import LocatedDict, LocatedList, require_few_values

_Loader = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
_NULLS = {"", "~", "null", "Null", "NULL"}
# One of these comes before or after each value.
_MARKS = (",", ":", "[", "{", "- ", "-\n", "? ", "?\n")
_TOO_DEEP = f"the nesting is deeper than the limit of {limits.NESTING} levels"
_FENCED = re.compile(r"(\s*)(```+|~~~+)[^\n]*")
# Round brackets are no part of YAML, so those in names are left as they are.
_PLAIN_FORMS = str.maketrans(
    {
        "\u3000": " ",
        "\uff3b": "[",
        "\uff3d": "]",
        "\uff5b": "{",
        "\uff5d": "}",
        "\uff1a": ": ",
        "\uff0c": ", ",
    }
)


def parse(text: str, source: str) -> Any:
    """The document in a file's text, with the line of each value."""
    text = text.replace("\r\n", "\n").replace("\r", "\n").removesuffix("\x1a")
    text = _without_fence(text)
    require_few_values(source, sum(map(text.count, _MARKS)))
    try:
        return _Builder(text, source).document()
    except yaml.YAMLError as error:
        if (document := _as_json(text)) is not None:
            return document
        raise InputError(_syntax_message(error, text, source)) from None


def parse_leniently(text: str, source: str) -> Any:
    """As `parse`, but text that is YAML only with plain brackets and spaces is read with those."""
    try:
        return parse(text, source)
    except InputError:
        if (document := parse_as_plain(text, source)) is None:
            raise
        return document


def parse_as_plain(text: str, source: str) -> Any:
    """The document with its full-width marks made plain, or None if that is no help.

    It is never the first reading, since a name may hold such a mark on purpose.
    """
    plain = text.translate(_PLAIN_FORMS)
    if plain == text:
        return None
    try:
        return parse(plain, source)
    except InputError:
        return None


def _without_fence(text: str) -> str:
    """Text that was pasted with its Markdown fence. Blank lines replace it, to keep the count."""
    opening = _FENCED.match(text)
    if opening is None:
        return text
    body = re.sub(rf"\n[ \t]*{opening[2]}\s*\Z", "\n", text[opening.end() :])
    return "\n" * opening[1].count("\n") + body


class _Builder:
    """Builds mappings and lists from the parser's events, and counts what aliases stand for."""

    def __init__(self, text: str, source: str) -> None:
        self.text, self.source = text, source
        self.anchors: dict[str, tuple[Any, int, int]] = {}  # the value, its size and its depth
        self.size = self.aliased = self.deepest = 0
        self.next = _Loader(text).get_event

    def document(self) -> Any:
        """The one document of the text that is not empty."""
        found = None
        while type(event := self.next()) is not yaml.StreamEndEvent:
            if type(event) is not yaml.DocumentStartEvent:
                continue
            value = self.value(self.next(), 0)
            if value is not None and found is not None:
                raise self.error(event, "a second document begins here; keep one problem in a file")
            if value is not None:
                found = value
        if found is None:
            raise InputError(f"{self.source}: the file is empty")
        return found

    def value(self, event: Any, depth: int) -> Any:
        """The value that begins with this event."""
        kind = type(event)
        if kind is yaml.AliasEvent:
            return self.alias(event, depth)
        if kind is not yaml.ScalarEvent:
            return self.collection(event, depth)
        value = event.value
        size = 1 + len(value) // 100
        self.size += size
        if value in _NULLS and not event.style:
            value = None
        if event.anchor:
            self.anchors[event.anchor] = value, size, 0
        return value

    def collection(self, event: Any, depth: int) -> LocatedDict | LocatedList:
        if depth >= limits.NESTING:
            raise self.error(event, _TOO_DEEP)
        size, deepest = self.size, self.deepest
        self.size, self.deepest = size + 1, depth + 1
        is_mapping = type(event) is yaml.MappingStartEvent
        value = self.mapping(depth + 1) if is_mapping else self.sequence(depth + 1)
        if event.anchor:
            self.anchors[event.anchor] = value, self.size - size, self.deepest - depth
        self.deepest = max(deepest, self.deepest)
        return value

    def alias(self, event: Any, depth: int) -> Any:
        if event.anchor not in self.anchors:
            raise self.error(
                event, f"*{event.anchor} refers to no complete anchor; quote it if it is text"
            )
        value, size, height = self.anchors[event.anchor]
        self.size, self.aliased = self.size + size, self.aliased + size
        self.deepest = max(self.deepest, depth + height)
        if self.aliased > limits.ALIAS_VALUES:
            raise self.error(
                event, f"aliases expand beyond the limit of {limits.ALIAS_VALUES:,} values"
            )
        if self.deepest > limits.NESTING:
            raise self.error(event, _TOO_DEEP)
        return value

    def sequence(self, depth: int) -> LocatedList:
        found = LocatedList()
        while type(event := self.next()) is not yaml.SequenceEndEvent:
            found.put(self.value(event, depth), event.start_mark.line + 1)
        return found

    def mapping(self, depth: int) -> LocatedDict:
        found, merged = LocatedDict(), []
        while type(event := self.next()) is not yaml.MappingEndEvent:
            key = self.value(event, depth)
            if not isinstance(key, str):
                raise self.error(event, "a key must be text")
            if key in found:
                raise self.error(
                    event,
                    f"the key {key!r} is given twice, first on line {found.places[key]}; keep one",
                )
            value = self.value(self.next(), depth)
            if key == "<<" and not event.style:
                bases = value if isinstance(value, list) else [value]
                if not all(isinstance(base, LocatedDict) for base in bases):
                    raise self.error(event, "<< must be followed by a mapping, or a list of them")
                merged += bases
            else:
                found[key] = value
                found.places[key] = event.start_mark.line + 1
        for base in merged:
            for key, value in base.items():
                if key not in found:
                    found.put(key, value, base.places[key])
        return found

    def error(self, event: Any, message: str) -> InputError:
        return InputError(f"{self.source}, line {event.start_mark.line + 1}: {message}")


def _as_json(text: str) -> Any:
    """The little JSON that is not YAML, such as escaped emoji and very long keys."""

    def unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        if len(found := dict(pairs)) < len(pairs):
            raise ValueError
        return found

    try:
        return json.loads(
            text, parse_float=str, parse_int=str, parse_constant=str, object_pairs_hook=unique
        )
    except (ValueError, RecursionError):
        return None


def _syntax_message(error: yaml.YAMLError, text: str, source: str) -> str:
    mark = getattr(error, "problem_mark", None)
    if mark is None:
        line = text.encode()[: getattr(error, "position", 0)].count(b"\n") + 1
        return f"{source}, line {line}: this is not YAML or JSON: it holds a control character"
    if "nesting depth" in str(error):  # the parser looks ahead, and meets its own limit first
        return f"{source}, line {mark.line + 1}: {_TOO_DEEP}"
    lines = text.split("\n")[: mark.line + 1]
    for number, line_text in enumerate(lines, start=1):
        if line_text.lstrip().startswith(("//", "/*")):
            return f"{source}, line {number}: this comment is not YAML or JSON; begin it with #"
    *_, before, line_text = ["", "", *lines]
    fix = "check the indentation, brackets and quotes up to here"
    if "\t" in line_text[: len(line_text) - len(line_text.lstrip())]:
        fix = "indent with spaces, not tabs"
    elif "\xa0" in before + line_text:
        fix = "replace the no-break spaces on this line or the one above, as copied from a web page"
    return f"{source}, line {mark.line + 1}: {getattr(error, 'problem', 'not YAML')}; {fix}"
