import pytest

import rapmip
from benchmarks.common import CASES
from rapmip.native.modular import tree
from rapmip.run import Run
from tests.support import brute, structures

FIVE_UNITS = CASES / "structures" / "nested-five-units.yaml"


@pytest.mark.parametrize("policy", "ABCD")
def test_the_example_of_nakagawa(policy):
    result = rapmip.solve(rapmip.load(FIVE_UNITS), "modular", options={"policy": policy})
    assert result.status == "optimal"
    assert [next(iter(counts)) for counts in result.design.values()] == ["c1", "c2", "c2", "c3", "c4"]


@pytest.mark.parametrize("seed", range(80))
def test_the_best_designs_match_brute_force(seed):
    document = structures.system(seed, tree=True, most_designs=400)
    system, count = rapmip.load(document).system, [1, 6, 1][seed % 3]
    if system.structure is None:
        return structures.assert_optimal(rapmip.solve(rapmip.load(document), "modular"), document)
    designs = structures.designs(document)
    points, outcome = tree.ranked(system, Run(options={"policy": "ABCD"[seed % 4]}), count)
    assert outcome.proven
    assert len(set(points)) == min(count, len(designs))
    for point, (_, best, least) in zip(points, designs, strict=False):
        _, reliability, usage = next(design for design in designs if design[0] == point)
        assert brute.loss(reliability) == pytest.approx(brute.loss(best), rel=1e-9, abs=0)
        assert not brute.minimised(document) or usage["cost"] == pytest.approx(least["cost"], rel=1e-9)
    return None


def test_a_stop_leaves_a_design_and_a_true_bound():
    system, whole = rapmip.load(FIVE_UNITS).system, Run(allowance=1e12)
    optimum = system.evaluate(tree.solve(system, whole).point).measure
    outcome = tree.solve(system, Run(allowance=(1e12 - whole.allowance) * 0.95))
    assert not outcome.proven
    assert 0 < outcome.bound <= optimum <= system.evaluate(outcome.point).measure
