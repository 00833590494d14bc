"""The model of configurations.py on the non-dominated ones alone.

    python models/mckp.py instances/fyffe.yaml

This is the multiple-choice knapsack of Caserta and Voss (2015). Add no constraint on counts to it.
"""

import sys
from pathlib import Path

import yaml
from configurations import configurations, solve


def non_dominated(data, subsystem):
    """Keep a configuration unless a more reliable one uses no more of any resource."""
    kept = []
    for loss, usage, units in sorted(configurations(data, subsystem), key=lambda item: item[0]):
        if not any(all(better[r] <= usage[r] for r in usage) for _, better, _ in kept):
            kept.append((loss, usage, units))
    return kept


if __name__ == "__main__":
    print(*solve(yaml.safe_load(Path(sys.argv[1]).read_text()), non_dominated))
