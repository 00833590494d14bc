"""The tables of a report that describe a design."""

from collections.abc import Mapping
from fractions import Fraction
from typing import Any

from rapmip import display, values
from rapmip.problem import summary
from rapmip.problem.component import Component
from rapmip.problem.evaluation import Evaluation
from rapmip.problem.keys import FAILURE_KEYS
from rapmip.problem.kinds import instance_of
from rapmip.problem.problem import Problem
from rapmip.problem.result import Result, design_rows
from rapmip.reliability.subsystem import SubsystemData
from rapmip.report import markup
from rapmip.report.markup import Bar
from rapmip.values import Number

_UNITS = {"failure_rate": "{}/h", "fit": "{} FIT", "mtbf": "MTBF {}", "mttr": "MTTR {}"}


def bill_of_materials(result: Result, evaluation: Evaluation) -> str:
    header, rows = design_rows(result)
    if not isinstance(result.problem, Problem):
        return markup.table(
            [name.capitalize() for name in header], [[*map(str, row)] for row in rows], left=2
        )
    stated = {
        (str(subsystem.name), str(component.name)): _failure_data(component)
        for subsystem in result.problem.subsystems
        for component in subsystem.components
    }
    owned = any(row[3] for row in rows)  # a column only where it says something
    lines = [
        [
            stage,
            part,
            stated[stage, part],
            str(count),
            *[str(at_hand)] * owned,
            *map(display.figure, uses),
        ]
        for stage, part, count, at_hand, _, *uses in rows
    ]
    counts = [str(sum(row[column] for row in rows)) for column in (2, 3)[: 1 + owned]]
    lines.append(["Total", "", "", *counts, *map(display.use_text, evaluation.usage.values())])
    titles = [
        "Subsystem",
        "Component",
        "Failure data",
        "Count",
        *["Owned"] * owned,
        *evaluation.usage,
    ]
    note = (
        "Each resource is the total for the row."
        + " Owned units are counted, and use nothing." * owned
    )
    return markup.table(titles, lines, left=3, strong=len(rows)) + markup.paragraph(note, "note")


def risk_table(problem: Problem, evaluation: Evaluation) -> str:
    """Subsystems by their share of the risk, or in a structure by their Birnbaum importance."""
    system, word = problem.system, problem.measure.strip().lower()
    shares = summary.risk_shares(system, evaluation.subsystems)
    importances = system.structure.birnbaum(evaluation.subsystems) if system.structure else []
    ranks: list[Any] = importances or shares
    rows: list[list[str | Bar]] = [
        [
            system.subsystems[i].name,
            _arrangement(system.subsystems[i], evaluation),
            display.rounded_up(evaluation.subsystems[i].fails, 4),
            *([display.small(importances[i], 4)] if importances else []),
            Bar(shares[i], f"{shares[i]:.1%}"),
        ]
        for i in sorted(range(len(shares)), key=ranks.__getitem__, reverse=True)
    ]
    header = [
        "Subsystem",
        "Arrangement",
        f"Un{word}",
        *["Birnbaum importance"] * bool(importances),
        "Share of the risk",
    ]
    note = f"The share is of -ln({word}), which adds up along a chain."
    if importances:
        note = (
            "Birnbaum importance is the chance that the system works if the subsystem does, and fails if it "
            "does not. The share compares what would be gained by making each subsystem perfect."
        )
    return markup.table(header, rows, left=2) + markup.paragraph(note, "note")


def usage_table(result: Result, evaluation: Evaluation | None) -> str:
    limits = instance_of(result.problem).limits
    if evaluation is None:
        rows = [[name, display.figure(limit)] for name, limit in limits.items()]
        return markup.table(["Resource", "Limit"], rows) if rows else ""
    plain = summary.usage_table(evaluation.usage, limits)
    bars = [_fullness(used, limits.get(name)) for name, used in evaluation.usage.items()]
    lines = [[*row, bar] for row, bar in zip(plain.rows, bars, strict=True)]
    return markup.table([*plain.header, "Share of the limit"], lines) if lines else ""


def duration(value: object) -> str:
    return f"{value} h" if str(value).strip()[-1:].isdigit() else str(value)


def _fullness(used: Fraction, limit: Fraction | None) -> Bar | str:
    if limit is None or limit <= 0 or used < 0:
        return "no limit" if limit is None else "-"
    return Bar(float(used / limit), f"{float(used / limit):.1%}")


def _failure_data(component: Component) -> str:
    """As the user gave it, so that a reviewer can hold it against the datasheet."""
    words = []
    for key in (*FAILURE_KEYS, "mttr", "capacity"):
        value: Any = getattr(component, key)
        value = display.small(float(value)) if isinstance(value, Fraction) else value
        if key in ("weibull", "gamma") and value is not None:
            words.append(_lifetime(key, value))
        elif (
            key in ("failure_rate", "fit")
            and isinstance(value, str)
            and values.split_unit(value)[1]
        ):
            words.append(value)  # it has a unit of its own
        elif value is not None:
            words.append(
                _UNITS.get(key, key + " {}").format(
                    duration(value) if key in ("mtbf", "mttr") else value
                )
            )
    return ", ".join(words)


def _lifetime(key: str, parameters: Mapping[str, Number]) -> str:
    """Such as `Weibull shape 2, scale 5 y`."""
    shape = f"{key.capitalize()} shape {parameters['shape']}"
    if "scale" in parameters:
        return f"{shape}, scale {duration(parameters['scale'])}"
    rate = parameters["rate"]
    if isinstance(rate, str) and values.split_unit(rate)[1]:
        return f"{shape}, rate {rate}"
    return f"{shape}, rate {float(rate):.6g} an hour"


def _arrangement(subsystem: SubsystemData, evaluation: Evaluation) -> str:
    """Such as `2 of 3, cold standby`."""
    counts = [evaluation.design[subsystem.name].get(part.name, 0) for part in subsystem.components]
    if subsystem.keys.demand is not None:  # how many must work depends on which
        return ", ".join(subsystem.describe(counts))
    return ", ".join([f"{subsystem.k} of {sum(counts)}", *subsystem.describe(counts)])
