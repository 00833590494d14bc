"""Integer knapsacks with one equation, by shortest paths over residues.

    minimise  c x  subject to  a x = b,  l <= x <= u,  x whole

These are the problems on which Aardal and Lenstra showed branch and bound to fail. The method is
Gomory's group relaxation. One variable, the base, is basic in the LP's optimum. If its bounds are
dropped, the others need only make up b modulo the base's coefficient, at the least reduced cost.
That is a shortest path in a graph whose nodes are the residues.

    equation    the standard form: positive weights, reduced costs, ranges near the LP's optimum
    tables      the shortest paths, and the lower bounds that they give
    search      depth-first search under those bounds, which enforces the base's bounds too

`docs/methods-native.md` has the sources.
"""

import math

from rapmip.native.residues.equation import equation_of, refusal
from rapmip.native.residues.search import GuidedSearch
from rapmip.problem.integer import IntegerProgram, activity
from rapmip.run import Outcome, Run, Stopped

__all__ = ["refusal", "solve"]


def solve(program: IntegerProgram, run: Run) -> Outcome:
    """The optimum of a program that `refusal` has no objection to."""
    run.settings("residues")
    equation = equation_of(program)
    search = GuidedSearch(equation, run)
    try:
        search.complete()
    except Stopped as stop:
        outcome = Outcome(bound=_least_minimand_in_box(program), reason=stop.reason)
    else:
        outcome = Outcome(proven=True)
    if search.best is not None:
        outcome.solution = equation.solution(search.best)
    outcome.stats = {"residues": equation.base.weight, "nodes": search.nodes}
    return outcome


def _least_minimand_in_box(program: IntegerProgram) -> float:
    """A bound that ignores the equation, rounded down."""
    minimand = program.linear_measure
    assert minimand
    least, _ = activity(minimand.terms, program.box)
    return math.nextafter(float(minimand.scale * least + minimand.constant), -math.inf)
