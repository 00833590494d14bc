import itertools
import math
from dataclasses import replace

import pytest

import rapmip

PROBLEM = rapmip.generate("yeh", seed=3, subsystems=3, types=3, max_components=3)


def best_by_items(problem, items):
    """The least loss of any feasible design that takes one item for each subsystem."""
    groups = [list(rows.itertuples()) for _, rows in items.groupby("subsystem")]
    choices = sorted(itertools.product(*groups), key=lambda some: sum(one.loss for one in some))
    for choice in choices:
        solution = problem.system.solution({one.subsystem: one.counts for one in choice})
        if not problem.system.evaluate(solution).violations:
            return sum(one.loss for one in choice)
    raise AssertionError("no design is feasible")


def test_every_configuration_with_its_figures():
    items = rapmip.items(replace(PROBLEM, limits={"cost": 999}), dominated=True)
    assert list(items) == ["subsystem", "counts", "reliability", "loss", "cost", "weight"]
    assert list(items.index) == list(range(3 * (math.comb(6, 3) - 1)))
    types = {one.name: one for one in PROBLEM.subsystems[0].components}
    for item in items[items.subsystem == "s1"].itertuples():
        fails = math.prod((1 - float(types[c].reliability)) ** n for c, n in item.counts.items())
        assert item.reliability == pytest.approx(1 - fails)
        assert item.loss == pytest.approx(-math.log1p(-fails))
        assert item.weight == sum(types[c].usage["weight"] * n for c, n in item.counts.items())


@pytest.mark.parametrize(
    "constraints",
    [[], ["count(*, c1) >= 5"], ["count(s1, c2) == count(s2, c3) + 1"], ["used(*, c2) <= 0"]],
)
def test_dominance_keeps_the_optimum(constraints):
    problem = replace(PROBLEM, constraints=constraints)
    some, every = rapmip.items(problem), rapmip.items(problem, dominated=True)
    assert len(some) < len(every)
    assert best_by_items(problem, some) == pytest.approx(best_by_items(problem, every))


def test_a_network_has_items():
    assert rapmip.items(rapmip.generate("ladder", rungs=2)).subsystem.nunique() == 4


def test_a_knapsacks_items():
    knapsack = rapmip.Knapsack.from_arrays([3, 2, 5], [1, 2, 2.5], [3], 9)
    assert rapmip.items(knapsack).to_numpy().tolist() == [["g1", "i1", 3, 1], ["g1", "i3", 5, 2.5]]
    assert len(rapmip.items(knapsack, dominated=True)) == 3
    assert "i2" in set(rapmip.items(knapsack.with_constraints(["count(g1, i2) >= 1"]))["item"])


def test_an_integer_program_has_none():
    with pytest.raises(rapmip.InputError, match="integer program"):
        rapmip.items(rapmip.generate("aardal-lenstra"))
