"""A problem's inputs as the user typed them, for a reviewer to hold against datasheets."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from rapmip import values
from rapmip.errors import InputError
from rapmip.problem import keys
from rapmip.problem.component import Component
from rapmip.problem.problem import Problem
from rapmip.reliability.component import ComponentData
from rapmip.reliability.subsystem import SubsystemData
from rapmip.report import numbers
from rapmip.report.wording import measure_of
from rapmip.units import Quantity

_BARE_UNITS = {Quantity.TIME: "h", Quantity.RATE: "/h", Quantity.FIT: "FIT"}
_TITLES = {"failure_rate": "", "fit": "", "mtbf": "MTBF ", "mttr": "MTTR "}


class Candidate(NamedTuple):
    """A type of component in its subsystem, and how many of it a design has."""

    subsystem: SubsystemData
    data: ComponentData
    stated: Component
    units: int

    @property
    def to_buy(self) -> int:
        """The units that are not at hand."""
        return max(self.units - self.data.at_hand, 0)


def candidates(problem: Problem, design: Mapping[str, Mapping[str, int]]) -> Iterator[Candidate]:
    """Every type of component, in the order of the file."""
    for stated, subsystem in zip(problem.subsystems, problem.system.subsystems, strict=True):
        counts = design.get(subsystem.name, {})
        for component, data in zip(stated.components, subsystem.components, strict=True):
            yield Candidate(subsystem, data, component, counts.get(data.name, 0))


def failure_data(problem: Problem, candidate: Candidate) -> str:
    """Such as `MTBF 62,000 h, MTTR 8 h`, in the units of the parts list."""
    words = []
    for name in (*keys.FAILURE_KEYS, "mttr", "capacity"):
        value = getattr(candidate.stated, name)
        if value is None:
            continue
        if name in ("weibull", "gamma"):
            table = keys.WEIBULL if name == "weibull" else keys.GAMMA
            parameters = [
                f"{key} {in_its_unit(problem, table[key], value[key])}"
                for key in table
                if key in value
            ]
            words.append(f"{name.capitalize()} {', '.join(parameters)}")
        elif isinstance(value, Mapping) and candidate.units:
            words.append(f"{name} {float(candidate.data.chances.works)} (chosen)")
        elif isinstance(value, Mapping):
            words.append(f"{name} from {value['from']} to {value['to']}")
        else:
            title = _TITLES.get(name, f"{name} ").replace("reliability", measure_of(problem))
            words.append(title + in_its_unit(problem, keys.COMPONENT[name], value))
    return ", ".join(words)


def in_its_unit(problem: Problem, key: keys.Key, value: object) -> str:
    """A key's value with the unit that it was typed in. A parts list's values were converted."""
    if isinstance(value, str) and not values.is_number(value):
        digits, unit = values.split_unit(value)
        return _joined(numbers.stated(float(digits)), unit) if unit else value
    number = values.exact(value, key.name, exponent=400)
    unit = problem.origin.key_units.get(key.name, "")
    factor = key.factor(unit)
    if unit.strip("-") and factor and (factor != 1 or key.type.quantity in _BARE_UNITS):
        return _joined(numbers.stated(number / factor), unit)
    return _joined(
        numbers.stated(number), _BARE_UNITS.get(key.type.quantity or Quantity.NUMBER, "")
    )


def use_of_one(component: Component, resource: str) -> float | str:
    """What one unit uses, or the formula for all of them."""
    try:
        return values.plain(values.amount(component.usage[resource], resource))
    except InputError:
        return str(component.usage[resource])


def own_columns(problem: Problem, rows: Sequence[Candidate]) -> dict[str, list[str]]:
    """The columns of the parts list that the problem has no use for, by their headers."""
    entries = [
        problem.origin.own_columns.get((row.subsystem.name, row.data.name), {}) for row in rows
    ]
    headers = dict.fromkeys(header for entry in entries for header in entry)
    return {header: [entry.get(header, "") for entry in entries] for header in headers}


def _joined(number: str, unit: str) -> str:
    unit = unit.removeprefix("1") if unit.startswith("1/") else unit
    stands_close = not unit or unit.startswith(("%", "/"))
    return number + unit if stands_close else f"{number} {unit}"
