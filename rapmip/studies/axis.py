"""One key that a sweep varies, and its values."""

import copy
from collections.abc import Iterable
from dataclasses import replace
from enum import Enum
from fractions import Fraction
from functools import cached_property
from itertools import islice
from typing import Any

from rapmip import limits, values
from rapmip.errors import InputError, shown, suggestion
from rapmip.io.labels import Labels
from rapmip.io.overrides import split_path
from rapmip.io.variants import with_limit
from rapmip.problem import keys
from rapmip.problem.kinds import AnyProblem
from rapmip.problem.knapsack import Knapsack
from rapmip.problem.problem import Problem
from rapmip.studies.ranges import TOO_LONG, parse_values, quantity_of

TARGETS = keys.TARGET_KEYS
TIME = "mission_time"


class Varied(Enum):
    """What kind of key an axis has."""

    LIMIT = "limit"
    TARGET = "target"
    TIME = "mission time"
    SETTING = "setting"  # any other that `--set` takes


class Axis:
    """The values of one key. A resource's name means its limit."""

    def __init__(self, problem: AnyProblem, key: str, given: Iterable[object] | str) -> None:
        self.key = key
        self.varied = _kind_of(problem, key)
        self.resource = limited_by(problem, key) if self.varied is Varied.LIMIT else None
        self._units = problem.origin.resource_units if isinstance(problem, Problem) else {}
        self.given = self._listed(given)  # as the user gave them
        # A level is a limit, a highest unreliability or hours. A setting's is its position.
        self.levels = [self._level(index) for index in range(len(self.given))]

    def __len__(self) -> int:
        return len(self.given)

    @property
    def is_ordered(self) -> bool:
        """Whether a higher level only lets more designs in, so that a proof may carry down."""
        return self.varied in (Varied.LIMIT, Varied.TARGET)

    @cached_property
    def turns(self) -> dict[int, int]:
        """When each value is solved, by its position: the loosest first."""
        order = sorted(range(len(self)), key=self.levels.__getitem__, reverse=self.is_ordered)
        return {index: turn for turn, index in enumerate(order)}

    @cached_property
    def labels(self) -> list[object]:
        """Each value as a result's label shows it."""
        return [self._label(index) for index in range(len(self))]

    def is_no_tighter(self, one: int, other: int) -> bool:
        """Whether a proof at one value may serve at the other."""
        if self.is_ordered:
            return self.levels[one] >= self.levels[other]
        return self.levels[one] == self.levels[other]

    def applied(self, problem: AnyProblem, index: int) -> AnyProblem:
        """The problem with its limit, target or mission time at one of the values."""
        value, level = self.given[index], self.levels[index]
        if self.resource is not None:
            assert isinstance(problem, Problem | Knapsack)
            return with_limit(problem, self.resource, level)
        assert isinstance(problem, Problem)
        if self.varied is Varied.TIME:
            return replace(problem, mission_time=value)

        targets: dict[str, Any] = dict.fromkeys(TARGETS) | {self.key: value}
        if self.key == "min_availability" and problem.measure != "availability":
            return replace(problem, **targets)  # it implies its measure
        variant = copy.copy(problem)  # as for a limit, there is nothing to validate
        vars(variant).update(targets, system=replace(problem.system, target=level))
        return variant

    def _listed(self, given: Iterable[object] | str) -> list[Any]:
        if not isinstance(given, Iterable):
            raise InputError(
                f"the values must be a list, a range or text such as '159:191', not {shown(given)}"
            )
        found: list[Any]
        if isinstance(given, str):
            quantity = None if self.varied is Varied.LIMIT else quantity_of(self.key)
            found = parse_values(self.key, given, quantity)
        else:
            found = list(islice(given, limits.SWEEP_POINTS + 1))
        if not found:
            raise InputError(f"there are no values of {self.key} to sweep")
        if len(found) > limits.SWEEP_POINTS:
            raise InputError(TOO_LONG)
        return found

    def _level(self, index: int) -> Fraction:
        value = self.given[index]
        if self.varied is Varied.SETTING:
            return Fraction(index)
        if self.varied is Varied.TIME:
            return values.hours(value, TIME)
        if self.varied is Varied.LIMIT:
            return values.amount(self._bare_limit(value), self.key)
        chance: Fraction = keys.PROBLEM[self.key].read(value)
        return chance if self.key == "max_unreliability" else 1 - chance

    def _bare_limit(self, value: object) -> object:
        """A limit without its unit. Nothing is converted, so that must be the resource's own."""
        assert self.resource is not None
        if self.resource not in self._units:
            return value
        return values.from_text(Labels(self._units).limit(value, self.resource))

    def _label(self, index: int) -> object:
        """A plain number where one is exact. A time keeps its unit, and a word stays a word."""
        given, number = self.given[index], self.levels[index]
        is_text = isinstance(given, str) and not values.is_number(given)
        if is_text and not self.is_ordered:
            return given.strip()
        if self.varied is Varied.SETTING:
            try:
                number = values.exact(given, self.key, exponent=limits.PROBABILITY_EXPONENT)
            except InputError:
                return given if isinstance(given, bool) else str(given)
        elif self.varied is Varied.TARGET and self.key != "max_unreliability":
            number = 1 - number
        plain = values.plain(number)
        if isinstance(given, str) and Fraction(str(plain)) != number:
            return given.strip()
        return plain


def limited_by(problem: AnyProblem, key: str) -> str | None:
    """The resource whose limit a key means, as `cost` and `limits.cost` do."""
    resources = _resources(problem)
    if key in resources:
        return key
    if key.startswith("limits.") and len(path := split_path(key)) == 2 and path[1] in resources:
        return path[1]
    return None


def _resources(problem: AnyProblem) -> list[str]:
    if isinstance(problem, Problem):
        return problem.system.stated_resources
    if isinstance(problem, Knapsack):  # only the objective may be negative, and limits are amounts
        return [name for name in problem.stated_keys if problem.columns[name].scaled.min() >= 0]
    return []


def _kind_of(problem: AnyProblem, key: str) -> Varied:
    """Raises `InputError` for a plain name that means nothing. A path is checked when it is set."""
    if not isinstance(key, str):
        raise InputError(f"the key must be text, such as 'cost' or 'pump.k', not {shown(key)}")
    if isinstance(problem, Problem) and key in TARGETS:
        return Varied.TARGET
    if isinstance(problem, Problem) and key == TIME:
        return Varied.TIME
    if limited_by(problem, key) is not None:
        return Varied.LIMIT

    if isinstance(problem, Problem):
        top_level = keys.PROBLEM
    elif isinstance(problem, Knapsack):
        top_level = keys.KNAPSACK
    else:
        top_level = keys.INTEGER
    is_a_components = isinstance(problem, Problem) and key in keys.COMPONENT  # `--set` explains
    if "." in key or key in top_level or is_a_components:
        return Varied.SETTING
    if top_level is keys.INTEGER:
        raise InputError(
            "an integer program has no limit, target or mission time to sweep; "
            f"a name that it defines goes by let.{key}"
        )
    known = [*_resources(problem), *top_level]
    raise InputError(f"cannot sweep {shown(key)}; {suggestion(key, known)}")
