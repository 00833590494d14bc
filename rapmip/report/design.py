"""The tables of a report that say what a design is made of, and what it uses."""

import math
from collections.abc import Callable, Sequence

from rapmip.errors import first_few
from rapmip.problem.design_tables import choice_text
from rapmip.problem.evaluation import Evaluation
from rapmip.problem.kinds import AnyProblem, instance_of, reported_usage
from rapmip.problem.problem import Problem
from rapmip.report import markup, numbers
from rapmip.report.markup import Bar, Cell, Remarked
from rapmip.report.stated import Candidate, candidates, failure_data, own_columns, use_of_one
from rapmip.report.wording import (
    capital,
    heading,
    is_named_for,
    shown_resources,
    title_of,
    with_unit,
)

# A page has room for so many columns. A saved bill of materials has them all.
_MOST_COLUMNS = 8
_MOST_RESOURCES = 3
_MOST_OWN_COLUMNS = 2
_MOST_CANDIDATES = 150
_MOST_CONSTRAINTS = 20


def solution_table(problem: AnyProblem, evaluation: Evaluation) -> str:
    """The design of a knapsack or an integer program."""
    assert not isinstance(problem, Problem)
    rows = [[name, choice_text(choice)] for name, choice in evaluation.design.items()]
    return markup.table([capital(title) for title in problem.design_columns], rows, left=2)


def bill_of_materials(problem: Problem, evaluation: Evaluation) -> str:
    """A row for each type in use, and the totals."""
    chosen = [row for row in candidates(problem, evaluation.design) if row.units]
    counts: dict[str, Callable[[Candidate], int]] = {"Count": lambda row: row.units}
    if any(row.data.at_hand for row in chosen):
        counts |= {"Owned": lambda row: row.data.at_hand, "To buy": lambda row: row.to_buy}
    resources = shown_resources(problem, _MOST_RESOURCES)
    header, rows = _described(problem, chosen, len(counts) + len(resources))
    left = len(header)
    total: list[Cell] = ["Total", *[""] * (left - 1)]

    for title, count_of in counts.items():
        header.append(title)
        total.append(f"{sum(map(count_of, chosen)):,}")
        for cells, row in zip(rows, chosen, strict=True):
            cells.append(f"{count_of(row):,}")

    for name in resources:
        header.append(heading(f"total {with_unit(problem, name)}"))
        total.append(numbers.amount(evaluation.usage[name]))
        for cells, row in zip(rows, chosen, strict=True):
            use = row.data.use(problem.system.resources.index(name), row.units)
            cells.append("undefined" if use is None else numbers.amount(use))

    table = markup.table(header, [*rows, total], left=left, strong=len(rows))
    return table + markup.note(
        "A bill saved with -o FILE.xlsx has every column, and the figures of one unit.",
    )


def candidates_table(problem: Problem, evaluation: Evaluation | None) -> str:
    """The types that the design does not use. Without a design, that is all of them."""
    design = evaluation.design if evaluation else {}
    others = [row for row in candidates(problem, design) if not row.units]
    listed = others[:_MOST_CANDIDATES]
    if not listed:
        return ""
    header, rows = _described(problem, listed, len(shown_resources(problem, _MOST_RESOURCES)))
    left = len(header)
    for name in shown_resources(problem, _MOST_RESOURCES):
        header.append(title_of(problem, name))
        for cells, row in zip(rows, listed, strict=True):
            use = use_of_one(row.stated, name)
            cells.append("a formula" if isinstance(use, str) else numbers.amount(use))
    remarks = ["Each resource is that of one unit."]
    if len(others) > len(listed):
        remarks.append(f"The other {len(others) - len(listed):,} are in the input file.")
    return markup.table(header, rows, left=left) + markup.note(*remarks)


def usage_table(problem: AnyProblem, evaluation: Evaluation | None) -> str:
    """Each resource against its limit, the fullest first."""
    instance = instance_of(problem)
    limits = instance.limits
    if evaluation is None:
        stated = [[with_unit(problem, name), numbers.stated(limits[name])] for name in limits]
        return markup.table(["Resource", "Limit"], stated)

    usage = reported_usage(instance, evaluation.usage)
    if not limits:
        totals = [[with_unit(problem, name), numbers.amount(used)] for name, used in usage.items()]
        return markup.table(["Resource", "Used"], totals)
    shares = {name: float(usage[name] / limit) for name, limit in limits.items() if limit > 0}
    rows: list[list[Cell]] = []
    for name in sorted(usage, key=lambda name: -shares.get(name, -1.0)):
        row: list[Cell] = [with_unit(problem, name), numbers.amount(usage[name])]
        share = shares.get(name)
        if name in limits:
            row += [numbers.stated(limits[name]), numbers.amount_left(limits[name] - usage[name])]
        else:
            row += ["none", "-"]
        rows.append(
            [*row, "-" if share is None else Bar(share, f"{math.floor(1000 * share) / 10}%")]
        )
    return markup.table(["Resource", "Used", "Limit", "Left", "Share of the limit"], rows)


def constraints_list(problem: AnyProblem) -> str:
    """The user's further rules, as typed."""
    texts = [constraint.text for constraint in getattr(instance_of(problem), "constraints", ())]
    return markup.bullets(first_few(dict.fromkeys(texts), _MOST_CONSTRAINTS))


def _described(
    problem: Problem, rows: Sequence[Candidate], figures: int
) -> tuple[list[str], list[list[Cell]]]:
    """The columns of text: names, failure data, and the first of the user's own.

    If they do not fit beside so many columns of figures, all but the names become small print.
    """
    own = [(title, texts) for title, texts in own_columns(problem, rows).items() if any(texts)]
    names = [("Subsystem", [row.subsystem.name for row in rows])]
    if not all(is_named_for(row.subsystem.name, row.data.name) for row in rows):
        names.append(("Component", [row.data.name for row in rows]))
    details = [
        *own[:_MOST_OWN_COLUMNS],
        ("Failure data", [failure_data(problem, row) for row in rows]),
    ]

    fits = len(names) + len(details) + figures <= _MOST_COLUMNS
    columns = names + details if fits else names
    cells: list[list[Cell]] = [[texts[i] for _, texts in columns] for i in range(len(rows))]
    if not fits:
        for i, line in enumerate(cells):
            remark = "; ".join(texts[i] for _, texts in details if texts[i])
            line[-1] = Remarked(names[-1][1][i], remark)
    return [title for title, _ in columns], cells
