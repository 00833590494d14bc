"""The report's sensitivity: as many inputs as time allows, the likeliest to matter first."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Final

from rapmip.errors import InputError
from rapmip.problem.kinds import instance_of
from rapmip.problem.problem import Problem
from rapmip.problem.result import Result
from rapmip.problem.results import Results
from rapmip.problem.summary import risk_shares
from rapmip.report import markup, numbers
from rapmip.report.budget import Budget
from rapmip.report.wording import heading, is_named_for, merit_name
from rapmip.studies.batch import Batch
from rapmip.studies.sensitivity.holding import Today
from rapmip.studies.sensitivity.inputs import Input, inputs_of
from rapmip.studies.sensitivity.study import quickest_solver, study
from rapmip.studies.sensitivity.table import Sensitivity, Side, Swing, range_text

_FACTOR = Fraction(2)
_MOST_ROWS = 12
_ENDS: Final = ("low", "high")
_SHARE_OF_THE_ENDS = 0.6
_TRIAL_SHARE = 0.2  # of the time, to find the quickest solver


def sensitivity_table(best: Result, budget: Budget) -> str:
    """The inputs with the largest swings."""
    try:
        inputs = _by_promise(best, inputs_of(best.problem))
    except InputError:  # an integer program has none
        return ""
    table = _studied(best, inputs, budget)
    if not table:
        return markup.note("Left out, since its solves take long here. Use rapmip sensitivity.")

    swings = [swing for swing in table if table.matters(swing)]
    listed = swings[:_MOST_ROWS]
    remarks = [f"All {len(inputs):,} inputs were halved and doubled, one at a time."]
    if len(table) < len(inputs):
        remarks = [
            f"Of the {len(inputs):,} inputs, {len(table):,} were halved and doubled, "
            "one at a time:",
            "the likeliest to matter first. Use rapmip sensitivity for all.",
        ]
    if not listed:
        return markup.paragraph(
            "None of the inputs tried changes the answer on its own."
        ) + markup.note(*remarks)
    if len(swings) > len(listed):
        remarks.append(f"These {len(listed)} have the largest swings.")
    if any(swing["input"].endswith(".hazard") for swing in listed):
        remarks.append("A hazard is in proportion to the failure rate.")
    if best.design is not None:
        remarks.append("A blue bar is the change when halved, and an orange one when doubled.")
        remarks.append("The last column has the factors between which the design stays the best.")
    if table.today.design is not None and any(not swing["holds_between"] for swing in listed):
        remarks.append("A dash there means that the time ran out.")
    labels = {given.name: _label(given) for given in inputs}
    return _table(table, listed, labels) + markup.note(*remarks)


def _by_promise(best: Result, inputs: Sequence[Input]) -> list[Input]:
    """The limits, the inputs of the chosen types by their share of the risk, and then the rest."""
    problem, design = best.problem, best.design
    if not isinstance(problem, Problem) or design is None:
        return list(inputs)
    evaluation = problem.system.evaluate(problem.system.solution(design))
    shares = dict(zip(design, risk_shares(problem.system, evaluation.subsystems), strict=True))
    idle = set(instance_of(problem).idle_resources)

    def promise(given: Input) -> float:
        subsystem, *rest = given.path
        if subsystem not in shares:
            return 2.0  # a limit
        is_of_a_type_not_chosen = len(rest) > 1 and rest[0] not in design[subsystem]
        if rest[-1] in idle:
            return -2.0
        return shares[subsystem] - (1.0 if is_of_a_type_not_chosen else 0.0)

    return sorted(inputs, key=promise, reverse=True)


def _studied(best: Result, inputs: Sequence[Input], budget: Budget) -> Sensitivity:
    """First the ends of as many inputs as there is time for, and then the ranges of those shown."""
    solver = quickest_solver(best, _TRIAL_SHARE * budget.seconds_left)
    today = Today.of(best, {"solver": solver, "check": "never"})

    def table_of(swings: Mapping[str, Swing]) -> Sensitivity:
        return Sensitivity(swings.values(), best, float(_FACTOR), Results([]), left_out=0)

    ends = _moved(best, replace(today, wants_ranges=False), inputs, budget.part(_SHARE_OF_THE_ENDS))
    by_name = {given.name: given for given in inputs}
    largest = [by_name[swing["input"]] for swing in table_of(ends)[:_MOST_ROWS]]
    return table_of(ends | _moved(best, today, largest, budget))


def _moved(best: Result, today: Today, inputs: Sequence[Input], budget: Budget) -> dict[str, Swing]:
    """The inputs whose solves at both ends were proven in time."""
    today = replace(today, deadline=budget.deadline)
    swings = {}
    for given in inputs:
        if not budget.seconds_left:
            break
        try:
            one = study(best, today, [given], _FACTOR, Batch())
        except InputError:  # so large a move is beyond what a problem may state
            continue
        budget.notice(one.solves)
        if one.was_interrupted:
            break
        if all(result.status in ("optimal", "infeasible") for result in one.solves):
            swings[given.name] = one[0]
    return swings


def _label(given: Input) -> str:
    """Its name, without saying a part's name twice."""
    if len(given.path) > 2 and is_named_for(given.path[0], given.path[1]):
        return f"{given.path[0]}: {given.path[-1]}"
    return given.name


def _table(table: Sensitivity, swings: Sequence[Swing], labels: Mapping[str, str]) -> str:
    today = table.figure_today

    def text(side: Side) -> str:
        figure = table.figure(side)
        if figure is None:
            return "infeasible"
        return numbers.chance_to_fail(figure) if table.by_unreliability else numbers.amount(figure)

    def move(side: Side) -> float:
        figure = table.figure(side)
        return 0.0 if figure is None or today is None else figure - today

    name = heading(merit_name(table.today.problem))
    header = ["Input", f"{name} if halved", "If doubled"]
    rows: list[list[markup.Cell]] = [
        [labels[swing["input"]], text(swing["low"]), text(swing["high"])] for swing in swings
    ]
    if today is None:
        return markup.table(header, rows)

    longest = max(abs(move(swing[end])) for swing in swings for end in _ENDS) or 1.0
    for row, swing in zip(rows, swings, strict=True):
        row.append(markup.Swing(move(swing["low"]) / longest, move(swing["high"]) / longest))
        row.append(range_text(swing["holds_between"]))
    return markup.table([*header, "Swing", "Design holds"], rows)
