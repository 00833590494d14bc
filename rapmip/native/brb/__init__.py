"""The bound-rule binary-addition tree (BRB), for series systems and multiple-choice knapsacks.

Source: W.-C. Yeh, "A BAT-based exact-solution algorithm for the series-parallel redundancy
allocation problem with mixed components". Step numbers are those of its section 4.6.

The loss, -ln(reliability), of a series system is the sum of its subsystems' losses. So each
subsystem becomes a table with a row for each way to build it, and the problem is to take one row
of each table so that column 0 has the least sum, and the other columns' sums keep their limits.

    count_bounds.py, bat.py   steps 0 to 2: list each subsystem's vectors of counts
    system_tables.py          steps 3 and 4: make them a table (`tables.py` says what a table is)
    convolution.py            steps 5 to 11: join the tables, one at a time
    dominance.py              the rule of section 4.4, for steps 4 and 10

The rest is not in the paper:

    columns.py, losses.py        limits, constraints and losses in floats
    bound.py, inequalities.py    a Lagrangian bound, from the rows that `neighbours.py` starts with
    knapsack_tables.py           the tables of a knapsack, whose rows are given
    loss_line.py                 the bound as a line in cost and loss
    passes.py                    cutoffs, and exactness in spite of floats
    blocks.py, copies.py         the order of the tables, and equal subsystems joined in one step
    halves.py                    two sets of vectors that meet in the middle

BRB is the default cross-check, so it shares no items, caps, presolve or bounds with the solvers.
"""

import time
from dataclasses import replace
from fractions import Fraction
from typing import TYPE_CHECKING

from rapmip import values
from rapmip.errors import InputError
from rapmip.native.brb.passes import BoundRuleBat
from rapmip.native.brb.system_tables import SystemTables
from rapmip.problem.system import Allocation, System
from rapmip.run import Outcome, Run

if TYPE_CHECKING:
    from rapmip.problem.knapsack import Knapsack

_GREEDY_SECONDS = 0.5
_SPARE_UNITS = (2, 8, 32)  # the caps, above the least, under which a first design is sought


def solve(instance: "System | Knapsack", run: Run) -> Outcome:
    """Solve from `run.start`, if there is one.

    The option `plain=true` gives the paper's method alone, and `lower_bound=R` is its R_LB.
    """
    settings = run.settings("brb", plain=False, lower_bound="")
    most_unreliability = None
    if settings["lower_bound"]:
        if not isinstance(instance, System) or instance.objective.resource:
            raise InputError("option lower_bound applies only where reliability is maximised")
        most_unreliability = 1 - values.probability(settings["lower_bound"], "lower_bound")

    if isinstance(instance, System):
        return _solve_system(instance, most_unreliability, settings["plain"], run)

    from rapmip.native.brb.knapsack_tables import KnapsackTables

    return BoundRuleBat(KnapsackTables(instance, run.start), settings["plain"], run).solve()


def _solve_system(
    system: System, most_unreliability: Fraction | None, plain: bool, run: Run
) -> Outcome:
    """Solve a series system. `most_unreliability` is 1 - R_LB, if the user gave one."""
    known: Allocation | None = run.start
    if known is None and not plain:
        known = first_design(system, run)

    start = known
    if known is not None and most_unreliability is not None:
        _, unreliability, _ = system.order(known)
        if unreliability > most_unreliability:
            start = None

    tables = SystemTables(system, start, most_unreliability, run)
    outcome = BoundRuleBat(tables, plain, run).solve()
    if outcome.solution is None and not outcome.proven:
        outcome.solution = known
    elif outcome.solution is None and most_unreliability is not None:
        # R_LB is no part of the problem, so missing it does not make the problem infeasible.
        return Outcome(known, reason="no design reaches the option lower_bound; lower it")
    return outcome


def first_design(system: System, run: Run) -> Allocation | None:
    """A feasible design: the greedy one or, where constraints defeat that, one with few units."""
    from rapmip.native.greedy import greedy_design  # a check has its start, and needs none

    greedy = greedy_design(system, min(run.deadline, time.monotonic() + _GREEDY_SECONDS))
    if greedy is not None and not system.evaluate(greedy).violations:
        return greedy
    if not system.constraints or all(one.most is not None for one in system.subsystems):
        return None

    for spare in _SPARE_UNITS:
        capped = tuple(
            one if one.most is not None else replace(one, most=one.least + spare)
            for one in system.subsystems
        )
        tables = SystemTables(replace(system, subsystems=capped), None, None, run)
        if design := BoundRuleBat(tables, plain=False, run=run).solve().solution:
            return design
    return None
