"""The one budget of error: how the tolerances add up to the 1e-9 that "optimal" promises.

Floats search, and exact arithmetic decides. No tolerance touches feasibility: a search admits
whatever lies within rounding of a limit, and the exact evaluation settles it. So error can only
make a search prefer a slightly worse design. Relative to the objective, it comes from

    the engine, which stops once nothing is better by           ENGINE_GAP    1e-10
    a second stage, which accepts a design as good to           ENGINE_GAP    1e-10
    the sums of floats by which two designs are compared    2 x SUM_ERROR     2e-12

That is about a fifth of OPTIMALITY_GAP. With a cost of failure, the second stage is the search over
budgets, which takes costs within ENGINE_GAP as equal. The cross-check spends the same again, and
two methods count as disagreeing only beyond the whole. `docs/methods.md` says this for users.

The tolerances of the MIP solvers themselves are in `backends/` and `mip/`. They cost nothing here,
since every answer of such a solver is evaluated exactly and held against its bound.
"""

from decimal import Decimal

# What is promised: no feasible design is better by more than this share of the objective.
OPTIMALITY_GAP = 1e-9

# The same where a reliability is a continuous decision.
CONTINUOUS_GAP = 1e-6

# What an engine proves.
ENGINE_GAP = 1e-10

# Relative errors of floats. Each is an upper bound, by which a bound is lowered or a limit raised.
SUM_ERROR = 1e-12  # of a sum of uses or of losses over a whole design
ROW_ERROR = 1e-13  # of a MIP's row; below SUM_ERROR, so a limit that was lowered by that stays low
PRODUCT_ERROR = 1e-14  # of a weighted sum of a few totals, such as cost and priced uses
FEW_ULPS = 2e-15  # of a few operations

# Floats hold and add whole numbers exactly up to twice this.
LARGEST_WHOLE = 2**52

# Irrational values that agree to 50 digits are the same. They are computed to 70.
SAME = Decimal("1e-50")
