"""How `evaluate` prints a design beside the optimum."""

from collections.abc import Callable
from dataclasses import replace

from rapmip import display
from rapmip.display import Section, Table
from rapmip.problem.design_tables import choice_text
from rapmip.problem.problem import Problem
from rapmip.problem.result import Result, proof_lines
from rapmip.problem.results import restored
from rapmip.studies.metrics.wording import time_figures

_DIGITS = 9
_PRINTED = 5  # cut sets, and next steps


class Assessment(Result):
    """A result that prints a design, what it achieves, and what the optimum would gain."""

    def __repr__(self) -> str:
        return f"<Result: {self.status}, objective {self.objective}, as evaluated>"

    def _sections(self) -> list[Section]:
        if self.design is None:
            return Result._sections(self)
        head, *tables = Result._sections(replace(self, bound=None, solver=None))
        assert isinstance(head, list)
        head[0] = f"The design is {self.status}"
        if self.problem.name:
            head[0] = f"{self.problem.name}: the design is {self.status}"
        head += [f"{name}: {text}" for name, text in time_figures(self.stats)]
        if weakest := self.stats.get("weakest"):
            share = self.stats["risk_shares"][weakest]
            head.append(f"{weakest} hurts most, with {share:.1%} of the risk")

        sections = [head, *tables, *self._cut_sets(), *self._next_steps()]
        if "optimum" not in self.stats:
            return sections
        best = restored(self.stats["optimum"], self.problem)
        sections.append(self._verdict(best))
        if self.stats["improvable"] and (rows := changes(self, best)):
            sections.append(Table(["Change", "From", "To"], rows, left=3))
        return [*sections, proof_lines(best)]

    def _cut_sets(self) -> list[Section]:
        rows = [
            [" and ".join(cut["subsystems"]), display.rounded_up(cut["chance"], 4)]
            for cut in self.stats.get("cut_sets", [])[:_PRINTED]
        ]
        if not rows:
            return []
        return [Table(["Likeliest cut sets", "Chance"], rows)]

    def _next_steps(self) -> list[Section]:
        rows = [
            [
                f"{step['component']} in {step['subsystem']}",
                display.rounded_up(step["unreliability"], 4),
                *(f"{use:+.12g}" for use in step["usage"].values()),
                "yes" if step["feasible"] else "no",
            ]
            for step in self.stats.get("next_steps", [])[:_PRINTED]
        ]
        if not rows:
            return []
        header = ["Best unit to add", self._chance_to_fail.capitalize(), *(self.usage or {})]
        return [Table([*header, "Feasible"], rows)]

    @property
    def _chance_to_fail(self) -> str:
        assert isinstance(self.problem, Problem)
        return f"un{self.problem.system.measure}"

    def _verdict(self, best: Result) -> list[str]:
        """What the optimum has that this design lacks."""
        if best.status == "infeasible":
            return [f"No design is feasible: {best.reason}"]
        if best.design is None:
            return [f"The optimum is not known: {best.reason}"]
        if is_optimal(self):
            return ["No design is better: this one is optimal."]
        if best.status == "optimal":
            lines = ["The optimum has:"]
        elif best.design == self.design:
            return [f"No better design was found, but none is ruled out: {best.reason}"]
        else:
            lines = [f"The best design found ({best.reason}) has:"]

        if isinstance(self.problem, Problem):
            change = _change(best.unreliability, self.unreliability, display.rounded_up)
            lines.append(f"  {self._chance_to_fail} {change}")
        if self.objective not in (self.reliability, *(self.usage or {}).values()):
            lines.append(f"  objective {_change(best.objective, self.objective, display.small)}")
        for name, used in (best.usage or {}).items():
            lines.append(f"  {name} {_change(used, (self.usage or {})[name], display.rounded_up)}")
        return lines


def is_optimal(assessment: Result) -> bool:
    """Whether a solve has proven that no design is better than the evaluated one."""
    return assessment.status != "infeasible" and assessment.stats.get("improvable") is False


def changes(ours: Result, theirs: Result) -> list[list[str]]:
    """The name and both choices of each subsystem, group or variable that differs."""
    design = ours.design or {}
    return [
        [name, choice_text(design[name]), choice_text(choice)]
        for name, choice in (theirs.design or {}).items()
        if choice != design[name]
    ]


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
