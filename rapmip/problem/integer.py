"""An integer program: bounded whole variables, an objective and constraints, linear or not."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from typing import Any, ClassVar, NamedTuple

from rapmip import values
from rapmip.display import Displayed, Section, Table
from rapmip.errors import InputError, shown, suggestion
from rapmip.problem.evaluation import Evaluation
from rapmip.problem.expression.arithmetic import LARGEST, Value, absolute, negate, simplified
from rapmip.problem.expression.linear import Linear, linear_form
from rapmip.problem.expression.tape import Tape
from rapmip.problem.features import Feature, Features, plainly
from rapmip.problem.monotone_pair import MonotonePair
from rapmip.problem.objective import Total

Function = int | MonotonePair  # a step of the program's tape, or the user's callables
Point = tuple[int, ...]

_LARGEST_VARIABLE = 10**15  # floats hold every whole number up to here


class Constraint(NamedTuple):
    """function <= 0, >= 0 or == 0."""

    text: str
    function: Function
    sign: str

    def admits(self, least: Value | float, most: Value | float) -> bool:
        """Whether some value between these two meets it."""
        return (self.sign == ">=" or least <= 0) and (self.sign == "<=" or most >= 0)


class Inequality(NamedTuple):
    """The sum of terms[j] * x[j] is at most `side`, or is just that if it is an `equation`."""

    terms: Mapping[int, int]
    side: int
    equation: bool = False


@dataclass(frozen=True, repr=False, eq=False)
class IntegerProgram(Displayed):
    """What `load` returns for `kind: integer`. A solution holds a value for each of `variables`."""

    kind: ClassVar[str] = "integer"
    derived: ClassVar[None] = None  # it has no resources
    design_columns: ClassVar[tuple[str, str]] = ("variable", "value")

    variables: Mapping[str, tuple[int, int]]
    tape: Tape
    maximises: bool
    objective_function: Function
    objective_text: str
    constraints: tuple[Constraint, ...]
    name: str | None = None
    description: str | None = None
    warnings: Sequence[str] = ()  # what a reader had to say about the file

    @property
    def limits(self) -> Mapping[str, Fraction]:
        return {}

    @property
    def idle_resources(self) -> list[str]:
        return []

    @property
    def box(self) -> list[tuple[int, int]]:
        return list(self.variables.values())

    @property
    def is_linear(self) -> bool:
        return self.linear_measure is not None and None not in self.inequalities

    @cached_property
    def linear_measure(self) -> Linear | None:
        """What is minimised, if that is linear."""
        form = self._linear(self.objective_function)
        if form is None or not self.maximises:
            return form
        return Linear(negated(form.terms), form.scale, -form.constant)

    @cached_property
    def inequalities(self) -> list[Inequality | None]:
        """Each constraint in whole numbers, or None for one that is not linear."""
        forms = [(self._linear(function), sign) for _, function, sign in self.constraints]
        return [None if form is None else _inequality(form, sign) for form, sign in forms]

    def judge(self, point: Sequence[int]) -> tuple[Value | None, list[str]]:
        """The exact measure at a point, and the constraints that it breaks."""
        known = self.tape.values(self._steps, point)

        def value_of(function: Function) -> Value | None:
            return known[function] if isinstance(function, int) else function.value(point)

        broken = []
        for constraint in self.constraints:
            if (value := value_of(constraint.function)) is None:
                broken.append(f"{shown(constraint.text)} is undefined")
            elif not constraint.admits(value, value):
                broken.append(f"{shown(constraint.text)} does not hold")
        if (objective := value_of(self.objective_function)) is None:
            return None, [*broken, "the objective is undefined"]
        return negate(objective) if self.maximises else objective, broken

    def evaluate(self, point: Sequence[int]) -> Evaluation:
        design = dict(zip(self.variables, map(int, point), strict=True))
        minimand, broken = self.judge(list(design.values()))
        outside = [
            f"{name} is {design[name]}, outside its bounds of {least} and {most}"
            for name, (least, most) in self.variables.items()
            if not least <= design[name] <= most
        ]
        if minimand is None or (absolute(minimand) > LARGEST and (outside or broken)):
            return Evaluation(design, math.nan, math.inf, outside + broken)
        if absolute(minimand) > LARGEST:
            raise InputError(
                "the objective passes the limit of 1e300; scale it down, or take its log"
            )
        exact = simplified(negate(minimand) if self.maximises else minimand)
        objective = float(exact) if isinstance(exact, Decimal) else values.plain(Fraction(exact))
        return Evaluation(design, objective, float(minimand), outside + broken)

    def solution(self, design: Mapping[str, Any]) -> Point:
        for name in design:
            if name not in self.variables:
                fix = suggestion(str(name), self.variables)
                raise InputError(f"the problem has no variable {name!r}; {fix}", name)
        for name in self.variables:
            if name not in design:
                raise InputError(f"the design lacks {name}; give every variable a value")
        return tuple(whole(design[name], name) for name in self.variables)

    @property
    def objective(self) -> Total:
        return Total(self.maximises)

    @property
    def features(self) -> Features:
        found = plainly(Feature.INTEGER_PROGRAM)
        if not self.is_linear:
            return found | plainly(Feature.NONLINEAR)
        row = self.inequalities[0] if len(self.inequalities) == 1 else None
        if row is None or not row.equation or not row.terms:
            return found | plainly(Feature.GENERAL_ROWS)
        return found

    def __repr__(self) -> str:
        sizes = f"{len(self.variables)} variables, {len(self.constraints)} constraints"
        return f"<Integer program {self.name or ''}: {sizes}>"

    def _sections(self) -> list[Section]:
        goal = "maximise" if self.maximises else "minimise"
        texts = dict.fromkeys(constraint.text for constraint in self.constraints)
        lines = [f"{self.name or 'Integer program'}: {goal} {self.objective_text}"]
        rows = [[name, str(least), str(most)] for name, (least, most) in self.variables.items()]
        return [
            lines + [f"subject to {text}" for text in texts],
            Table(["Variable", "From", "To"], rows),
        ]

    @cached_property
    def _steps(self) -> list[int]:
        functions = [
            self.objective_function,
            *(constraint.function for constraint in self.constraints),
        ]
        return self.tape.needed(function for function in functions if isinstance(function, int))

    def _linear(self, function: Function) -> Linear | None:
        return linear_form(self.tape, function) if isinstance(function, int) else None


def whole(value: object, key: str) -> int:
    """A variable's value, or one of its bounds."""
    number = values.exact(value, key)
    if number.denominator != 1:
        raise InputError(f"{key} must be a whole number, not {shown(value)}", key)
    if abs(number) > _LARGEST_VARIABLE:
        raise InputError(f"{key} is beyond the limit of 1e15 on a variable", key)
    return int(number)


def negated(terms: Mapping[int, int]) -> dict[int, int]:
    return {variable: -term for variable, term in terms.items()}


def activity(terms: Mapping[int, int], box: Sequence[tuple[int, int]]) -> tuple[int, int]:
    """The least and the most of a sum of terms over a box."""
    ends = [sorted(term * end for end in box[variable]) for variable, term in terms.items()]
    return sum(least for least, _ in ends), sum(most for _, most in ends)


def _inequality(form: Linear, sign: str) -> Inequality:
    side = -form.constant / form.scale
    if sign == ">=":
        return Inequality(negated(form.terms), math.floor(-side))
    if sign == "==" and side.denominator > 1:
        return Inequality({}, -1)  # whole numbers never add up to it
    return Inequality(form.terms, math.floor(side), sign == "==")
