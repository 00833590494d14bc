"""What the title of a column means: a key of an instance file or a resource, and in which unit."""

import re
from dataclasses import dataclass
from functools import lru_cache

from rapmip.problem.keys import COLUMNS, FAILURE_KEYS, WEIBULL, Key, Level
from rapmip.problem.resources import one_slip_apart
from rapmip.problem.value_types import COUNT
from rapmip.units import Quantity

NAME_KEYS = ("subsystem", "component")
# These count only for a network that has no `links`.
LINK_KEYS = ("from", "to", "one_way", "junction")
WEIBULL_KEYS = tuple(WEIBULL)
GAMMA_KEYS = tuple(name for name, key in COLUMNS.items() if key.level is Level.GAMMA)
KEYS = tuple(name for name, key in COLUMNS.items() if not key.may_be_resource)
# A title such as `Capacity` names a resource, until a setting calls on its key.
KEYS_ON_CALL = tuple(name for name, key in COLUMNS.items() if key.may_be_resource)
LABELLED_KEYS = ("capacity", "demand")  # their unit is a label, as a resource's is
# The keys whose cells hold numbers. A quantity exists only in lists, and becomes `k`.
NUMERIC = {name: key for name, key in COLUMNS.items() if key.type.quantity is not None}
NUMERIC["quantity"] = Key(
    "quantity", COUNT, "How many units a row stands for.", level=Level.COMPONENT
)
WORD_KEYS = (
    *(name for name in COLUMNS if name not in (*NUMERIC, *LABELLED_KEYS)),
    "voting",
    "pool",
)
FAILURE_COLUMNS = (*(name for name in FAILURE_KEYS if name in COLUMNS), *WEIBULL_KEYS, *GAMMA_KEYS)
# An availability is given to the model as a reliability, under `measure: availability`.
AVAILABILITY_KEYS = {"availability": "reliability", "unavailability": "unreliability"}

# Other titles for a key. Of several names in one list, the first is the one that is read.
_SYNONYMS = {
    "subsystem": ["subsystems", "subsystem name"],
    "component": [
        "part",
        "components",
        "parts",
        "component name",
        "part name",
        "name",
        "part number",
        "part no",
    ],
    **{name: list(key.headers) for name, key in COLUMNS.items()},
}
# These titles may name a resource too, so they mean their key only where the list calls for it.
_OPTIONAL_TITLES = {
    "voting": r"voting( (logic|architecture|scheme))?|architecture",
    "beta": r"(ccf|common cause( failures?)?)( (beta|β))?( factor)?|(beta|β) ccf",
    "pool": r"pool",
    "availability": r"availability",
    "unavailability": r"unavailability",
    "quantity": r"(q['\u2019]?ty|quantity)([ /].+)?|\S+ (q['\u2019]?ty|quantity)",
    **{name: name.replace("_", " ?") for name in KEYS_ON_CALL},
}
_OTHER_QUANTITY = re.compile(r"\b(min|max|minimum|maximum|owned|spares?|stock|hand|order)\b")
_NO_SLIPS = (
    "tax",
    "bin",
    "pin",
    "kit",
    "owner",
    "fixing",
)  # words of their own, though close to a key

_FULL_WIDTH = str.maketrans("\uff08\uff09\uff3b\uff3d\u3010\u3011\uff05\uff0f\uffe5", "()[][]%/¥")
_BRACKETED = re.compile(r"([^(\[]*)[(\[](.*)[)\]]\W*", re.DOTALL)
_SIGN_AT_END = re.compile(r"(.*\w)\W?\s?([%$€£¥])", re.DOTALL)
_LONGEST_TITLE = 200
_RATES = (Quantity.RATE, Quantity.FIT)


@dataclass(frozen=True)
class Meaning:
    """A title, understood."""

    key: str  # a key of an instance file, or the name of a resource
    unit: str
    rank: int | None = (
        None  # among the titles of that key, 0 being its own name; None for a resource
    )


def with_plain_brackets(text: str) -> str:
    """Text without the full-width signs that East Asian keyboards type."""
    return text.translate(_FULL_WIDTH)


def folded(title: str) -> str:
    """A title without its case, spaces and punctuation."""
    return re.sub(r"[\s_\-.:*]+", "", with_plain_brackets(title).casefold())


_KNOWN = {
    folded(title): (key, rank)
    for key in (*NAME_KEYS, *KEYS)
    for rank, title in enumerate([key, *_SYNONYMS[key]])
}


def name_and_unit(title: str) -> tuple[str, str]:
    """Split `MTBF [h]` or `Cost $` in two."""
    title = with_plain_brackets(title)
    if len(title) >= _LONGEST_TITLE:
        return title, ""
    match = _BRACKETED.fullmatch(title) or _SIGN_AT_END.fullmatch(title)
    if match is None:
        return title, ""
    return match[1] or title, match[2].strip()


@lru_cache(maxsize=1024)
def meaning_of(title: str) -> Meaning:
    """What a title stands for in any list."""
    name, unit = name_and_unit(title)
    if folded(name) == "fpmh":
        unit = unit or "FPMH"
    if folded(name) in _KNOWN:
        key, rank = _KNOWN[folded(name)]
        return Meaning(key, unit, rank)
    if not unit and (meaning := _with_unit_in_words(name)):
        return meaning
    return Meaning("_".join(name.casefold().split()), unit)


def optional_key(title: str) -> str | None:
    """The key that a title such as `Qty` or `CCF` stands for, unless it is a resource."""
    name, remark = name_and_unit(title)
    words = " ".join(re.split(r"[\s_\-.:*]+", name.casefold())).strip()
    for key, pattern in _OPTIONAL_TITLES.items():
        if re.fullmatch(pattern, words):
            counts_something_else = key == "quantity" and _OTHER_QUANTITY.search(
                f"{words} {remark.casefold()}"
            )
            return None if counts_something_else else key
    return None


def link_key(title: str) -> str | None:
    """The key of a network that a title such as `From` or `One-way` stands for."""
    name, _ = name_and_unit(title)
    return next((key for key in LINK_KEYS if folded(key) == folded(name).rstrip("?")), None)


def quantity_of(key: str) -> Quantity | None:
    """What the numbers of a key measure, or None for words and resources."""
    if key in NUMERIC:
        return NUMERIC[key].type.quantity
    return None


def may_have_thousands(key: str) -> bool:
    """A probability never has, so its 99,999 is not in doubt."""
    return quantity_of(key) is not Quantity.PROBABILITY


def slip_of(name: str) -> str | None:
    """The key that a name is one slip of the finger away from."""
    keys = (key for key in KEYS if len(key) > 1 and key not in WEIBULL_KEYS)
    return next((key for key in keys if one_slip_apart(name, key)), None)


def is_own_word(name: str) -> bool:
    """Whether a name that is close to a key is more likely meant as it stands."""
    return name in _NO_SLIPS


def _with_unit_in_words(name: str) -> Meaning | None:
    """A time or a rate whose unit has no brackets, as in `MTBF in years` or `mtbf_h`."""
    for gap in re.finditer(r"[\s_,/]+", name[:40]):
        key, rank = _KNOWN.get(folded(name[: gap.start()]), ("", 0))
        unit = name[gap.end() :].replace("_", " ")
        if quantity_of(key) in _RATES and "/" in gap[0]:
            unit = "/" + unit
        if quantity_of(key) in (Quantity.TIME, *_RATES) and NUMERIC[key].factor(unit):
            return Meaning(key, unit, rank)
    return None
