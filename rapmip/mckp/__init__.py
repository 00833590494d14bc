"""From a series system to its multiple-choice knapsack and back; the LP, presolve and covers.

Choosing one item of each subsystem within the limits is a multiple-choice knapsack, since losses,
-ln(reliability), add up along a chain (Caserta and Voß, 2015). `ranking.rank` is the way in. It
takes an *engine*, which solves a `knapsack.Mckp` and knows nothing about reliability.
"""
