"""A formulation together with any side constraints, and its solution by the proof loop.

    side            what a user added, and when a formulation cannot honour it
    model           the two as one matrix, and the exact verdict on a point
    objectives      that matrix with an objective, on a scale that suits a solver
    task, optimise  the proof of its optimum, by one or two runs of the loop

    conditioning, cancellation    rows and objectives that floats would get wrong
    simplex, steps, grid          continuous variables: exact values, and whole steps
    start, prices, restating      a user's start, shadow prices, the problem for the cross-check

Nothing here imports Pyomo.
"""
