"""What a problem's figures are called: in the user's words, and with the user's units."""

from rapmip.problem.kinds import AnyProblem, instance_of
from rapmip.problem.problem import Problem
from rapmip.problem.result import Result


def measure_of(problem: AnyProblem) -> str:
    """`reliability` or `availability`."""
    assert isinstance(problem, Problem)
    return problem.measure.strip().lower()


def unit_of(problem: AnyProblem, resource: str) -> str:
    """A resource's unit, or nothing."""
    if isinstance(problem, Problem):
        return problem.origin.resource_units.get(resource, "")
    return ""


def with_unit(problem: AnyProblem, resource: str) -> str:
    """Such as `cost (k€)`."""
    unit = unit_of(problem, resource)
    return f"{resource} ({unit})" if unit else resource


def is_by_unreliability(problem: AnyProblem) -> bool:
    """Whether designs are shown by their unreliability, which has the digits that tell them apart."""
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
