"""*Twins*: subsystems that differ in their names alone, and that no constraint tells apart.

Twins have the same items, so one list serves them all, and swapping their configurations changes
neither a design's feasibility nor its objective.
"""

from collections import Counter
from collections.abc import Hashable
from dataclasses import replace
from itertools import pairwise

import numpy as np

from rapmip.problem.system_arrays import SystemArrays


def first_twins(arrays: SystemArrays) -> list[int]:
    """For each subsystem, the first that is its twin, or else itself."""
    rows = arrays.rows
    numbers = np.column_stack(
        [arrays.log_fails, arrays.unit_usage, rows.if_used, rows.if_any[arrays.subsystem_of]]
    )
    # Floats tell nearly all subsystems apart, far sooner than the exact comparison.
    in_floats = [numbers[first:end].tobytes() for first, end in pairwise(arrays.starts.tolist())]
    alike_in_floats = Counter(in_floats)

    terms: list[list[Hashable]] = [[] for _ in in_floats]  # each one's part in the constraints
    for position, constraint in enumerate(arrays.system.constraints):
        for index, own_terms in constraint.terms:
            terms[index].append((position, own_terms))

    first_with: dict[Hashable, int] = {}
    firsts = []
    for index, subsystem in enumerate(arrays.system.subsystems):
        if alike_in_floats[in_floats[index]] == 1:
            firsts.append(index)
            continue
        components = tuple(replace(component, name="") for component in subsystem.components)
        nameless = replace(subsystem, name="", components=components)
        firsts.append(first_with.setdefault((nameless, *terms[index]), index))
    return firsts
