import pytest

from tests.support.cases import recorded, solved_as_recorded

ON_ITEMS = ("series", "min-cost", "subsystems", "common-cause", "knapsack")
SLOW_ON_HIGHS = ("three-budgets-in-cents", "real-steps", "four-resources")


@pytest.mark.parametrize(("path", "case"), recorded(*ON_ITEMS))
def test_the_default_path_proves_and_brb_confirms(path, case):
    result = solved_as_recorded(path, case, "auto")
    method = ("modular", None) if path.stem in SLOW_ON_HIGHS else ("highs", "mckp")
    assert (result.solver, result.formulation, result.check["by"]) == (*method, "brb")
    assert result.check["status"] == "confirmed"


@pytest.mark.parametrize("solver", ["cpsat", "modular", "brb"])
@pytest.mark.parametrize(("path", "case"), recorded(*ON_ITEMS, skip=["many-types"]))
def test_other_solvers(path, case, solver):
    assert solved_as_recorded(path, case, solver, check="never").solver == solver
