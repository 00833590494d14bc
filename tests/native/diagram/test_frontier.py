import pytest

import rapmip
from rapmip.native.diagram.frontier import frontier
from rapmip.run import Run, Stopped
from tests.support import brute, structures


def assert_frontier(document, against):
    designs = {
        point: (r, *(usage[name] for name in against))
        for point, r, usage in structures.designs(document)
    }
    found = [designs[point] for point in frontier(rapmip.load(document).system, against, Run())]
    assert sorted(found) == sorted(structures.frontier(document, against))


@pytest.mark.parametrize("seed", range(40))
def test_random_structures_match_brute_force(seed):
    document = structures.system(seed, most_designs=150)
    assert_frontier(document, brute.resources(document)[: 1 + seed % 3])


def test_designs_that_differ_by_less_than_floats_can_see_are_all_kept():
    components = [
        {"name": f"c{j}", "unreliability": f"0.1{'0' * 20}{9 - j}", "cost": 1 + j} for j in range(6)
    ]
    subsystems = [{"name": name, "components": components} for name in "ab"]
    document = {
        "structure": {"parallel": ["a", "b"]},
        "subsystems": subsystems,
        "max_components": 1,
    }
    assert len(structures.frontier(document, ["cost"])) == 11
    assert_frontier(document, ["cost"])


def test_a_stop_is_raised():
    with pytest.raises(Stopped):
        frontier(rapmip.load(structures.system(0)).system, ["cost"], Run(work_left=-1))
