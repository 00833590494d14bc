"""A formulation together with any side constraints, and its solution by the proof loop.

`model` joins the two into one matrix, `objectives` adds an objective on a sound scale, and
`optimise` proves the optimum, as a `task` for the loop. Nothing here imports Pyomo.
"""
