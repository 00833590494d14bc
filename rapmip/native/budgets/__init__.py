"""The optima for many values of one limit, from a few passes over the items.

A sweep of a budget or of a target solves nearly the same multiple-choice knapsack again and again.
One pass of dynamic programming lists all choices near the LP's bound, and so answers many values.

    sources     a user's knapsack, or a series system, as a knapsack in which one limit varies
    front       one pass
    passes      which values a pass proves, and when to make the next
"""
