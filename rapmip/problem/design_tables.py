"""A design of any kind of problem as text: on one line, as printed tables, or as a bill."""

from collections.abc import Collection, Mapping
from dataclasses import replace

from rapmip import display, values
from rapmip.display import Table
from rapmip.problem import summary
from rapmip.problem.evaluation import Chosen, Design, Evaluation
from rapmip.problem.figures import safe_chances
from rapmip.problem.kinds import AnyProblem, as_built, instance_of, reported_usage
from rapmip.problem.problem import Problem

Cell = str | float | None

CHOSEN_COLUMN = "chosen_reliability"  # of a bill, where reliabilities are decisions too
_BILL_COLUMNS = ("subsystem", "component", "count", "owned", "redundancy")


def design_text(design: Mapping[str, object] | None, chosen: Chosen | None = None) -> str | None:
    """A design on one line, such as `pump: 2 x A + 1 x B; valve: 3 x C at 0.95`."""
    if design is None:
        return None
    texts = {name: choice_text(choice) for name, choice in design.items()}
    for name, reliabilities in (chosen or {}).items():
        for reliability in reliabilities.values():  # such a subsystem holds one type
            texts[name] += f" at {reliability}"
    return "; ".join(f"{name}: {text}" for name, text in texts.items())


def choice_text(choice: object) -> str:
    """A subsystem's components, a group's item or a variable's value."""
    if choice is None or choice == {}:
        return "none"
    if isinstance(choice, dict):
        return " + ".join(f"{count} x {component}" for component, count in choice.items())
    return str(choice)


def describe_design(
    problem: AnyProblem, design: Design, chosen: Chosen | None = None
) -> tuple[list[str], list[Table]]:
    """A design's headline figures, and its tables."""
    problem = as_built(problem, chosen)
    instance = instance_of(problem)
    evaluation = replace(instance.evaluate(instance.solution(design)), chosen=chosen)
    if isinstance(problem, Problem):
        headlines = _system_headlines(problem, evaluation)
        tables = [summary.design_table(problem.system, evaluation)]
    else:
        headlines = [f"Objective {evaluation.objective:.15g}"]
        header = [column.capitalize() for column in problem.design_columns]
        rows = [[name, choice_text(choice)] for name, choice in design.items()]
        tables = [Table(header, rows, left=2)]
    if usage := reported_usage(instance, evaluation.usage):
        tables.append(summary.usage_table(usage, instance.limits))
    return headlines, tables


def bill_of(
    problem: AnyProblem, design: Design, standby: Collection[str]
) -> tuple[list[str], list[list[Cell]]]:
    """The header and rows of the bill of materials, or of another kind of problem's design."""
    if not isinstance(problem, Problem):
        return list(problem.design_columns), [list(pair) for pair in design.items()]
    resources = problem.system.stated_resources
    header = list(_BILL_COLUMNS)
    header += [f"{name} used" if name.lower() in _BILL_COLUMNS else name for name in resources]

    rows = []
    for subsystem in problem.system.subsystems:
        redundancy = "standby" if subsystem.name in standby else "active"
        for component in subsystem.components:
            count = design.get(subsystem.name, {}).get(component.name)
            if not count:
                continue
            row: list[Cell] = [subsystem.name, component.name, count, component.at_hand, redundancy]
            for resource in range(len(resources)):
                use = component.use(resource, count)
                row.append(None if use is None else values.plain(use))
            rows.append(row)
    return header, rows


def _system_headlines(problem: Problem, evaluation: Evaluation) -> list[str]:
    objective = problem.system.objective
    lines = []
    if objective.label:
        is_sum = objective.label not in problem.system.stated_resources
        between = " = " if is_sum else " "
        lines.append(objective.label + between + display.use_text(objective.exact(evaluation)))
    measure = problem.measure.strip().lower()
    chances = safe_chances(problem.system, evaluation)
    works, fails = display.reliability_text(chances), display.rounded_up(chances.fails)
    lines.append(f"{measure.capitalize()} {works} (un{measure} {fails})")
    return lines
