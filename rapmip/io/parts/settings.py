"""The top-level keys that say how a parts list is to be read, validated."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from rapmip import values
from rapmip.errors import InputError, shown
from rapmip.io.networks import lacks_links
from rapmip.io.parts import titles
from rapmip.problem.keys import READING
from rapmip.problem.resources import one_slip_apart


@dataclass(frozen=True)
class StatedColumn:
    """One `--column KEY=HEADER`."""

    key: str
    unit: str
    header: str
    is_resource: bool

    def names(self, title: str) -> bool:
        """Whether this is about the column with that title, whose unit may be left out."""
        name, _ = titles.name_and_unit(title)
        return titles.folded(self.header) in (titles.folded(title), titles.folded(name))


@dataclass(frozen=True)
class Settings:
    """What the user said about a list. None leaves the choice to the reader."""

    in_use: tuple[str, ...] = ()  # the resources that are limited or minimised
    rows: str | None = None
    columns: tuple[StatedColumn, ...] = ()
    sheet: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    called: tuple[str, ...] = ()  # of `titles.KEYS_ON_CALL`, those that the settings call on
    gives_links: bool = False  # to a network of the structure that has none
    link_columns: tuple[StatedColumn, ...] = ()  # what `columns` says of those


def settings_of(keys: Mapping[str, object], in_use: Sequence[str]) -> Settings:
    """Pick the settings from the top-level keys of a problem."""
    resources = tuple(name for name in in_use if isinstance(name, str))
    columns = _columns(keys.get("columns"), resources)
    gives_links = lacks_links(keys.get("structure"))
    link_columns = tuple(
        StatedColumn(key, "", column.header, is_resource=False)
        for column in columns
        if gives_links and (key := titles.link_key(column.key))
    )
    if gives_links:
        columns = tuple(column for column in columns if not titles.link_key(column.key))
    return Settings(
        in_use=resources,
        rows=_setting(keys, "rows"),
        columns=columns,
        sheet=_setting(keys, "sheet"),
        decimal=_setting(keys, "decimal"),
        encoding=_setting(keys, "encoding"),
        called=_called(keys, columns),
        gives_links=gives_links,
        link_columns=link_columns,
    )


def column_flag(key: str, header: str = "HEADER") -> str:
    """The flag that says what a column holds, as one would type it."""
    argument = f"{key}={header[:60]}"
    if all(letter.isalnum() or letter in "=_-." for letter in argument):
        return f"--column {argument}"
    return f'--column "{argument}"'


def resource_in_use(title: str, in_use: Sequence[str]) -> str | None:
    """The limited or minimised resource that a title names, with its unit or without."""
    name, _ = titles.name_and_unit(title)
    spellings = {titles.folded(resource): resource for resource in in_use}
    return spellings.get(titles.folded(title)) or spellings.get(titles.folded(name))


def _called(keys: Mapping[str, object], columns: Sequence[StatedColumn]) -> tuple[str, ...]:
    """A key at the top calls on its column. A demand and a capacity call on each other."""
    stated = {column.key for column in columns if not column.is_resource}
    called = {name for name in titles.KEYS_ON_CALL if keys.get(name) is not None or name in stated}
    if not called.isdisjoint(titles.LABELLED_KEYS):
        called.update(titles.LABELLED_KEYS)
    return tuple(name for name in titles.KEYS_ON_CALL if name in called)


def _setting(keys: Mapping[str, object], name: str) -> str | None:
    if keys.get(name) is None:
        return None
    return str(READING[name].read(keys[name]))


def _columns(value: object, in_use: Sequence[str]) -> tuple[StatedColumn, ...]:
    if value is None:
        return ()
    if not isinstance(value, Mapping):
        raise InputError(
            f"columns must be a mapping such as {{mtbf: Life}}, not {shown(value)}", "columns"
        )
    found: dict[str, StatedColumn] = {}
    for key, header in value.items():
        column = _stated(
            values.name(key, "a key of columns"),
            values.name(header, f"the column for {key}"),
            in_use,
        )
        if column.key in found:
            raise InputError(f"columns names two columns for {column.key}; keep one", "columns")
        found[column.key] = column
    return tuple(found.values())


def _stated(text: str, header: str, in_use: Sequence[str]) -> StatedColumn:
    """`text` is a key, any other title for it or a resource, and may carry a unit."""
    meaning = titles.meaning_of(text)
    if meaning.rank is not None:
        return StatedColumn(meaning.key, meaning.unit, header, is_resource=False)
    if resource := resource_in_use(text, in_use):
        return StatedColumn(resource, meaning.unit, header, is_resource=True)
    if key := titles.optional_key(text):
        return StatedColumn(key, meaning.unit, header, is_resource=False)
    close = [
        key for key in (*titles.NAME_KEYS, "quantity", "voting") if one_slip_apart(meaning.key, key)
    ]
    slip = titles.slip_of(meaning.key) or next(iter(close), None)
    if slip and not titles.is_own_word(meaning.key):
        raise InputError(f"columns: unknown key {text!r}; did you mean {slip!r}?", "columns")
    return StatedColumn(meaning.key, meaning.unit, header, is_resource=True)
