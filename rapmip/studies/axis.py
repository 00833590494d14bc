"""What a sweep varies: a limit, the target or the mission time."""

import copy
import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from decimal import Context
from fractions import Fraction
from functools import cached_property
from itertools import islice
from typing import Any

from rapmip import limits, values
from rapmip.errors import InputError, shown, suggestion
from rapmip.problem.keys import PROBLEM, TARGET_KEYS
from rapmip.problem.kinds import AnyProblem
from rapmip.problem.knapsack import Knapsack
from rapmip.problem.problem import Problem
from rapmip.problem.results import Label
from rapmip.values import Number

TARGETS = TARGET_KEYS
TIME = "mission_time"
_TOO_LONG = (
    f"the sweep has more than the limit of {limits.SWEEP_POINTS:,} values; take a larger step"
)
_MOST_PARTS = 1_000_000  # each mission time makes a copy of every component


class Axis:
    """The values of one key, and the problem at each."""

    def __init__(self, problem: AnyProblem, key: str, given: Iterable[object] | str) -> None:
        if not isinstance(problem, Problem | Knapsack):
            raise InputError("an integer program has no limit, target or mission time to sweep")
        self.key = _known(problem, key)
        if not isinstance(given, Iterable):
            raise InputError(
                f"the values must be a list, a range or text such as '159:191', not {shown(given)}"
            )
        self.given: list[Any]  # as the user gave them; `_level` validates each
        if isinstance(given, str):
            self.given = parse_values(key, given)
        else:
            self.given = list(islice(given, limits.SWEEP_POINTS + 1))
        if not self.given:
            raise InputError(f"there are no values of {key} to sweep")
        if len(self.given) > limits.SWEEP_POINTS:
            raise InputError(_TOO_LONG)
        self.is_target = isinstance(problem, Problem) and key in TARGETS
        self.is_time = isinstance(problem, Problem) and key == TIME
        # A level is a limit, a highest unreliability or hours. Of the first two, higher is looser.
        self.levels = [self._level(value) for value in self.given]
        self._base = problem
        if isinstance(problem, Problem) and key == "min_availability":  # it implies its measure
            self._base = replace(
                problem,
                min_reliability=None,
                max_unreliability=None,
                min_availability=self.given[0],
            )
        self._variants: dict[int, Problem | Knapsack] = {}
        if isinstance(problem, Problem) and self.is_time:
            _require_lifetimes(problem, len(self.given))

    @cached_property
    def labels(self) -> list[Label]:
        """What sets each row apart."""
        labels: list[Label] = []
        for value, level in zip(self.given, self.levels, strict=True):
            is_a_least_chance = self.is_target and self.key != "max_unreliability"
            number = 1 - level if is_a_least_chance else level
            labels.append({self.key: _label(value, number, self.is_time)})
        return labels

    def problem(self, index: int) -> Problem | Knapsack:
        """The problem at the value with this position."""
        if index not in self._variants:
            self._variants[index] = self._variant(self.given[index], self.levels[index])
        return self._variants[index]

    def _level(self, value: Number) -> Fraction:
        """A value as an exact number."""
        if self.is_time:
            return values.hours(value, TIME)
        if not self.is_target:
            return values.amount(value, self.key)
        chance: Fraction = PROBLEM[self.key].read(value)
        return chance if self.key == "max_unreliability" else 1 - chance

    def _variant(self, value: Number, level: Fraction) -> Problem | Knapsack:
        """The problem with the key at this value."""
        base = self._base
        if isinstance(base, Knapsack):
            return replace(base, limits={**base.limits, self.key: level})
        if self.is_time:
            return replace(base, mission_time=value)
        # No limit or target makes a valid problem invalid, and validating costs more than solving.
        keys: Mapping[str, object]
        if self.is_target:
            keys = dict.fromkeys(TARGETS) | {
                self.key: value,
                "system": replace(base.system, target=level),
            }
        else:
            system = replace(base.system, limits={**base.system.limits, self.key: level})
            keys = {"limits": {**base.limits, self.key: value}, "system": system}
        variant = copy.copy(base)
        vars(variant).update(keys)
        return variant


def parse_values(key: str, text: str) -> list[str]:
    """`FROM:TO`, `FROM:TO:STEP` or single values, with commas between them. Steps are exact."""
    # Among single values, only a leading zero tells 0,05 from 1,2.
    comma_in_a_number = r"\d,\d" if ":" in text else r"\d,0\d"
    if re.search(comma_in_a_number, text):
        raise InputError(
            f"{shown(text)} has a comma inside a number; commas part values, so write 1000 or 0.05"
        )
    found: list[str] = []
    for piece in text.split(","):
        found += _range(key, piece.strip()) if ":" in piece else [piece.strip()]
        if len(found) > limits.SWEEP_POINTS:
            raise InputError(_TOO_LONG)
    return found


def _range(key: str, text: str) -> list[str]:
    """The values of `FROM:TO` or `FROM:TO:STEP`, both ends included."""
    words = [word.strip() for word in text.split(":")]
    if len(words) > 3 or not all(words):
        raise InputError(
            f"write a range as FROM:TO or FROM:TO:STEP, such as 159:191:2, not {shown(text)}"
        )
    if key in TARGETS and len(words) == 2:
        raise InputError(
            f"a range of {key} needs a step, such as 0.9:0.99:0.01; or list values, as in 0.9,0.99"
        )
    unit = ""
    if key == TIME:
        numbers, unit = _in_the_smallest_unit(words, text)
    elif key in TARGETS and any(values.split_unit(word)[1] for word in words):
        if not all(values.split_unit(word)[1] for word in words):
            raise InputError(f"give every value in {shown(text)} a unit, as in 99%:99.9%:0.1%")
        numbers = [PROBLEM[key].read(word) for word in words]
    else:
        exponent = limits.PROBABILITY_EXPONENT if key in TARGETS else limits.EXPONENT
        numbers = [values.exact(word, key, exponent=exponent) for word in words]
    first, last, step = (*numbers, Fraction(1))[:3]
    if not step or (step < 0 and first < last):
        raise InputError(f"the step of {shown(text)} never leads from its start to its end")
    step = abs(step) if first <= last else -abs(step)
    if (steps := (last - first) // step) >= limits.SWEEP_POINTS:
        raise InputError(_TOO_LONG)
    return [f"{_decimal(first + index * step)} {unit}".strip() for index in range(steps + 1)]


def _in_the_smallest_unit(times: list[str], text: str) -> tuple[list[Fraction], str]:
    """The times of a range as multiples of the smallest unit among them, and that unit."""
    units = [re.sub(r"^.*[\d.]\s*", "", time) for time in times]
    hours = [values.hours(time, TIME) for time in times]
    one_lacks_a_unit = any(number and not unit for unit, number in zip(units, hours, strict=True))
    if any(units) and one_lacks_a_unit:
        raise InputError(f"give every time in {shown(text)} a unit, as in 1y:5y:1y")
    smallest = min(
        filter(None, units), key=lambda unit: values.hours(f"1 {unit}", TIME), default=""
    )
    return [number / values.hours(f"1 {smallest}", TIME) for number in hours], smallest


def _decimal(number: Fraction) -> str:
    """A number as a decimal, with an exponent if it would be long."""
    exact = Context(prec=1_000).divide(number.numerator, number.denominator)
    return str(exact if len(str(exact)) < 20 else exact.normalize(Context(prec=1_000)))


def _label(given: object, number: Fraction, is_time: bool) -> str | float:
    """A plain number where one is exact. A time keeps its unit."""
    if is_time and isinstance(given, str) and not values.is_number(given):
        return given.strip()
    plain = values.plain(number)
    if isinstance(given, str) and Fraction(str(plain)) != number:
        return given.strip()
    return plain


def _known(problem: Problem | Knapsack, key: str) -> str:
    """The key, if this problem has it to sweep."""
    if isinstance(problem, Problem):
        keys = [*problem.system.resources, *TARGETS, TIME]
    else:  # only the objective may be negative, and limits are on amounts
        keys = [name for name, column in problem.columns.items() if column.scaled.min() >= 0]
    if key not in keys:
        raise InputError(f"cannot sweep {shown(key)}; {suggestion(str(key), keys)}")
    return key


def _require_lifetimes(problem: Problem, points: int) -> None:
    """Refuse a sweep of the mission time that changes nothing, or is too large to hold."""
    components = [
        component for subsystem in problem.subsystems for component in subsystem.components
    ]
    if problem.measure.strip().lower() == "availability":
        raise InputError(
            "availability does not depend on the mission time; sweep a limit or the target"
        )
    if all(one.reliability is not None or one.unreliability is not None for one in components):
        raise InputError(
            "no component has a rate or a lifetime, so the mission time changes nothing"
        )
    if points * len(components) > _MOST_PARTS:
        raise InputError(
            f"mission times multiplied by components pass the limit of {_MOST_PARTS:,}; take a larger step"
        )
