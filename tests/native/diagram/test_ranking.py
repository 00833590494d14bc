import pytest

import rapmip
from rapmip.native.diagram import ranked
from rapmip.run import Run
from tests.support import structures


@pytest.mark.parametrize("seed", range(300, 360))
def test_the_best_designs_match_brute_force(seed):
    document, wanted = structures.system(seed, most_designs=300), [1, 4, 12][seed % 3]
    ranking = ranked(rapmip.load(document).system, Run(), wanted)
    assert ranking.proven
    structures.assert_ranked(ranking.best, document, wanted)
