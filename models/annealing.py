"""A heuristic that plugs in: rapmip solve instances/fyffe.yaml --solver models/annealing.py

Simulated annealing over the items, for the most reliable series system within its limits.
"""

import math
import time

import numpy as np

import rapmip


def solve(problem, time_limit, seed=0, steps=5_000):
    """The best design seen that fits, or None."""
    deadline, rng = time.monotonic() + time_limit, np.random.default_rng(seed)
    items = rapmip.items(problem)
    loss = items["loss"].to_numpy()
    limits = np.array([float(limit) for limit in problem.limits.values()])
    share = items[list(problem.limits)].to_numpy() / limits
    groups = [rows.index.to_numpy() for _, rows in items.groupby("subsystem")]

    choice = [rows[share[rows].sum(axis=1).argmin()] for rows in groups]
    best, best_choice = math.inf, None
    for step in range(steps):
        if time.monotonic() > deadline:
            break
        # Draw one subsystem's item anew. Passing a limit costs more as the search cools.
        group, cooled = step % len(groups), step / steps
        rows, old = groups[group], choice[group]
        losses = loss[choice].sum() - loss[old] + loss[rows]
        shares = share[choice].sum(axis=0) - share[old] + share[rows]
        excess = np.maximum(shares - 1, 0).sum(axis=1)
        energy = np.log(losses + 1e-300) + (4 + 8 * cooled) * excess
        temperature = 0.03 * 0.1**cooled
        drawn = (energy - temperature * rng.gumbel(size=len(rows))).argmin()
        choice[group] = rows[drawn]
        if excess[drawn] < 1e-12 and losses[drawn] < best:
            best, best_choice = losses[drawn], choice.copy()
    if best_choice is None:
        return None
    return dict(zip(items["subsystem"][best_choice], items["counts"][best_choice], strict=True))
