import pytest

import rapmip
from benchmarks.common import CASES
from rapmip.native import modular
from rapmip.native.modular.nested import search
from rapmip.run import Run
from tests.support import structures

FIVE_UNITS = CASES / "structures" / "nested-five-units.yaml"


@pytest.mark.parametrize("policy", "ABCD")
def test_the_example_of_nakagawa(policy):
    result = rapmip.solve(rapmip.load(FIVE_UNITS), "modular", options={"policy": policy})
    assert result.status == "optimal"
    assert [next(iter(counts)) for counts in result.design.values()] == [
        "c1",
        "c2",
        "c2",
        "c3",
        "c4",
    ]


@pytest.mark.parametrize("seed", range(80))
def test_the_best_designs_match_brute_force(seed):
    document = structures.system(seed, tree=True, most_designs=400)
    system, count = rapmip.load(document).system, [1, 6, 1][seed % 3]
    if system.structure is None:
        structures.assert_optimal(rapmip.solve(rapmip.load(document), "modular"), document)
    else:
        ranking = modular.ranked(system, Run(options={"policy": "ABCD"[seed % 4]}), count)
        assert ranking.proven
        structures.assert_ranked(ranking.best, document, count)


def test_a_stop_leaves_a_design_and_a_true_bound(monkeypatch):
    monkeypatch.setattr(search, "_BEAM", 1)  # else the first pass is already the proof
    system, whole = rapmip.load(FIVE_UNITS).system, Run(work_left=1e12)
    optimum = system.evaluate(modular.solve(system, whole).solution).minimand
    outcome = modular.solve(system, Run(work_left=(1e12 - whole.work_left) * 0.95))
    assert not outcome.proven
    assert 0 < outcome.bound <= optimum <= system.evaluate(outcome.solution).minimand
