"""The proof loop, which turns a MIP solver's approximate answers into a proven optimum.

`loop` has the loop itself, and `task` what a caller must supply. `swaps` finds a first incumbent.
Each round presolves (`core`), scales and calls the solver (`scaling`) after some rounds of cuts
(`cuts`), and may exclude the point that came back (`exclusion`).
"""
