"""Proven optima from MIP solvers, and the models that they are given.

    solver, engine     the default way: the DP's items as a multiple-choice knapsack
    proof              the loop that turns a solver's approximate answers into a proof
    formulations       the named formulations, each as columns and rows
    models             a formulation with a user's side constraints, solved by that loop
    view, export       the same as a Pyomo model, and as a file
    foreign            a formulation that a user wrote, solved once and without a proof
    integer, digits    linear integer programs

The solvers themselves are in `rapmip.backends`.
"""
