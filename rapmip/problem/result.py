"""The answer to a problem. Every figure in it is recomputed from the design and the problem."""

import math
from dataclasses import dataclass, field, fields, replace
from typing import TYPE_CHECKING, Any, Literal

from rapmip import display
from rapmip.display import Displayed, Section
from rapmip.problem.design_tables import CHOSEN_COLUMN, Cell, bill_of, describe_design, design_text
from rapmip.problem.evaluation import Chosen, Evaluation
from rapmip.problem.figures import safe_floats, safe_use
from rapmip.problem.kinds import AnyProblem, as_built, instance_of, reported_usage, solution_of
from rapmip.problem.problem import Problem
from rapmip.run import Stats, Stop
from rapmip.tolerances import CONTINUOUS_GAP

if TYPE_CHECKING:
    import pandas as pd

Check = dict[str, Any]  # `by`, `status`, and the `reason` of any status but "confirmed"
Status = Literal["optimal", "feasible", "infeasible", "unknown"]

_VERBS = {"optimal": "Proven optimal", "infeasible": "Proven infeasible", "feasible": "Found"}


@dataclass(frozen=True, kw_only=True, repr=False)
class Result(Displayed):
    """A design, its figures, and how far it is proven. What is not known is None."""

    status: Status
    objective: float | None = None
    bound: float | None = None
    reliability: float | None = None
    unreliability: float | None = None
    unreliability_bound: float | None = None
    gap: float | None = None
    usage: dict[str, float] | None = None
    design: dict[str, Any] | None = None
    standby: list[str] | None = None
    chosen: Chosen | None = None  # the reliabilities that are decisions, if any are
    solver: str | None = None
    formulation: str | None = None
    check: dict[str, Any] = field(default_factory=lambda: skipped("no check was asked for"))
    seconds: float = 0.0
    stats: dict[str, Any] = field(default_factory=dict)
    reason: str | None = None  # why it is infeasible, or not proven
    warnings: list[str] = field(default_factory=list)
    problem: AnyProblem = field(compare=False)

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints."""
        names = [key.name for key in fields(self) if key.name != "problem"]
        return {name: _copied(getattr(self, name)) for name in names}

    def to_frame(self) -> "pd.DataFrame":
        """The design: a row for each component in use, or each group, or each variable."""
        import pandas as pd

        header, rows = design_rows(self)
        return pd.DataFrame(rows, columns=header)

    def __repr__(self) -> str:
        return f"<Result: {self.status}, objective {self.objective}, by {self.solver}>"

    def _sections(self) -> list[Section]:
        head = [self.status.capitalize()]
        if self.problem.name:
            head = [f"{self.problem.name}: {self.status}"]
        if self.reason:
            head.append(f"Reason: {self.reason}")
        sections: list[Section] = [head]
        if self.design is not None:
            headlines, tables = describe_design(self.problem, self.design, self.chosen)
            if own_objective(self) and self.objective is not None:
                head.append(f"The model's own objective = {self.objective:.12g}")
                if not isinstance(self.problem, Problem):  # its one headline is the objective
                    headlines = []
            head += headlines
            sections += tables
        if (self.status != "optimal" or self.gap) and self.bound is not None:
            head.append(self._bound_line(self.bound))
        if self.solver:
            sections.append(proof_lines(self))
        if self.check.get("design") is not None:
            headlines, tables = describe_design(
                self.problem, self.check["design"], self.check.get("chosen")
            )
            sections += [[f"The design that {self.check['by']} found:", *headlines], *tables]
        return sections

    def _design_text(self) -> str | None:
        """The design on one line, for a table of results."""
        return design_text(self.design, self.chosen)

    def _bound_line(self, bound: float) -> str:
        line = f"No design beats {bound:.12g}"
        if self.unreliability_bound is not None and isinstance(self.problem, Problem):
            floor = display.rounded_down(self.unreliability_bound)
            line = f"No design beats an un{self.problem.system.measure} of {floor}"
        if self.gap is not None:
            line += f" (gap {self.gap:.3%})" if self.gap >= 1e-5 else f" (gap {self.gap:.2g})"
        return line


def result_of(
    problem: AnyProblem,
    status: Status,
    evaluation: Evaluation | None,
    bound: float | None = None,
    **rest: Any,
) -> Result:
    """A result with the figures of an evaluation. `bound` is on the minimand."""
    objective = instance_of(problem).objective
    figures = _figures(problem, evaluation) if evaluation else {}
    if status == "optimal" and not (evaluation and evaluation.chosen is not None):
        figures |= {"bound": figures["objective"], "gap": 0.0}
        if objective.is_reliability:
            figures["unreliability_bound"] = figures["unreliability"]
    elif bound is not None and math.isfinite(bound):
        if evaluation and not evaluation.violations:
            bound = min(bound, evaluation.minimand)
            figures["gap"] = gap(evaluation.minimand, bound)
        if status == "optimal":  # of chosen reliabilities, to a tolerance of its own
            figures["gap"] = CONTINUOUS_GAP
        figures["bound"] = objective.value_at(bound)
        if objective.is_reliability:
            figures["unreliability_bound"] = -math.expm1(-bound)
    return Result(problem=problem, status=status, **figures, **rest)


def _figures(problem: AnyProblem, evaluation: Evaluation) -> dict[str, Any]:
    """The fields of a result that a design decides, each rounded to its safe side."""
    usage = reported_usage(instance_of(problem), evaluation.usage)
    figures: dict[str, Any] = {
        "objective": evaluation.objective,
        "design": evaluation.design,
        "usage": {name: safe_use(total) for name, total in usage.items()},
        "standby": list(evaluation.standby),
    }
    if isinstance(problem, Problem):
        system = as_built(problem, evaluation.chosen).system
        figures["chosen"] = evaluation.chosen
        figures["reliability"], figures["unreliability"] = safe_floats(system, evaluation)
        if system.objective.is_reliability:
            figures["objective"] = figures["reliability"]
        else:
            figures["objective"] = safe_use(system.objective.exact(evaluation))
    return figures


def own_objective(result: Result) -> str | None:
    """`min` or `max`, if a built model's own objective took the place of the problem's."""
    sense: str | None = result.stats.get("own_objective")
    return sense


def evaluation_of(result: Result) -> Evaluation | None:
    """The exact figures of a result's design, if it has one."""
    if result.design is None:
        return None
    instance = instance_of(result.problem)
    return instance.evaluate(solution_of(instance, result.design, result.chosen))


def with_reliabilities_fixed(result: Result) -> Result:
    """The result as that of an ordinary problem, if its reliabilities were decisions too."""
    if result.chosen is None:
        return result
    return replace(result, problem=as_built(result.problem, result.chosen), chosen=None)


def gap(minimand: float, bound: float) -> float | None:
    """The share of a design's minimand that a better one might save. None if that is of 0."""
    if bound >= minimand:
        return 0.0
    if math.isinf(minimand):
        return 1.0
    if not minimand:
        return None
    return (minimand - bound) / abs(minimand)


def skipped(reason: str, by: str | None = None) -> Check:
    """The `check` of a result that no second method confirmed."""
    return {"by": by, "status": "skipped", "reason": str(reason)}


def stop_stats(stop: Stop | None) -> Stats:
    """The entry of `stats` that tells a program what cut a solve or its check short."""
    return {"stopped": stop.name.lower()} if stop else {}


def stop_of(result: Result) -> Stop | None:
    """What cut a result's solve or its check short from outside, if anything did."""
    return Stop.__members__.get(str(result.stats.get("stopped")).upper())


def proof_lines(result: Result) -> list[str]:
    """Who found or proved the answer, and who confirmed it."""
    method = result.solver
    if result.formulation:
        method = f"{result.solver} ({result.formulation})"
    timed = f"{method} in {result.seconds:.2f} s."
    verb = _VERBS.get(result.status, "Searched")
    if prover := result.stats.get("proven_by"):  # a user's method proves nothing itself
        return [f"Found by {timed}", f"{verb} by {prover}, an independent method."]

    by, reason = result.check["by"], result.check.get("reason")
    verdicts = {
        "confirmed": f"Confirmed by {by}, an independent method.",
        "skipped": f"Check skipped: {reason}.",
        "disagrees": f"The check by {by} DISAGREES: {reason}.",
    }
    return [f"{verb} by {timed}", verdicts[result.check["status"]]]


def design_rows(result: Result) -> tuple[list[str], list[list[Cell]]]:
    """The header and rows of the bill of materials, or of another kind of problem's design."""
    header, rows = bill_of(
        as_built(result.problem, result.chosen), result.design or {}, result.standby or ()
    )
    if result.chosen:
        header.append(CHOSEN_COLUMN)
        for row in rows:
            row.append(result.chosen.get(str(row[0]), {}).get(str(row[1])))
    return header, rows


def _copied(value: Any) -> Any:
    """Plain data of the caller's own, without the infinities that JSON lacks."""
    if isinstance(value, dict):
        return {key: _copied(inner) for key, inner in value.items()}
    if isinstance(value, list | tuple):
        return [_copied(inner) for inner in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return value
