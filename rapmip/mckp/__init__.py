"""From a series system to its multiple-choice knapsack and back; the LP, presolve and covers.

Choosing one item of each subsystem within the limits is a multiple-choice knapsack, since losses,
-ln(reliability), add up along a chain (Caserta and Voß, 2015). `ranking.rank` is the way in. It
takes an *engine*, which solves a `knapsack.Mckp` and knows nothing about reliability.

    ranking, series, verification       the best designs, verified in exact arithmetic
    goal, knapsack                      what one search looks for, and the knapsack that it makes
    widening, generation, lagrangian    which items must be listed for a proof
    multiplicity, tallies               many equal subsystems as one group
    presolve, master, pricing           the LP, and each item's reduced cost
    covers                              cuts for the MIP solvers
    shadow_prices, loss_line            the multipliers for the user, and as a bound on a frontier
"""
