"""`evaluate`: how good a given design is, and what the optimum would gain."""

import math
import time
from dataclasses import replace
from typing import Any

from rapmip.errors import SolverError
from rapmip.io.design_reader import read_point
from rapmip.problem import summary
from rapmip.problem.advice import warnings_of
from rapmip.problem.evaluation import Evaluation
from rapmip.problem.kinds import AnyProblem, instance_of, require_problem
from rapmip.problem.problem import Problem
from rapmip.problem.result import Result, gap, proof_lines, result_of, skipped
from rapmip.problem.results import choice_text, restored
from rapmip.problem.summary import Section, Table
from rapmip.solving.check import beats
from rapmip.solving.front_door import solve
from rapmip.solving.request import truth
from rapmip.studies.many import check_keywords

_MOST_REASONS = 10


def evaluate(
    problem: AnyProblem, design: Any, *, optimum: bool = True, solver: str = "auto", **keywords: Any
) -> Result:
    """Check a design in exact arithmetic. The result is `feasible`, or `infeasible` with the reason.

    `design` is a mapping such as `{"pump": {"A": 2}}`, a `Result`, its `to_dict()` or `to_frame()`, or a
    file with one of these. `stats` holds the `violations`, each subsystem's share of the risk under
    `risk_shares`, and the `weakest`. Unless `optimum` is false, the problem is also solved, with `solver`
    and the other keywords of `solve`: that gives `bound`, `gap`, and the best result as `stats["optimum"]`.
    """
    started = time.monotonic()
    require_problem(problem)
    check_keywords(keywords)
    optimum = truth(optimum, "optimum")
    evaluation = instance_of(problem).evaluate(read_point(problem, design))
    violations = evaluation.violations
    more = [f"and {len(violations) - _MOST_REASONS:,} more"] * (len(violations) > _MOST_REASONS)
    result = result_of(
        problem,
        "infeasible" if violations else "feasible",
        evaluation,
        check=skipped("the design was evaluated exactly, with no search"),
        stats={"violations": list(violations), **_risks(problem, evaluation)},
        reason="; ".join(violations[:_MOST_REASONS] + more) or None,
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
        head[0] = (
            f"{self.problem.name}: the design is {self.status}" if self.problem.name else f"The design is {self.status}"
        )
        if weakest := self.stats.get("weakest"):
            head.append(f"{weakest} hurts most, with {self.stats['risk_shares'][weakest]:.1%} of the risk")
        if "optimum" not in self.stats:
            return [head, *tables]
        best = restored(self.stats["optimum"], self.problem)
        changes = self._changes(best) if self.stats["improvable"] else []
        table = [Table(["Change", "From", "To"], changes, left=3)] if changes else []
        return [head, *tables, self._verdict(best), *table, proof_lines(best)]

    def _verdict(self, best: Result) -> list[str]:
        if best.design is None:
            opening = "No design is feasible" if best.status == "infeasible" else "The optimum is not known"
            return [f"{opening}: {best.reason}"]
        if self.status == "feasible" and self.gap == 0 and not self.stats["improvable"]:
            return ["No design is better: this one is optimal."]
        lines = ["The optimum has:" if best.status == "optimal" else f"The best design found ({best.reason}) has:"]
        figures = {} if isinstance(self.problem, Problem) else {"objective": (best.objective, self.objective)}
        if isinstance(self.problem, Problem):
            figures[f"un{self.problem.measure.strip().lower()}"] = best.unreliability, self.unreliability
        figures |= {name: (used, (self.usage or {})[name]) for name, used in (best.usage or {}).items()}
        return lines + [f"  {name} {_change(*pair)}" for name, pair in figures.items()]

    def _changes(self, best: Result) -> list[list[str]]:
        ours = self.design or {}
        return [
            [name, choice_text(ours[name]), choice_text(theirs)]
            for name, theirs in (best.design or {}).items()
            if theirs != ours[name]
        ]


def _risks(problem: AnyProblem, evaluation: Evaluation) -> dict[str, Any]:
    if not isinstance(problem, Problem):
        return {}
    shares = dict(zip(evaluation.design, summary.risk_shares(problem.system, evaluation.stages), strict=True))
    return {"weakest": max(shares, key=shares.__getitem__) if any(shares.values()) else None, "risk_shares": shares}


def _beside(result: Result, ours: Evaluation, best: Result) -> Result:
    """The design is itself a check on the solver's proof."""
    instance = instance_of(result.problem)
    theirs = None if best.design is None else instance.evaluate(instance.point(best.design))
    is_proven = best.status in ("optimal", "infeasible")
    if is_proven and not ours.violations and (theirs is None or beats(instance, ours, theirs)):
        raise SolverError(f"{best.solver} calls its answer {best.status}, but the given design is feasible and better")
    improvable = theirs is not None and (bool(ours.violations) or beats(instance, theirs, ours))
    distance = None
    if not ours.violations and theirs and best.status == "optimal":
        distance = gap(ours.measure, theirs.measure) if improvable else 0.0
    elif not ours.violations and best.unreliability_bound is not None and best.unreliability_bound < 1:
        distance = gap(ours.measure, -math.log1p(-best.unreliability_bound))
    elif not ours.violations and best.bound is not None and best.unreliability_bound is None:
        distance = gap(
            ours.measure, best.bound if isinstance(result.problem, Problem) else instance.objective_at(best.bound)
        )
    stats = result.stats | {"improvable": improvable if improvable or is_proven else None, "optimum": best.to_dict()}
    return replace(result, bound=best.bound, unreliability_bound=best.unreliability_bound, gap=distance, stats=stats)


def _change(theirs: Any, ours: Any) -> str:
    """Such as `0.0131 in place of 0.05 (-73.6%)`."""
    if theirs == ours or ours is None:
        return f"{theirs:.9g}" + ("" if ours is None else ", as now")
    share = f" ({100 * (theirs - ours) / abs(ours):+.3g}%)" if ours else ""
    return f"{theirs:.9g} in place of {ours:.9g}{share}"
