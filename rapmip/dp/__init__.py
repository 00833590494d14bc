"""From a subsystem to its items: the configurations that are worth choosing from.

`catalogue` is the way in. It asks `items` for every subsystem's items, which come from the DP in
`labels` or, for small subsystems, from `count_tables`. `caps` bounds the counts.
"""
