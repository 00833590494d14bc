"""The table of keys: all that an instance file can say, with one entry for each key.

The readers, validation, the flags, `--set`, the advice and the JSON Schema follow from it. To add
a key, add its entry here and a field to the class of its level, and write the schema anew with
`python -m rapmip.io.schema`. The blocks of a `structure` have a grammar of their own, in `blocks`.
"""

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, replace
from enum import Enum
from fractions import Fraction
from functools import partial
from typing import Any

from rapmip import units
from rapmip.problem import effects
from rapmip.problem.effects import Condition
from rapmip.problem.value_types import (
    CAP,
    CAPACITY,
    COUNT,
    DEMAND,
    FIT,
    FLAG,
    NAME,
    NUMBER,
    POSITIVE_COUNT,
    PROBABILITY,
    RATE,
    REDUNDANCY,
    RELIABILITY,
    TARGET,
    TEXT,
    TIME,
    ValueType,
    choice,
)
from rapmip.units import Quantity


class Level(Enum):
    """Where a key stands. The value names that place in messages."""

    PROBLEM = "the problem"
    READING = "the reading of a parts list"  # at the top of a file
    SUBSYSTEM = "a subsystem"  # or at the top, as the default for all of them
    COMPONENT = "a component"
    WEIBULL = "weibull"
    GAMMA = "gamma"
    KNAPSACK = "a knapsack"
    GROUP = "a group"
    INTEGER = "an integer program"


@dataclass(frozen=True)
class Key:
    """One key of an instance file."""

    name: str
    type: ValueType
    description: str
    _: KW_ONLY
    level: Level
    required: bool = False
    default: object = None  # as `read` would give it
    headers: tuple[str, ...] = ()  # its other names in a parts list, the preferred one first
    one_of: str | None = None  # keys that share this word exclude each other
    needs: tuple[Condition, ...] = ()  # it has an effect where all of these hold
    neutral: object = None  # a value that asks for nothing, and so needs no advice
    may_be_resource: bool = False  # a component or a column may use its name for a resource

    def read(self, value: object) -> Any:
        """The value, validated and exact, in the key's own unit. Raises `InputError`."""
        if self.type.read is None:
            return value
        return self.type.read(value, self.name)

    def factor(self, unit: str) -> Fraction | None:
        """What turns a number in this unit into a bare one, or None if the key has no such unit."""
        return units.factor(self.type.quantity or Quantity.NUMBER, unit)

    @property
    def unit_examples(self) -> str:
        """Some units that it takes, for messages."""
        return (self.type.quantity or Quantity.NUMBER).value


def _by_name(*keys: Key) -> dict[str, Key]:
    return {key.name: key for key in keys}


def _bound_headers(word: str) -> tuple[str, ...]:
    return f"{word}imum", f"{word} qty", f"{word} quantity", f"{word} count"


_problem = partial(Key, level=Level.PROBLEM)
_reading = partial(Key, level=Level.READING)
_subsystem = partial(Key, level=Level.SUBSYSTEM)
_component = partial(Key, level=Level.COMPONENT)
_failure_data = partial(_component, one_of="failure data")
_weibull = partial(Key, level=Level.WEIBULL, required=True)
_gamma = partial(Key, level=Level.GAMMA)
_knapsack = partial(Key, level=Level.KNAPSACK)
_integer = partial(Key, level=Level.INTEGER)

# What every kind of problem has.
COMMON = _by_name(
    _problem(
        "kind",
        choice("redundancy", "knapsack", "integer"),
        "The kind of problem.",
        default="redundancy",
    ),
    _problem("name", NAME, "Shown in results and reports."),
    _problem("description", TEXT, "Shown in reports."),
)
_LIMITS = _problem(
    "limits", ValueType("limits"), "The most that a design may use of each resource."
)
_CONSTRAINTS = _problem(
    "constraints",
    ValueType("constraints"),
    "Linear rules on count(...), used(...) and resources, with <=, >= or ==.",
)

READING = _by_name(
    _reading(
        "rows",
        choice("alternatives", "required", "installed"),
        "What the rows of the parts list are.",
    ),
    _reading("columns", ValueType("columns"), "For a key, the header of the column that holds it."),
    _reading("sheet", NAME, "The sheet of a workbook."),
    _reading("decimal", choice(".", ","), "The decimal mark, where the cells leave it open."),
    _reading("encoding", NAME, "The encoding of a text file, such as cp1251."),
)

# What a subsystem may set, and a problem may set for all its subsystems.
SHARED = _by_name(
    _subsystem("k", POSITIVE_COUNT, "How many components must work.", default=1),
    _subsystem("min_components", COUNT, "The least total count of a subsystem; k unless given."),
    _subsystem("max_components", CAP, "The highest total count of a subsystem."),
    _subsystem(
        "mixing",
        FLAG,
        "Whether types may be combined.",
        default=True,
        needs=(effects.NOT_STANDBY,),
        neutral=False,
    ),
    _subsystem(
        "redundancy",
        REDUNDANCY,
        "Whether spares run or wait, or whichever is more reliable.",
        default="active",
        headers=("redundancy type", "redundancy mode"),
        needs=(effects.ROOM_FOR_A_SPARE,),
        neutral="active",
    ),
    _subsystem(
        "switch_reliability",
        PROBABILITY,
        "The chance that one switch-over to a spare succeeds.",
        default=Fraction(1),
        needs=(effects.STANDBY, effects.ROOM_FOR_A_SPARE),
        neutral=1,
    ),
    _subsystem(
        "switch_model",
        choice("each", "once"),
        "Whether switch_reliability applies to each switch-over, or once if any is needed.",
        default="each",
        needs=(effects.STANDBY, effects.ROOM_FOR_A_SPARE, effects.SWITCH, effects.IMPERFECT_SWITCH),
        neutral="each",
        may_be_resource=True,
    ),
    _subsystem(
        "start_reliability",
        PROBABILITY,
        "The chance that a spare starts.",
        default=Fraction(1),
        needs=(effects.STANDBY, effects.ROOM_FOR_A_SPARE),
        neutral=1,
        may_be_resource=True,
    ),
    _subsystem(
        "dormant_factor",
        PROBABILITY,
        "A waiting spare's failure rate, as a share of the running rate.",
        default=Fraction(0),
        needs=(effects.STANDBY, effects.ROOM_FOR_A_SPARE),
        neutral=0,
    ),
    _subsystem(
        "beta",
        PROBABILITY,
        "The share of common-cause failures.",
        default=Fraction(0),
        headers=("beta factor", "β"),
        needs=(effects.ROOM_FOR_TWO,),
        neutral=0,
    ),
    _subsystem(
        "crews",
        POSITIVE_COUNT,
        "How many of a subsystem's units are repaired at once; all unless given.",
        needs=(effects.AVAILABILITY,),
        may_be_resource=True,
    ),
    _subsystem(
        "demand",
        DEMAND,
        "What the capacities of a subsystem's working units must add up to. At the top level, "
        "it may be a load profile: a list of levels, each with its share of the time.",
        may_be_resource=True,
    ),
)

PROBLEM = _by_name(
    *COMMON.values(),
    _problem(
        "objective",
        ValueType("objective"),
        "max reliability, or min and a sum such as cost + 2*weight + 4000*unreliability.",
        default="max reliability",
    ),
    _problem("owned_use", ValueType("names"), "The resources that owned units use too."),
    _LIMITS,
    _CONSTRAINTS,
    _problem("min_reliability", TARGET, "The reliability target.", one_of="target"),
    _problem("max_unreliability", TARGET, "The target, as an unreliability.", one_of="target"),
    _problem(
        "min_availability", TARGET, "The target, under measure: availability.", one_of="target"
    ),
    _problem(
        "mission_time",
        TIME,
        "The length of the mission, such as '2 y', '90 d' or '5000 h'.",
        needs=(effects.MISSION, effects.LIFETIMES),
    ),
    _problem(
        "measure", choice("reliability", "availability"), "What is computed.", default="reliability"
    ),
    *SHARED.values(),
    _problem(
        "structure", ValueType("block"), "How the subsystems are connected; in series unless given."
    ),
    _problem("subsystems", ValueType("subsystems"), "The subsystems.", one_of="contents"),
    _problem(
        "parts",
        ValueType("path"),
        "A parts list (.csv, .tsv, .txt, .xlsx) beside the file.",
        one_of="contents",
    ),
    *READING.values(),
)

SUBSYSTEM = _by_name(
    _subsystem("name", NAME, "Distinct within the problem.", required=True),
    _subsystem("components", ValueType("components"), "The types to choose from.", required=True),
    *SHARED.values(),
)

# Any other key of a component is a resource.
COMPONENT = _by_name(
    _component("name", NAME, "Distinct within its subsystem.", required=True),
    _failure_data(
        "reliability", RELIABILITY, "The chance that a unit works, or a range to choose from."
    ),
    _failure_data("unreliability", PROBABILITY, "The chance that a unit fails."),
    _failure_data(
        "failure_rate",
        RATE,
        "Failures an hour, unless it has a unit.",
        headers=("lambda", "λ", "fpmh"),
    ),
    _failure_data("fit", FIT, "Failures in 1e9 hours.", headers=("fits", "fit rate")),
    _failure_data("mtbf", TIME, "The mean time between failures.", headers=("mttf",)),
    _failure_data("weibull", ValueType("weibull"), "A Weibull lifetime."),
    _failure_data("gamma", ValueType("gamma"), "A gamma lifetime.", may_be_resource=True),
    _component(
        "capacity",
        CAPACITY,
        "What a working unit supplies toward the demand. Without any demand, it is a resource.",
        needs=(effects.DEMAND,),
        may_be_resource=True,
    ),
    _component("mttr", TIME, "The mean time to repair.", needs=(effects.AVAILABILITY,)),
    _component("min", COUNT, "The least count.", default=0, headers=_bound_headers("min")),
    _component("max", CAP, "The highest count.", headers=_bound_headers("max")),
    _component(
        "owned",
        COUNT,
        "Units at hand: always in the design, and free.",
        default=0,
        headers=("owned qty", "qty owned", "owned units", "units owned"),
    ),
)

WEIBULL = _by_name(
    _weibull(
        "shape", NUMBER, "Above 1 for wear.", headers=("weibull shape", "weibull beta", "weibull β")
    ),
    _weibull(
        "scale",
        TIME,
        "The characteristic life.",
        headers=("weibull scale", "weibull eta", "weibull η"),
    ),
)

GAMMA = _by_name(
    _gamma("shape", NUMBER, "Above 1 for wear; a whole one is an Erlang lifetime.", required=True),
    _gamma("scale", TIME, "The mean life over the shape.", one_of="time"),
    _gamma("rate", RATE, "1 / scale.", one_of="time"),
)

KNAPSACK = _by_name(
    *COMMON.values(),
    _knapsack(
        "objective",
        ValueType("knapsack_objective"),
        "max or min, and an item key or a weighted sum of them.",
        default="max profit",
    ),
    _LIMITS,
    _CONSTRAINTS,
    _knapsack("groups", ValueType("groups"), "One item of each is chosen.", required=True),
)

GROUP = _by_name(
    Key("name", NAME, "Distinct within the knapsack.", level=Level.GROUP, required=True),
    Key(
        "items",
        ValueType("items"),
        "Each with a name and its figures.",
        level=Level.GROUP,
        required=True,
    ),
    Key("optional", FLAG, "Whether a design may take no item.", level=Level.GROUP, default=False),
)

INTEGER = _by_name(
    *COMMON.values(),
    _integer(
        "variables",
        ValueType("variables"),
        "The lowest and the highest value of each.",
        required=True,
    ),
    _integer("let", ValueType("definitions"), "Named parts of expressions."),
    *(
        _integer(goal, ValueType("expression"), "The objective.", one_of="goal")
        for goal in ("maximize", "minimize", "maximise", "minimise")
    ),
    _integer("constraints", ValueType("comparisons"), "Comparisons with <=, >= or ==."),
)

TOP_LEVEL = {"redundancy": PROBLEM, "knapsack": KNAPSACK, "integer": INTEGER}  # by `kind`

# The keys that a column of a parts list can hold.
COLUMNS = {
    name: key
    for name, key in (COMPONENT | SHARED | WEIBULL).items()
    if name not in ("name", "gamma")
} | {
    f"gamma_{name}": replace(key, name=f"gamma_{name}", may_be_resource=True)
    for name, key in GAMMA.items()
}


def required(table: Mapping[str, Key]) -> list[str]:
    """The keys of a table that must be given."""
    return [name for name, key in table.items() if key.required]


def alternatives(table: Mapping[str, Key], word: str) -> tuple[str, ...]:
    """The keys of a table that exclude each other under this word."""
    return tuple(name for name, key in table.items() if key.one_of == word)


FAILURE_KEYS = alternatives(COMPONENT, "failure data")
TARGET_KEYS = alternatives(PROBLEM, "target")
# The names that no resource has, unless it is limited or minimised.
SUBSYSTEM_KEYS = tuple(name for name, key in SHARED.items() if not key.may_be_resource)
COMPONENT_KEYS = (*(name for name, key in COMPONENT.items() if not key.may_be_resource), "notes")
