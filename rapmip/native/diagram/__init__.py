"""Branch and bound over a structure's binary decision diagram, for systems of any structure.

The method is rapmip's own; see `docs/methods-structures.md`. The diagram has a layer of nodes for
each subsystem. A node leads to its `high` successor if the subsystem works, and to its `low` one
if it fails. Nodes 0 and 1 of each layer, FAILED and WORKING, are settled; the others are open.

The search chooses an item (a configuration) for one subsystem after another. All that matters of
a partial design is its *state*: the probability of arriving at each node of the next layer, and
the resources used. Unreliability is linear in those probabilities, and the bounds rest on that.

    scale, space        the value that is minimised; the diagram and the items as arrays
    states, dominance   partial designs, and which of them are redundant
    tables              lower bounds by dynamic programming over one surrogate budget
    anchors, simplex    sharper bounds, by a small LP for each state
    bounds, search      the tables in use, and the branch and bound itself
    goals, solver       what one search looks for, and the searches that prove an optimum
    ranking, frontier   the best few designs, and the non-dominated ones
"""

from rapmip.native.diagram.ranking import ranked
from rapmip.native.diagram.solver import solve

__all__ = ["ranked", "solve"]
