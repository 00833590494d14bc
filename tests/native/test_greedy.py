import pytest

import rapmip
from rapmip.native.greedy import greedy_design
from tests.support.cases import CASES


@pytest.mark.parametrize("name", ["at-least", "shared-stock"])
def test_a_greedy_design_keeps_the_constraints(name):
    system = rapmip.load(CASES / "constraints" / f"{name}.yaml").system
    design = greedy_design(system)
    assert design is not None
    evaluation = system.evaluate(design)
    assert (evaluation.violations, evaluation.chances.works > 0.8) == ([], True)
