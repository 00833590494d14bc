"""The answer to a problem. Every figure in it is recomputed from the design and the problem."""

import math
from dataclasses import dataclass, field, fields
from typing import TYPE_CHECKING, Any, Literal

from rapmip import display, values
from rapmip.display import Displayed, Section, Table
from rapmip.problem import summary
from rapmip.problem.evaluation import Evaluation
from rapmip.problem.figures import safe_chances, safe_floats, safe_use
from rapmip.problem.kinds import AnyProblem, instance_of
from rapmip.problem.problem import Problem
from rapmip.run import Stats, Stop

if TYPE_CHECKING:
    import pandas as pd

Check = dict[str, Any]  # `by`, `status`, and the `reason` of any status but "confirmed"
Status = Literal["optimal", "feasible", "infeasible", "unknown"]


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
        return {
            key.name: _copied(getattr(self, key.name))
            for key in fields(self)
            if key.name != "problem"
        }

    def to_frame(self) -> "pd.DataFrame":
        """The design: a row for each component in use, or each group, or each variable."""
        import pandas as pd

        header, rows = design_rows(self)
        return pd.DataFrame(rows, columns=header)

    def __repr__(self) -> str:
        return f"<Result: {self.status}, objective {self.objective}, by {self.solver}>"

    def _sections(self) -> list[Section]:
        title = (
            f"{self.problem.name}: {self.status}" if self.problem.name else self.status.capitalize()
        )
        head = [title, *([f"Reason: {self.reason}"] if self.reason else [])]
        sections = [
            head,
            *([] if self.design is None else _design_sections(self, self.design, head)),
        ]
        if self.status != "optimal" and self.bound is not None:
            known = self.unreliability_bound
            floor = (
                f"{self.bound:.12g}"
                if known is None
                else f"an unreliability of {display.rounded_down(known)}"
            )
            head.append(
                f"No design beats {floor}" + ("" if self.gap is None else f" (gap {self.gap:.3%})")
            )
        if self.solver:
            sections.append(proof_lines(self))
        if self.check.get("design") is not None:
            theirs = [f"The design that {self.check['by']} found:"]
            sections += [theirs, *_design_sections(self, self.check["design"], theirs)]
        return sections


def result_of(
    problem: AnyProblem,
    status: Status,
    evaluation: Evaluation | None,
    bound: float | None = None,
    **rest: Any,
) -> Result:
    """A result with the figures of an evaluation. `bound` is on the evaluation's measure."""
    figures: dict[str, Any] = {}
    of_reliability = isinstance(problem, Problem) and not problem.system.objective.resource
    if evaluation:
        figures = {
            "objective": evaluation.objective,
            "design": evaluation.design,
            "usage": {name: safe_use(used) for name, used in evaluation.usage.items()},
            "standby": list(evaluation.standby),
        }
        if isinstance(problem, Problem):
            system = problem.system
            figures["reliability"], figures["unreliability"] = safe_floats(system, evaluation)
            figures["objective"] = (
                figures["usage"][system.objective.resource]
                if system.objective.resource
                else figures["reliability"]
            )
    if status == "optimal":
        unreliability = figures["unreliability"] if of_reliability else None
        figures |= {"bound": figures["objective"], "unreliability_bound": unreliability, "gap": 0.0}
    elif bound is not None and math.isfinite(bound):
        if evaluation and not evaluation.violations:
            bound = min(bound, evaluation.minimand)
            figures["gap"] = gap(evaluation.minimand, bound)
        figures["bound"] = instance_of(problem).objective.value_at(bound)
        figures["unreliability_bound"] = -math.expm1(-bound) if of_reliability else None
    return Result(problem=problem, status=status, **figures, **rest)


def gap(measure: float, bound: float) -> float | None:
    if bound >= measure:
        return 0.0
    if math.isinf(measure):
        return 1.0
    return (measure - bound) / abs(measure) if measure else None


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
    verb = {
        "optimal": "Proven optimal by",
        "infeasible": "Proven infeasible by",
        "feasible": "Found by",
    }
    method = f"{result.solver} ({result.formulation})" if result.formulation else result.solver
    by, reason = result.check["by"], result.check.get("reason")
    verdicts = {
        "confirmed": f"Confirmed by {by}, an independent method.",
        "skipped": f"Check skipped: {reason}.",
        "disagrees": f"The check by {by} DISAGREES: {reason}.",
    }
    first = f"{verb.get(result.status, 'Searched by')} {method} in {result.seconds:.2f} s."
    return [first, verdicts[result.check["status"]]]


def design_rows(result: Result) -> tuple[list[str], list[list[Any]]]:
    """The header and rows of the bill of materials, or of another kind of problem's design."""
    design = result.design or {}
    if not isinstance(result.problem, Problem):
        return list(result.problem.design_columns), [list(pair) for pair in design.items()]
    system = result.problem.system
    rows = [
        [
            subsystem.name,
            component.name,
            count,
            component.owned,
            "standby" if subsystem.name in (result.standby or ()) else "active",
        ]
        + [
            None if (use := component.use(r, count)) is None else values.plain(use)
            for r in range(len(system.resources))
        ]
        for subsystem in system.subsystems
        for component in subsystem.components
        if (count := design.get(subsystem.name, {}).get(component.name))
    ]
    own = ["subsystem", "component", "count", "owned", "redundancy"]
    return [
        *own,
        *(f"{name} used" if name.lower() in own else name for name in system.resources),
    ], rows


def _design_sections(result: Result, design: dict[str, Any], head: list[str]) -> list[Section]:
    """The tables of a design. Its headline figures are added to `head`."""
    problem, instance = result.problem, instance_of(result.problem)
    evaluation = instance.evaluate(instance.solution(design))
    if isinstance(problem, Problem) and evaluation.chances:
        if resource := problem.system.objective.resource:
            head.append(f"{resource} {display.use_text(evaluation.usage[resource])}")
        word, chances = problem.measure.strip().lower(), safe_chances(problem.system, evaluation)
        head.append(
            f"{word.capitalize()} {display.reliability_text(chances)} (un{word} {display.rounded_up(chances.fails)})"
        )
        table = summary.design_table(problem.system, evaluation)
    else:
        assert not isinstance(problem, Problem)
        head.append(f"Objective {evaluation.objective:.15g}")
        header = [column.capitalize() for column in problem.design_columns]
        table = Table(header, [[name, str(value)] for name, value in design.items()], left=2)
    if not evaluation.usage:
        return [table]
    return [table, summary.usage_table(evaluation.usage, instance.limits)]


def _copied(value: Any) -> Any:
    """Plain data of the caller's own, without the infinities that JSON lacks."""
    if isinstance(value, dict):
        return {key: _copied(inner) for key, inner in value.items()}
    if isinstance(value, list | tuple):
        return [_copied(inner) for inner in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
