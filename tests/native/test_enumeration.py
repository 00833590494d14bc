import pytest

import rapmip
from benchmarks.common import CASES, ROOT
from rapmip.native import enumeration
from rapmip.run import Run
from tests.support import structures

FILES = [
    *sorted((CASES / "structures").glob("*.yaml")),
    ROOT / "instances" / "bridge.yaml",
    ROOT / "instances" / "backbone.yaml",
]


@pytest.mark.parametrize("seed", range(200, 260))
def test_it_finds_the_optimum_from_the_worst_start(seed):
    document = structures.system(seed, most_designs=400)
    designs = structures.designs(document)
    start = designs[-1][0] if designs and seed % 2 else None
    outcome = enumeration.solve(rapmip.load(document).system, Run(start=start))
    assert outcome.proven
    structures.assert_ranked([outcome.point] if outcome.point else [], document, 1)


@pytest.mark.parametrize("path", FILES, ids=lambda path: path.stem)
def test_it_confirms_the_examples_within_the_allowance(path):
    assert rapmip.solve(rapmip.load(path)).check == {"by": "enumeration", "status": "confirmed"}


def test_it_proves_nothing_once_the_allowance_is_spent():
    assert not enumeration.solve(rapmip.load(FILES[0]).system, Run(allowance=1_000)).proven
