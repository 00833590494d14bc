"""What a problem's figures are called: in the user's words, and with the user's units."""

from rapmip.problem.kinds import AnyProblem, instance_of
from rapmip.problem.problem import Problem
from rapmip.problem.result import Result
from rapmip.report import numbers


def measure_of(problem: AnyProblem) -> str:
    """`reliability` or `availability`."""
    assert isinstance(problem, Problem)
    return problem.system.measure


def unit_of(problem: AnyProblem, resource: str) -> str:
    """A resource's unit, or nothing."""
    if isinstance(problem, Problem):
        return problem.origin.resource_units.get(resource, "")
    return ""


def with_unit(problem: AnyProblem, resource: str) -> str:
    """Such as `cost (k€)`."""
    unit = unit_of(problem, resource)
    return f"{resource} ({unit})" if unit else resource


def shown_resources(problem: Problem, most: int) -> list[str]:
    """As many resources as a table has room for, with those that are only reported last."""
    idle = set(problem.system.idle_resources)
    return sorted(problem.system.stated_resources, key=lambda name: name in idle)[:most]


def is_by_unreliability(problem: AnyProblem) -> bool:
    """Whether designs are shown by their unreliability, whose digits tell them apart."""
    return instance_of(problem).objective.is_reliability


def merit_of(result: Result) -> float | None:
    """What a design is judged by, or None without one."""
    return result.unreliability if is_by_unreliability(result.problem) else result.objective


def merit_name(problem: AnyProblem) -> str:
    """The name of that figure."""
    if not isinstance(problem, Problem):
        return "objective"
    if is_by_unreliability(problem):
        return f"un{measure_of(problem)}"
    return with_unit(problem, str(problem.system.objective.label))


def capital(text: str) -> str:
    """With a capital first letter, and the rest as it is."""
    return text[:1].upper() + text[1:]


def title_of(problem: AnyProblem, resource: str) -> str:
    """Such as `Unit cost (k€)`, to head a column."""
    return heading(with_unit(problem, resource))


def is_named_for(subsystem: str, component: str) -> bool:
    """Whether the subsystem's name says it all, as in an equipment list."""
    return subsystem == component or subsystem.endswith(f" / {component}")


def heading(name: str) -> str:
    """A name as the header of a parts list would have spelt it."""
    return capital(name.replace("_", " "))


def merit_text(result: Result) -> str:
    """The figure that a design is judged by, rounded for reading."""
    merit = merit_of(result)
    if merit is None:
        return "infeasible" if result.status == "infeasible" else "none found"
    if is_by_unreliability(result.problem):
        return numbers.chance_to_fail(merit)
    if isinstance(result.problem, Problem):
        return numbers.amount(merit)
    return numbers.stated(merit)


def merit_change(result: Result, base: Result) -> str:
    """How that figure differs from another design's. It is blank if either has none."""
    merit, other = merit_of(result), merit_of(base)
    if result is base or merit is None or other is None:
        return ""
    return numbers.change(merit, other)
