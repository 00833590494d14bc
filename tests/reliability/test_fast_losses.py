"""The losses in floats against the exact ones."""

import itertools

import numpy as np
import pytest

import rapmip
from rapmip.reliability.logarithms import LogChances
from rapmip.run import Run
from tests.support import models


def subsystem_of(components, **keys):
    components = [{"name": f"c{j}", **data} for j, data in enumerate(components)]
    document = {"subsystems": [{"name": "s", "components": components}], "max_components": 9999}
    return rapmip.load(document | keys).system.subsystems[0]


def assert_fast_is_exact(subsystem, counts):
    fast = subsystem.model.fast_log_losses(subsystem.components, np.array(counts))
    exact = [subsystem.chances(row).log_loss for row in counts]
    np.testing.assert_allclose(fast, exact, rtol=2e-15, atol=2e-13)


@pytest.mark.parametrize("seed", range(100))
def test_drawn_models(seed):
    subsystem = rapmip.load(models.drawn(seed)).system.subsystems[0]
    assert_fast_is_exact(subsystem, list(itertools.product([0, 1, 2, 5], repeat=3)))


@pytest.mark.parametrize("fails", ["0.9999999999999", "0.7", "0.04", "1e-30", "1e-300"])
@pytest.mark.parametrize("beta", [0, 0.05])
def test_large_votes(fails, beta):
    types = [{"unreliability": q} for q in (fails, "0.02", "0.3")]
    subsystem = subsystem_of(types, k=100, beta=beta)
    few_spares = [(120, 0, 0), (99, 0, 0), (100, 0, 0), (60, 60, 0), (1, 50, 49), (40, 45, 50)]
    assert_fast_is_exact(subsystem, few_spares)
    assert_fast_is_exact(subsystem, [(700, 0, 0), (300, 10, 5), (0, 100, 1)])


@pytest.mark.parametrize("mtbf", [0.002, 0.05, 3, 1e30])
@pytest.mark.parametrize("dormant", [0, 1e-3, 0.4])
@pytest.mark.parametrize("switch", [1, 0.9999, 1e-6])
def test_long_standby_chains(mtbf, dormant, switch):
    keys = {"dormant_factor": dormant, "switch_reliability": switch, "mission_time": 1}
    subsystem = subsystem_of([{"mtbf": mtbf}], redundancy="standby", **keys)
    assert_fast_is_exact(subsystem, [(n,) for n in (0, 1, 2, 20, 450, 500, 560, 700, 2000)])


@pytest.mark.parametrize("fails", ["0.03", "1e-200", "0.9999999"])
def test_capacities_of_many_sizes(fails, monkeypatch):
    monkeypatch.setattr("rapmip.reliability.capacity._CELLS", 2_000)
    sizes = {fails: 31.07, "0.02": 45.5, "0.3": 120}
    types = [{"unreliability": q, "capacity": size} for q, size in sizes.items()]
    counts = [*itertools.product([0, 3, 16], repeat=3), (900, 0, 0)]
    assert_fast_is_exact(subsystem_of(types, demand=400), counts)


@pytest.mark.parametrize(
    "keys",
    [
        {"redundancy": "standby", "start_reliability": 0.9, "mission_time": 300},
        {"redundancy": "mixed_standby", "start_reliability": 0.9, "mission_time": 60},
        {"measure": "availability", "crews": 3, "k": 5},
        {"measure": "availability", "redundancy": "standby", "crews": 1, "start_reliability": 0.5},
    ],
    ids=str,
)
def test_many_spares_that_wait(keys):
    subsystem = subsystem_of([{"mtbf": 3, "mttr": 1}], **keys)
    assert_fast_is_exact(subsystem, [(n,) for n in (0, 1, 6, 30, 110, 160)])


def assert_recursion_is_exact(subsystem):
    """Every configuration of up to two units of each type, built a type at a time."""
    recursion = subsystem.model.recursion(subsystem.components)
    states = recursion.empty
    for component in recursion.order:
        tables = recursion.added(states, component, np.arange(3), Run())
        states = recursion.closed(np.concatenate(tables.swapaxes(0, 1)), component)
    counts = np.array(list(itertools.product(range(3), repeat=len(subsystem.components))))
    exact = [subsystem.chances(row).log_loss for row in counts[:, np.argsort(recursion.order)]]
    np.testing.assert_allclose(LogChances(*recursion.log_chances(states)).log_loss, exact, 1e-12)


@pytest.mark.parametrize("order", list(itertools.permutations(range(3))), ids=str)
@pytest.mark.parametrize("keys", [{"k": 1}, {"k": 3}, {"demand": 200}], ids=str)
@pytest.mark.parametrize("beta", [0, 0.02])
def test_the_recursions_hold_in_any_order_of_the_types(order, keys, beta):
    types = [
        {"reliability": 0.99, "capacity": 75},
        {"reliability": 0.95, "capacity": 100},
        {"reliability": 0.9, "capacity": 30},
    ]
    assert_recursion_is_exact(subsystem_of([types[j] for j in order], beta=beta, **keys))
