"""`items`: what a formulation or a heuristic of the user's may choose from."""

from collections.abc import Iterator
from fractions import Fraction
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np

from rapmip import values
from rapmip.dp.caps import count_caps
from rapmip.dp.dominance import undominated
from rapmip.dp.items import generate_items
from rapmip.dp.labels import EVERYTHING
from rapmip.errors import InputError
from rapmip.problem.features import Feature
from rapmip.problem.kinds import AnyProblem, require_problem
from rapmip.problem.knapsack import Knapsack
from rapmip.problem.problem import Problem
from rapmip.problem.system import System
from rapmip.problem.system_arrays import SystemArrays
from rapmip.reliability.subsystem import Counts, SubsystemData
from rapmip.run import Run, Stopped
from rapmip.solving.request import truth

if TYPE_CHECKING:
    import pandas as pd

_OF_A_CONFIGURATION = ("subsystem", "counts", "reliability", "loss")


def items(problem: AnyProblem, dominated: bool = False) -> "pd.DataFrame":
    """The configurations of each subsystem, of which a design takes one.

    Parameters
    ----------
    problem
        A redundancy problem of any structure, or a knapsack.
    dominated
        Whether to list those too that another matches or beats in reliability, in each limited or
        minimised resource and in each constraint. Some best design takes none of them.

    Returns
    -------
    DataFrame
        Indexed 0, 1, ..., with the `subsystem`, its `counts` as in a design, its `reliability`,
        its `loss`, which is -ln(reliability), and its use of each resource. A configuration that
        cannot fit the limits is left out. A knapsack has `group`, `item` and its items' keys.

    Raises
    ------
    InputError
        If the problem is an integer program, has a reliability to choose, or has more items than
        the limit.
    """
    import pandas as pd

    require_problem(problem)
    depth = EVERYTHING if truth(dominated, "dominated") else 1
    if isinstance(problem, Problem):
        if Feature.CONTINUOUS in problem.system.features:
            raise InputError(
                "this problem has a reliability to choose, so its items cannot be listed"
            )
        if Feature.LOAD_PROFILE in problem.system.features:
            raise InputError(
                f"items cannot take this problem: {Feature.LOAD_PROFILE.value}, so a "
                "configuration has no one loss; give one level"
            )
        header = _header(_OF_A_CONFIGURATION, problem.system.stated_resources)
        return pd.DataFrame(_configurations(problem.system, depth), columns=header)
    if isinstance(problem, Knapsack):
        header = _header(problem.design_columns, problem.stated_keys)
        return pd.DataFrame(_knapsack_items(problem, depth), columns=header)
    raise InputError("only redundancy problems and knapsacks have items, not an integer program")


def _header(own: tuple[str, ...], resources: list[str]) -> list[str]:
    """A resource that is named like another column gets a suffix, as in every table."""
    return [*own, *(f"{name} used" if name in own else name for name in resources)]


def _configurations(system: System, depth: int) -> Iterator[list[object]]:
    arrays = SystemArrays(system)
    try:
        found = generate_items(arrays, count_caps(arrays), Run(), depth)
    except Stopped as stop:
        raise InputError(str(stop.reason)) from None
    for subsystem, table in zip(system.subsystems, found.counts, strict=True):
        for counts in map(tuple, table.tolist()):
            chances = subsystem.chances(counts)
            pairs = zip(subsystem.components, counts, strict=True)
            named = {component.name: count for component, count in pairs if count}
            uses = [_use(subsystem, counts, index) for index in range(len(system.stated_resources))]
            yield [subsystem.name, named, float(chances.works), chances.loss, *uses]


def _use(subsystem: SubsystemData, counts: Counts, resource: int) -> float | None:
    """What a configuration takes of a resource; None where a formula is undefined."""
    pairs = zip(subsystem.components, counts, strict=True)
    uses = [component.use(resource, count) for component, count in pairs if count]
    known = [use for use in uses if use is not None]
    return values.plain(sum(known, Fraction(0))) if len(known) == len(uses) else None


def _knapsack_items(knapsack: Knapsack, depth: int) -> Iterator[list[object]]:
    objective = knapsack.columns[knapsack.key].scaled
    criteria = [-objective if knapsack.maximised else objective]
    criteria += [knapsack.columns[name].scaled for name in knapsack.limits]
    for constraint in knapsack.constraints:
        factors = np.array(constraint.factors, dtype=float)
        if constraint.upper is not None:
            criteria.append(factors)
        if constraint.lower is not None:
            criteria.append(-factors)
    table = np.column_stack(criteria)

    columns = [knapsack.columns[name] for name in knapsack.stated_keys]
    figures = [(column.scaled / column.scale).tolist() for column in columns]
    spans = pairwise(knapsack.starts.tolist())
    groups = zip(knapsack.group_names, knapsack.item_names, spans, strict=True)
    for group, names, (first, end) in groups:
        for position in np.flatnonzero(undominated(table[first:end], depth)).tolist():
            is_none = group in knapsack.optional and first + position == end - 1
            item = None if is_none else names[position]
            yield [group, item, *(column[first + position] for column in figures)]
