"""From subsystems to items, and from items to a multiple-choice knapsack."""
