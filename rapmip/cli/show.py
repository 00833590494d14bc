"""`rapmip show`: the problem as it was understood."""

import sys
from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import TYPE_CHECKING

from rapmip import values
from rapmip.cli.arguments import add_problem_flags, problem_keywords
from rapmip.cli.output import check_output
from rapmip.display import Displayed, Section, Table, figure
from rapmip.errors import listed, printable
from rapmip.io.files import write_text
from rapmip.io.instance_writer import instance_text
from rapmip.io.loading import Understood, understand
from rapmip.problem import keys, value_types
from rapmip.problem.advice import warnings_of
from rapmip.problem.problem import Problem
from rapmip.reliability.subsystem import SubsystemData

if TYPE_CHECKING:
    from rapmip.reliability.structure import Structure

_MOST_ROWS = 50


def configure(parser: ArgumentParser) -> None:
    """Add the command's arguments."""
    parser.add_argument("file", metavar="FILE", help="YAML, JSON or a parts list")
    parser.add_argument(
        "-o", "--output", type=Path, metavar="FILE.yaml", help="save it as an instance file"
    )
    add_problem_flags(parser)


def run(arguments: Namespace) -> int:
    """Save the problem if asked, and print it."""
    understood = understand(
        arguments.file, arguments.format, problem_keywords(arguments), arguments.problem
    )
    check_output(arguments.output, (".yaml", ".yml"), understood.loaded.files)
    if arguments.output:
        write_text(arguments.output, instance_text(understood.instance))
    sys.stdout.write(f"{understood.loaded.problem}\n")
    if explanation := str(_Explanation(understood)):
        sys.stdout.write(f"\n{explanation}\n")
    return 0


class _Explanation(Displayed):
    """What the problem's own summary leaves out: its rules, its columns and the assumptions."""

    def __init__(self, understood: Understood) -> None:
        self.problem, self.parts = understood.loaded.problem, understood.parts

    def _sections(self) -> list[Section]:
        sections: list[Section] = []
        assumptions: list[str] = []
        if isinstance(self.problem, Problem):
            sections.append(_rules(self.problem))
            assumptions += _assumptions(self.problem)
        if self.parts:
            sections.append(Table(["Column", "Read as"], self.parts.columns, left=2))
            assumptions = [*self.parts.assumptions, *assumptions]
        for title, lines in (("Assumptions", assumptions), ("Warnings", warnings_of(self.problem))):
            if lines:
                sections.append([title, *(f"- {printable(line)}" for line in lines)])
        return sections


def _rules(problem: Problem) -> Table:
    """For each subsystem of the summary, how many units it needs and may hold, and how they run."""
    rows = [
        [
            subsystem.name,
            _model(subsystem),
            problem.system.demand_text(position) or str(subsystem.k),
            _span(subsystem.least, subsystem.most),
            _bounds(subsystem),
        ]
        for position, subsystem in enumerate(problem.system.subsystems[:_MOST_ROWS])
    ]
    return Table(["Subsystem", "Redundancy", "Needed", "Units", "Of each type"], rows, left=5)


def _model(subsystem: SubsystemData) -> str:
    words = [subsystem.keys.redundancy]
    if not subsystem.mixing and len(subsystem.components) > 1:
        words.append("one type")
    for name, key in keys.SHARED.items():
        if key.type is value_types.PROBABILITY and getattr(subsystem.keys, name) != key.default:
            words.append(f"{name} {figure(getattr(subsystem.keys, name))}")
    if subsystem.keys.switch_model == "once":
        words.append("switch_model once")
    if subsystem.keys.crews:
        words.append(f"crews {subsystem.keys.crews}")
    return ", ".join(words)


def _bounds(subsystem: SubsystemData) -> str:
    words = []
    for part in subsystem.components:
        if part.least or part.most is not None:
            owned = f" ({part.at_hand} owned)" if part.at_hand else ""
            words.append(f"{part.name}: {_span(part.least, part.most)}{owned}")
    return "; ".join(words) or "any"


def _span(least: int, most: int | None) -> str:
    if most is None:
        return f"{least} or more"
    return str(least) if least == most else f"{least} to {most}"


def _about_networks(structure: "Structure") -> list[str]:
    """A line for each network: what it must reach, and what is one-way or may fail."""
    from rapmip.reliability.blocks import networks_in  # most systems are chains

    lines = []
    for network in networks_in(structure.root):
        one_way = [
            f"{link.unit.name} ({' to '.join(link.ends)})"
            for link in network.links
            if link.is_one_way
        ]
        failing = [f"{name} (with {unit.name})" for unit, name in network.failing]
        each_of = "each of " if len(network.sinks) > 1 else ""
        clauses = [f"a network must lead from {network.source} to {each_of}{listed(network.sinks)}"]
        clauses.append(f"one-way: {listed(one_way)}" if one_way else "its links carry both ways")
        clauses.append(
            f"junctions that fail: {listed(failing)}" if failing else "no junction fails"
        )
        lines.append("; ".join(clauses))
    return lines[:_MOST_ROWS]


def _assumptions(problem: Problem) -> list[str]:
    """What the model takes for granted, in so far as it applies to this problem."""
    components = [
        component for subsystem in problem.subsystems for component in subsystem.components
    ]
    lines = []
    if keys.PROBLEM["measure"].read(problem.measure) == "availability":
        repairs = "each failed unit is repaired on its own"
        if any(subsystem.keys.crews for subsystem in problem.system.subsystems):
            repairs = "failed units wait for a crew of their own subsystem, where it has `crews`"
        lines.append(f"reliability stands for long-run availability; {repairs}")
    elif problem.mission_time is not None:
        mission = figure(values.hours(problem.mission_time, "mission_time"))
        lines.append(f"the mission lasts {mission} h, without repair; a year is 8760 h")
    if any(
        getattr(one, key) is not None
        for one in components
        for key in ("failure_rate", "fit", "mtbf")
    ):
        lines.append(
            "failure rates are constant; without a unit, "
            "a time is in hours and a failure_rate per hour"
        )
    if problem.owned_use:
        lines.append(f"owned units use {', '.join(problem.owned_use)}, and nothing else")
    if len(problem.system.levels) > 1:
        lines.append("all subsystems face one level of the load profile, whichever units work")
    if problem.system.structure is None:
        lines.append("the subsystems are in series: each one is needed")
    else:
        lines.append("the subsystems are connected as `structure` says")
        lines += _about_networks(problem.system.structure)
    if any(subsystem.keys.beta for subsystem in problem.system.subsystems):
        lines.append("common cause acts within a subsystem; otherwise units fail independently")
    else:
        lines.append("units fail independently")
    return lines
