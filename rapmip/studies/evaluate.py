"""`evaluate`: how good a given design is, and what the optimum would gain."""

import math
import time
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from rapmip import display
from rapmip.display import Section, Table
from rapmip.errors import SolverError
from rapmip.io.design_reader import read_point
from rapmip.problem import summary
from rapmip.problem.advice import warnings_of
from rapmip.problem.design_tables import choice_text
from rapmip.problem.evaluation import Evaluation
from rapmip.problem.kinds import AnyProblem, instance_of, require_problem
from rapmip.problem.problem import Problem
from rapmip.problem.result import Result, gap, proof_lines, result_of, skipped
from rapmip.problem.results import restored
from rapmip.solving.request import truth
from rapmip.solving.solve import solve
from rapmip.studies.many import check_keywords

_MOST_REASONS = 10
_DIGITS = 9


def evaluate(
    problem: AnyProblem,
    design: object,
    *,
    optimum: bool = True,
    solver: str = "auto",
    **keywords: Any,
) -> Result:
    """Check a design in exact arithmetic, and say how far it is from the optimum.

    Parameters
    ----------
    problem
        What `load` returns.
    design
        A mapping such as `{"pump": {"A": 2}}`, a `Result`, its `to_dict()` or `to_frame()`, or a
        file with one of these.
    optimum
        Whether to solve the problem too. That gives `bound`, `gap` and `stats["optimum"]`.
    solver, **keywords
        Those of `solve`, for the optimum.

    Returns
    -------
    Result
        `feasible`, or `infeasible` with the reason. `stats` holds the `violations`, each
        subsystem's share of the risk under `risk_shares`, and the `weakest`.

    Raises
    ------
    InputError
        If the design cannot be read, or names what the problem lacks.
    SolverError
        If the design refutes the solver's proof.
    """
    started = time.monotonic()
    require_problem(problem)
    check_keywords(keywords)
    optimum = truth(optimum, "optimum")
    evaluation = instance_of(problem).evaluate(read_point(problem, design))
    violations = evaluation.violations
    reasons = violations[:_MOST_REASONS]
    if len(violations) > _MOST_REASONS:
        reasons.append(f"and {len(violations) - _MOST_REASONS:,} more")
    result = result_of(
        problem,
        "infeasible" if violations else "feasible",
        evaluation,
        check=skipped("the design was evaluated exactly, with no search"),
        stats={"violations": list(violations), **_risks(problem, evaluation)},
        reason="; ".join(reasons) or None,
        warnings=warnings_of(problem),
    )
    if optimum:
        result = _beside(result, evaluation, solve(problem, solver, **keywords))
    return Assessment(**vars(replace(result, seconds=time.monotonic() - started)))


class Assessment(Result):
    """A result that prints a design beside the optimum."""

    def __repr__(self) -> str:
        return f"<Result: {self.status}, objective {self.objective}, as evaluated>"

    def _sections(self) -> list[Section]:
        head, *tables = Result._sections(replace(self, bound=None))
        assert isinstance(head, list)
        head[0] = f"The design is {self.status}"
        if self.problem.name:
            head[0] = f"{self.problem.name}: the design is {self.status}"
        if weakest := self.stats.get("weakest"):
            head.append(
                f"{weakest} hurts most, with {self.stats['risk_shares'][weakest]:.1%} of the risk"
            )
        if "optimum" not in self.stats:
            return [head, *tables]
        best = restored(self.stats["optimum"], self.problem)
        sections: list[Section] = [head, *tables, self._verdict(best)]
        if self.stats["improvable"] and (changes := self._changes(best)):
            sections.append(Table(["Change", "From", "To"], changes, left=3))
        return [*sections, proof_lines(best)]

    def _verdict(self, best: Result) -> list[str]:
        """What the optimum has that this design lacks."""
        if best.design is None:
            opening = (
                "No design is feasible"
                if best.status == "infeasible"
                else "The optimum is not known"
            )
            return [f"{opening}: {best.reason}"]
        if self.status == "feasible" and self.gap == 0 and not self.stats["improvable"]:
            return ["No design is better: this one is optimal."]
        lines = [
            "The optimum has:"
            if best.status == "optimal"
            else f"The best design found ({best.reason}) has:"
        ]
        if isinstance(self.problem, Problem):
            word = f"un{self.problem.measure.strip().lower()}"
            lines.append(
                f"  {word} {_change(best.unreliability, self.unreliability, display.rounded_up)}"
            )
        else:
            lines.append(f"  objective {_change(best.objective, self.objective, display.small)}")
        for name, used in (best.usage or {}).items():
            lines.append(f"  {name} {_change(used, (self.usage or {})[name], display.rounded_up)}")
        return lines

    def _changes(self, best: Result) -> list[list[str]]:
        """A row for each subsystem, group or variable in which the optimum differs."""
        ours = self.design or {}
        return [
            [name, choice_text(ours[name]), choice_text(theirs)]
            for name, theirs in (best.design or {}).items()
            if theirs != ours[name]
        ]


def _risks(problem: AnyProblem, evaluation: Evaluation) -> dict[str, object]:
    """Each subsystem's share of the risk, and the one with the largest."""
    if not isinstance(problem, Problem):
        return {}
    shares = dict(
        zip(
            evaluation.design,
            summary.risk_shares(problem.system, evaluation.subsystems),
            strict=True,
        )
    )
    return {
        "weakest": max(shares, key=shares.__getitem__) if any(shares.values()) else None,
        "risk_shares": shares,
    }


def _beside(result: Result, ours: Evaluation, best: Result) -> Result:
    """The result with the solve's bound and gap. The design is itself a check on the proof."""
    instance = instance_of(result.problem)
    theirs = None if best.design is None else instance.evaluate(instance.solution(best.design))
    is_proven = best.status in ("optimal", "infeasible")
    if (
        is_proven
        and not ours.violations
        and (theirs is None or instance.objective.beats(ours, theirs))
    ):
        raise SolverError(
            f"{best.solver} calls its answer {best.status}, but the given design is feasible and better"
        )
    improvable = theirs is not None and (
        bool(ours.violations) or instance.objective.beats(theirs, ours)
    )
    if ours.violations:
        distance = None
    elif theirs and best.status == "optimal":
        distance = gap(ours.minimand, theirs.minimand) if improvable else 0.0
    else:
        distance = _gap_to_the_bound(ours, best)
    is_settled = improvable or is_proven
    stats = result.stats | {
        "improvable": improvable if is_settled else None,
        "optimum": best.to_dict(),
    }
    return replace(
        result,
        bound=best.bound,
        unreliability_bound=best.unreliability_bound,
        gap=distance,
        stats=stats,
    )


def _gap_to_the_bound(ours: Evaluation, best: Result) -> float | None:
    """Where the solve ended without a proof, its bound is all there is to measure against."""
    if best.unreliability_bound is not None:
        if best.unreliability_bound >= 1:
            return None
        return gap(ours.minimand, -math.log1p(-best.unreliability_bound))
    if best.bound is None:
        return None
    if isinstance(best.problem, Problem):  # a resource is minimised
        return gap(ours.minimand, best.bound)
    return gap(ours.minimand, instance_of(best.problem).objective.value_at(best.bound))


def _change(theirs: float | None, ours: float | None, written: Callable[[float, int], str]) -> str:
    """Such as `0.0131 in place of 0.05 (-73.6%)`. `written` rounds a figure to so many digits."""
    assert theirs is not None  # the optimum has a design
    text = written(theirs, _DIGITS)
    if ours is None:
        return text
    if theirs == ours:
        return f"{text}, as now"
    text += f" in place of {written(ours, _DIGITS)}"
    if ours:
        text += f" ({100 * (theirs - ours) / abs(ours):+.3g}%)"
    return text
