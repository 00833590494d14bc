"""From a subsystem to its items: the configurations that are worth choosing from.

catalogue            the way in for a series system: lists only as far as the prices ask
items                every subsystem's items in flat arrays
labels               the DP on one subsystem
prices               what a configuration costs at given multipliers, and bounds on that
count_tables         a short cut past the DP for small subsystems
ladders              the first few configurations, from which the multipliers are found
caps, twins          bounds on the counts; subsystems that are alike
configurations, losses, dominance
"""
