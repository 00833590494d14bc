"""The tables of a report that say where a design is weak, and what would help."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import accumulate

from rapmip import display
from rapmip.problem.evaluation import Evaluation
from rapmip.problem.problem import Problem
from rapmip.problem.summary import risk_shares
from rapmip.reliability.subsystem import Counts, SubsystemData
from rapmip.report import markup, numbers
from rapmip.report.markup import Bar, Cell
from rapmip.report.wording import is_named_for, measure_of, shown_resources, title_of
from rapmip.studies.metrics.cut_sets import CutSet
from rapmip.studies.metrics.next_steps import NextStep

_MOST_SUBSYSTEMS = 20
_MOST_ROWS = 5  # of cut sets, and of next steps
_MOST_RESOURCES = 2
_MOST_SPARES_APART = 4  # subsystems with more spares share a row of the overview


def spares_of(subsystem: SubsystemData, counts: Counts) -> int:
    """How many units a configuration can lose and still work, if its least needed go first."""
    if subsystem.keys.demand is None:
        return max(sum(counts) - subsystem.k, 0)
    units = subsystem.units(counts)
    sizes = sorted(component.capacity or 0 for component, count in units for _ in range(count))
    surplus = sum(sizes) - subsystem.keys.demand
    return sum(lost <= surplus for lost in accumulate(sizes))


def arrangement(subsystem: SubsystemData, counts: Counts) -> str:
    """Such as `2 of 3, cold standby`."""
    total = sum(counts)
    if total <= 1:
        size = "single unit" if total else "empty"
    elif subsystem.keys.demand is None and total != subsystem.k:
        size = f"{subsystem.k} of {total}"
    elif spares_of(subsystem, counts):
        size = f"{total} units"
    else:
        size = f"all {total} needed"
    return ", ".join([size, *subsystem.describe(counts)])


def overview(problem: Problem, evaluation: Evaluation) -> str:
    """The subsystems grouped by their number of spares, in place of a diagram of many pages."""
    system = problem.system
    solution = system.solution(evaluation.design)
    shares = risk_shares(system, evaluation.subsystems)
    groups: defaultdict[int, list[int]] = defaultdict(list)
    for index, (subsystem, counts) in enumerate(zip(system.subsystems, solution, strict=True)):
        groups[min(spares_of(subsystem, counts), _MOST_SPARES_APART)].append(index)

    rows: list[tuple[float, list[Cell]]] = []
    for spares, members in groups.items():
        units = sum(sum(solution[index]) for index in members)
        owned = sum(one.at_hand for index in members for one in system.subsystems[index].components)
        title = f"{spares} or more" if spares == _MOST_SPARES_APART else str(spares or "none")
        share = sum(shares[index] for index in members)
        counts_text = [f"{count:,}" for count in (len(members), units, max(units - owned, 0))]
        rows.append((share, [title, *counts_text, Bar(share, f"{share:.1%}")]))
    rows.sort(key=lambda row: -row[0])
    header = ["Spare units in the subsystem", "Subsystems", "Units", "To buy", "Share of the risk"]
    return markup.table(header, [cells for _, cells in rows]) + markup.note(
        f"A diagram of {len(solution):,} subsystems would fill pages.",
        "The bill of materials lists each of them.",
    )


def risk_table(problem: Problem, evaluation: Evaluation) -> str:
    """The subsystems by their share of the risk."""
    system, measure = problem.system, measure_of(problem)
    solution = system.solution(evaluation.design)
    shares = risk_shares(system, evaluation.subsystems)
    order = sorted(range(len(shares)), key=shares.__getitem__, reverse=True)
    listed, rest = order[:_MOST_SUBSYSTEMS], order[_MOST_SUBSYSTEMS:]
    header = ["Subsystem", "Arrangement", f"Un{measure}"]
    rows: list[list[Cell]] = [
        [
            system.subsystems[i].name,
            arrangement(system.subsystems[i], solution[i]),
            numbers.chance_to_fail(evaluation.subsystems[i].fails),
        ]
        for i in listed
    ]
    remarks = [f"The share is of -ln({measure}), which adds up along a chain."]
    if len(system.levels) > 1:
        remarks = [
            f"A subsystem's un{measure} is its mean over the load profile, and the share is of",
            f"the sum of -ln({measure}). The arrangement is that at the highest level.",
        ]
    if system.structure:
        importances = system.structure.birnbaum(evaluation.subsystems)
        header.append("Birnbaum importance")
        for row, i in zip(rows, listed, strict=True):
            row.append(numbers.plain(display.small(importances[i], 3)))
        remarks = [
            "Birnbaum importance is the chance that the system works if the subsystem does,",
            "and fails if it does not.",
            "The share compares what would be gained by making each subsystem perfect.",
        ]
    for row, i in zip(rows, listed, strict=True):
        row.append(Bar(shares[i], f"{shares[i]:.1%}"))
    if rest:
        remarks.append(f"The other {len(rest):,} have {sum(shares[i] for i in rest):.1%} together.")
    return markup.table([*header, "Share of the risk"], rows, left=2) + markup.note(*remarks)


def cut_sets_table(problem: Problem, cut_sets: Sequence[CutSet]) -> str:
    """In a chain, each subsystem is a cut set, and the table of the risk has said it all."""
    if not problem.system.structure or not cut_sets:
        return ""
    rows = [
        [" and ".join(cut["subsystems"]), numbers.chance_to_fail(cut["chance"])]
        for cut in cut_sets[:_MOST_ROWS]
    ]
    return markup.table(["The system fails if all of these fail", "Chance"], rows)


def next_steps_table(problem: Problem, steps: Sequence[NextStep], fails_now: float) -> str:
    """The units that would gain most for what they use."""
    if not steps:
        return ""
    resources = shown_resources(problem, _MOST_RESOURCES)
    rows = [
        [
            _unit_name(step),
            numbers.chance_to_fail(step["unreliability"]),
            numbers.change(step["unreliability"], fails_now),
            *(numbers.amount(step["usage"][name]) for name in resources),
            "yes" if step["feasible"] else "no",
        ]
        for step in steps[:_MOST_ROWS]
    ]
    header = ["One more of", f"Un{measure_of(problem)}", "Change"]
    header += [title_of(problem, name) for name in resources]
    return markup.table([*header, "Within the rules"], rows) + markup.note(
        "Each unit on its own, the largest gain for what it uses first."
    )


def _unit_name(step: NextStep) -> str:
    if is_named_for(step["subsystem"], step["component"]):
        return step["subsystem"]
    return f"{step['component']} in {step['subsystem']}"
