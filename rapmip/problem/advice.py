"""Warnings about a problem that is legal, but may not mean what it says."""

from rapmip.problem.kinds import AnyProblem, instance_of
from rapmip.problem.problem import Problem


def warnings_of(problem: AnyProblem) -> list[str]:
    idle = [f"nothing limits or minimises {name}; it is only reported" for name in instance_of(problem).idle_resources]
    return [*problem.warnings, *idle] if isinstance(problem, Problem) else idle
