"""The problems of a sweep: one for each value of a key, or for each pair of values of two."""

import math
from collections.abc import Callable, Iterable, Mapping
from functools import cached_property, partial
from itertools import product

from rapmip import limits
from rapmip.errors import InputError, inside
from rapmip.io.variants import with_settings
from rapmip.problem import keys
from rapmip.problem.kinds import AnyProblem
from rapmip.problem.knapsack import Knapsack
from rapmip.problem.problem import Problem
from rapmip.problem.results import Label
from rapmip.studies.axis import Axis, Varied
from rapmip.studies.ranges import TOO_LONG

Cell = tuple[int, ...]  # the position of a value on each axis
Reader = Callable[[Mapping[str, object]], AnyProblem]  # reads the file anew, with settings

_MOST_COMPONENTS = 1_000_000  # each mission time or setting makes a copy of every component


class Grid:
    """The rows of a sweep. The last key changes fastest."""

    def __init__(
        self,
        problem: AnyProblem,
        varied: Mapping[str, Iterable[object] | str],
        reader: Reader | None = None,
    ) -> None:
        """Without a `reader`, what only the file can say cannot be varied."""
        if not 1 <= len(varied) <= 2:
            raise InputError(f"a sweep varies one key or two, not {len(varied)}")
        self.axes = [Axis(problem, key, given) for key, given in varied.items()]
        _require_distinct(self.axes)
        if math.prod(map(len, self.axes)) > limits.SWEEP_POINTS:
            raise InputError(TOO_LONG)
        _require_room(problem, self.axes)
        self.cells: list[Cell] = list(product(*(range(len(axis)) for axis in self.axes)))

        for axis in self.axes:
            if axis.varied is Varied.TIME:
                _require_lifetimes(problem)
            if axis.varied is not Varied.SETTING:
                problem = axis.applied(problem, 0)
        self._problems: dict[int, AnyProblem] = {}
        self._remade: dict[Cell, AnyProblem] = {}
        # Every setting is tried now, so that a bad one stops no sweep halfway.
        self._settings = self._with_each_setting(problem, reader)

    @property
    def problems_as_set(self) -> list[AnyProblem]:
        """One problem for each combination of settings. Only these differ in kind."""
        return list(self._settings.values())

    @cached_property
    def labels(self) -> list[Label]:
        """What sets each row apart."""
        return [
            {axis.key: axis.labels[index] for axis, index in zip(self.axes, cell, strict=True)}
            for cell in self.cells
        ]

    def problem(self, row: int) -> AnyProblem:
        """The problem of a row."""
        if row not in self._problems:
            self._problems[row] = self._problem_at(self.cells[row])
        return self._problems[row]

    def is_no_tighter(self, one: int, other: int) -> bool:
        """Whether the proof of one row may serve for the other."""
        return all(map(Axis.is_no_tighter, self.axes, self.cells[one], self.cells[other]))

    def _problem_at(self, cell: Cell) -> AnyProblem:
        places = list(zip(self.axes, cell, strict=True))
        slow = tuple(index for axis, index in places if not axis.is_ordered)
        if slow not in self._remade:
            settings = tuple(index for axis, index in places if axis.varied is Varied.SETTING)
            problem = self._settings[settings]
            for axis, index in places:
                if axis.varied is Varied.TIME:
                    problem = axis.applied(problem, index)
            self._remade[slow] = problem

        problem = self._remade[slow]
        for axis, index in places:
            if axis.is_ordered:
                problem = axis.applied(problem, index)
        return problem

    def _with_each_setting(
        self, problem: AnyProblem, reader: Reader | None
    ) -> dict[Cell, AnyProblem]:
        axes = [axis for axis in self.axes if axis.varied is Varied.SETTING]
        if not axes:
            return {(): problem}
        is_in_the_file_only = any(_is_about_reading(axis.key) for axis in axes)
        if isinstance(problem, Problem | Knapsack) and not is_in_the_file_only:
            reader = partial(with_settings, problem)
        elif reader is None:
            what = "how a file is read" if is_in_the_file_only else "an integer program"
            raise InputError(
                f"{what} can be swept only by `rapmip sweep` on its file; "
                "in Python, give `solve_many` a problem from `load(..., set=...)` for each value"
            )

        problems = {}
        for cell in product(*(range(len(axis)) for axis in axes)):
            settings = {axis.key: axis.given[i] for axis, i in zip(axes, cell, strict=True)}
            with inside(", ".join(f"with {key}={value}" for key, value in settings.items())):
                problems[cell] = reader(settings)
        return problems


def _is_about_reading(key: str) -> bool:
    return key in ("kind", "parts", *keys.READING) or key.startswith("columns.")


def _require_distinct(axes: list[Axis]) -> None:
    if len(axes) < 2:
        return
    first, second = axes
    if first.is_ordered and (first.varied, first.resource) == (second.varied, second.resource):
        raise InputError(
            f"{first.key} and {second.key} are the same {first.varied.value}; vary one of them"
        )


def _require_room(problem: AnyProblem, axes: list[Axis]) -> None:
    """Refuse more copies of the problem than memory would hold."""
    copies = math.prod(len(axis) for axis in axes if not axis.is_ordered)
    size = 0
    if isinstance(problem, Problem):
        size = sum(len(subsystem.components) for subsystem in problem.subsystems)
    elif isinstance(problem, Knapsack):
        size = int(problem.starts[-1])
    if copies > 1 and copies * size > _MOST_COMPONENTS:
        raise InputError(
            f"the values multiplied by the components pass the limit of {_MOST_COMPONENTS:,}; "
            "take a larger step"
        )


def _require_lifetimes(problem: AnyProblem) -> None:
    """Refuse a sweep of the mission time that changes nothing."""
    assert isinstance(problem, Problem)
    if problem.system.measure == "availability":
        raise InputError(
            "availability does not depend on the mission time; sweep a limit or the target"
        )
    subsystems = problem.system.subsystems
    if all(component.lifetime is None for one in subsystems for component in one.components):
        raise InputError(
            "no component has a rate or a lifetime, so the mission time changes nothing"
        )
