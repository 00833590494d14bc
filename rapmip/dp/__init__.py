"""From a subsystem to its items: the configurations that are worth choosing from.

A *configuration* is the count of each component type in one subsystem. With its loss,
-ln(reliability), and its use of each resource, it is an *item* of a multiple-choice knapsack
(Caserta and Voß, 2015). Read `labels` first, which is the paper's DP, and then `items`.

    labels            the DP on one subsystem
    count_tables      a short cut past the DP for small subsystems
    items             every subsystem's items, by one of those two, in flat arrays
    catalogue         the way in for a series system: lists only as far as the prices ask
    prices            what a configuration costs at given multipliers, and the ceilings on that
    price_bound       a bound on the price of a partial configuration, by which the DP prunes
    ladders           the first few configurations, from which the multipliers are found
    caps              bounds on the counts
    twins             subsystems that are alike
    options           the discrete choices, where reliabilities are chosen too
    configurations    the table in which all of these pass configurations on
    losses            their losses
    dominance         the filter that drops the dominated ones
"""
