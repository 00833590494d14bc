"""The first page in words: the answer, its figures, what it assumes, and where it comes from.

The report and the workbook's summary both show these.
"""

import datetime
from collections.abc import Iterator, Sequence
from pathlib import PurePath

from rapmip.errors import first_few
from rapmip.problem import keys
from rapmip.problem.evaluation import Evaluation
from rapmip.problem.figures import safe_chances
from rapmip.problem.kinds import AnyProblem
from rapmip.problem.problem import Problem
from rapmip.problem.result import Result, own_objective
from rapmip.reliability.lifetimes import Exponential
from rapmip.report import numbers
from rapmip.report.stated import in_its_unit
from rapmip.report.wording import capital, heading, measure_of, merit_name
from rapmip.studies.assessment import is_optimal
from rapmip.studies.metrics.outages import downtime
from rapmip.studies.metrics.wording import time_figures
from rapmip.version import __version__

Pairs = list[tuple[str, str]]

_VERDICTS = {
    "optimal": "This design is proven optimal.",
    "feasible": "This design meets every requirement, but is not proven to be the best.",
    "infeasible": "No design meets the requirements.",
    "unknown": "No design was found, and none is ruled out.",
}
_OWN_GOALS = {
    "min": "least value of the model's own objective",
    "max": "highest value of the model's own objective",
}
_MOST_OVERRIDES = 12


def provenance(problem: AnyProblem, files: Sequence[str]) -> Pairs:
    """The date, the input and the version. `files` are those that the problem does not know of."""
    own = problem.origin.files if isinstance(problem, Problem) else ()
    stems = {PurePath(file).stem for file in own}  # a bundled example may go by its stem
    names = dict.fromkeys(PurePath(file).name for file in (*own, *files) if file not in stems)
    pairs = [("Date", datetime.datetime.now().astimezone().date().isoformat())]
    if names:
        pairs.append(("Input", ", ".join(names)))
    return [*pairs, ("Made by", f"rapmip {__version__}")]


def is_in_hand(result: Result) -> bool:
    """Whether the design is one that the user gave to `evaluate`."""
    return result.solver is None and "violations" in result.stats


def verdict(result: Result) -> str:
    """The answer in a sentence or two."""
    if result.check["status"] == "disagrees":
        return "Two methods disagree. Do not rely on this result."
    sentences = [_verdict_in_hand(result) if is_in_hand(result) else _VERDICTS[result.status]]
    if result.check["status"] == "confirmed":
        sentences.append("A second, independent method confirms it.")
    if result.reason:
        sentences.append(f"Reason: {result.reason}.")
    return " ".join(sentences)


def _verdict_in_hand(result: Result) -> str:
    if result.status == "infeasible":
        return "The design in hand does not meet the requirements."
    if is_optimal(result):
        return "The design in hand meets every requirement, and no design is better."
    if result.stats.get("improvable"):
        return "The design in hand meets every requirement, but a better one exists."
    return "The design in hand meets every requirement. Whether one is better is not known."


def figures(problem: AnyProblem, evaluation: Evaluation) -> Pairs:
    """What a design achieves."""
    if not isinstance(problem, Problem):
        return [("Objective", numbers.stated(evaluation.objective))]
    measure, objective = measure_of(problem), problem.system.objective
    chances = safe_chances(problem.system, evaluation)
    pairs = [
        (capital(measure), numbers.percentage(chances)),
        (f"Un{measure}", numbers.chance_to_fail(chances.fails)),
    ]
    if not objective.is_reliability:
        pairs.insert(0, (heading(merit_name(problem)), numbers.amount(objective.exact(evaluation))))
    if measure == "availability":
        pairs += time_figures({"downtime": downtime(evaluation)})
    return pairs


def headline(result: Result, evaluation: Evaluation) -> Pairs:
    """What a result's design achieves, led by the model's own objective if it had one."""
    pairs = figures(result.problem, evaluation)
    if not own_objective(result) or result.objective is None:
        return pairs
    own = ("The model's own objective", f"{result.objective:.12g}")
    if isinstance(result.problem, Problem):
        return [own, *pairs]
    return [own]


def requirements(result: Result) -> Pairs:
    """The goal, the target and the mission."""
    problem = result.problem
    if not isinstance(problem, Problem):
        return []
    system, measure = problem.system, measure_of(problem)
    if sense := own_objective(result):
        goal = _OWN_GOALS[sense]
    elif system.objective.is_reliability:
        goal = f"highest {measure}"
    else:
        goal = f"least {system.objective.label}"
    pairs = [("Goal", goal)]
    if system.target is not None:
        pairs.append((f"Required {measure}", numbers.stated_percentage(system.target_chances)))
    if problem.mission_time is not None and measure == "reliability":
        mission = in_its_unit(problem, keys.PROBLEM["mission_time"], problem.mission_time)
        pairs.append(("Mission time", mission))
    return pairs


def assumptions(problem: AnyProblem) -> list[str]:
    """What the figures take for granted, and how the input was understood."""
    if not isinstance(problem, Problem):
        return []
    lines = [*_of_the_system(problem), *_of_the_units(problem)]
    origin = problem.origin
    if origin.assumptions:
        lines.append(f"In the parts list, {'; '.join(origin.assumptions)}.")
    if overrides := first_few(origin.overrides, _MOST_OVERRIDES):
        lines.append(f"Given besides the file: {'; '.join(overrides)}.")
    return lines


def _of_the_system(problem: Problem) -> Iterator[str]:
    system = problem.system
    if system.structure:
        yield "The subsystems are connected as stated, and fail independently."
    elif len(system.subsystems) > 1:
        yield f"All {len(system.subsystems):,} subsystems must work, and they fail independently."

    with_beta = sum(bool(subsystem.keys.beta) for subsystem in system.subsystems)
    if with_beta:
        yield f"Common-cause failures (beta) count within {_some(with_beta, problem)}."
    else:
        yield "Units fail independently: no common-cause failures are counted."

    waiting = [subsystem for subsystem in system.subsystems if subsystem.model.has_waiting_spares]
    perfect = sum(subsystem.keys.switch_reliability == 1 for subsystem in waiting)
    if perfect:
        yield f"Switching over to a spare is taken to be perfect in {_some(perfect, problem)}."
    if problem.max_components is not None:
        yield f"A subsystem holds at most {problem.max_components} units, unless it says otherwise."


def _of_the_units(problem: Problem) -> Iterator[str]:
    subsystems = problem.system.subsystems
    components = [component for subsystem in subsystems for component in subsystem.components]
    if measure_of(problem) == "reliability":
        yield "All units work at the start, and none is repaired during the mission."
    elif any(subsystem.keys.crews for subsystem in subsystems):
        yield "Availability is a long-run share of time. A repair may wait for a crew."
    else:
        yield "Availability is a long-run share of time. Every repair starts at once."

    if any(isinstance(component.lifetime, Exponential) for component in components):
        yield "An MTBF or a failure rate stands for a constant rate, without wear."
    if any(component.at_hand for component in components):
        used = ", ".join(problem.owned_use)
        yield f"Owned units use {f'only {used}' if used else 'no resources'}."


def _some(count: int, problem: Problem) -> str:
    total = len(problem.subsystems)
    return "every subsystem" if count == total else f"{count:,} of the {total:,} subsystems"
