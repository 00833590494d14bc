"""A solver that tries every design of a tiny system with `max_components`."""

from itertools import product

from rapmip.run import Outcome


def solve(system, run):
    configurations = [
        list(product(range(subsystem.most + 1), repeat=len(subsystem.components)))
        for subsystem in system.subsystems
    ]
    feasible = []
    for solution in product(*configurations):
        run.spend()
        if not system.evaluate(solution).violations:
            feasible.append(solution)
    return Outcome(min(feasible, key=system.order, default=None), proven=True)
