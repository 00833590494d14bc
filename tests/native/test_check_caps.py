import sys
from decimal import Decimal

import pytest

import rapmip
from rapmip.dp import caps as counts
from rapmip.native import brb
from rapmip.native.brb.passes import BoundRuleBat
from rapmip.native.brb.system_tables import SystemTables
from rapmip.native.check_caps import caps_for_check
from rapmip.run import Run
from tests.support.cases import CASES, FYFFE, ROOT


@pytest.fixture
def faulty_caps(monkeypatch):
    """Wherever the solvers' `stated_caps` is used, it allows two units of a part at most."""
    right = counts.stated_caps

    def too_low(*arguments, **keywords):
        return right(*arguments, **keywords).clip(max=2)

    for name, module in list(sys.modules.items()):
        if name.startswith("rapmip") and getattr(module, "stated_caps", None) is right:
            monkeypatch.setattr(module, "stated_caps", too_low)


@pytest.mark.parametrize(
    ("path", "checker"),
    [(FYFFE, "brb"), (ROOT / "instances" / "bridge.yaml", "enumeration")],
    ids=["series", "bridge"],
)
def test_the_check_catches_a_fault_in_the_solvers_caps(path, checker, request):
    problem = rapmip.load(path)
    right = rapmip.solve(problem)  # this also imports every module that gets the fault
    request.getfixturevalue("faulty_caps")
    result = rapmip.solve(problem)
    assert result.status != "optimal"
    assert (result.check["by"], result.check["status"]) == (checker, "disagrees")
    assert result.check["objective"] == pytest.approx(right.objective, rel=1e-9)


def cheapest(reliability, **keys):
    """A problem whose count nothing bounds but its cost."""
    subsystem = {
        "name": "s",
        "components": [{"name": "a", "reliability": reliability, "cost": 1}],
        **keys,
    }
    return rapmip.load(
        {"subsystems": [subsystem], "objective": "min cost", "max_unreliability": "1e-6"}
    )


@pytest.mark.parametrize("reliability", ["0.3", "0.9", "0.999999999"])
@pytest.mark.parametrize("k", [1, 3, 300])
@pytest.mark.parametrize(
    "keys",
    [{}, {"redundancy": "standby"}, {"redundancy": "standby", "dormant_factor": 0.5}],
    ids=str,
)
def test_an_unbounded_count_is_cut_off_where_running_out_is_negligible_and_not_far_beyond(
    reliability, k, keys
):
    system = cheapest(reliability, k=k, **keys).system
    ((cap,),), (subsystem,) = caps_for_check(system, None), system.subsystems
    negligible = Decimal("1e-56")
    assert subsystem.chances([cap]).fails < negligible
    assert subsystem.chances([k + (cap - k) // 3]).fails > negligible


@pytest.mark.parametrize(
    "keys", [{"beta": 0.1}, {"redundancy": "standby", "switch_reliability": 0.99}], ids=str
)
def test_the_check_confirms_that_no_count_reaches_a_target_beyond_the_floor(keys):
    result = rapmip.solve(cheapest("0.9", **keys))
    assert (result.status, result.check["status"]) == ("infeasible", "confirmed")


def sure_units(*constraints):
    """Subsystems a and b, of units so good that two of each are all that any target needs."""
    components = [{"name": name, "unreliability": "1e-40", "cost": 1} for name in "xy"]
    return rapmip.load(
        {
            "subsystems": [{"name": name, "components": components} for name in "ab"],
            "objective": "min cost",
            "max_unreliability": "1e-6",
            "constraints": list(constraints),
        }
    ).system


@pytest.mark.parametrize(
    ("constraints", "least_cost"),
    [
        (["count(a, x) >= 9"], 10),
        (["cost >= 30"], 30),
        (["count(a) >= 5", "count(b, y) >= 3*count(a)"], 20),
        (["count(a) == count(b) + 11"], 13),
        (["7*count(a) == 9*count(b)"], 16),
    ],
    ids=str,
)
def test_the_caps_admit_the_counts_that_constraints_force_up(constraints, least_cost):
    system = sure_units(*constraints)
    outcome = BoundRuleBat(SystemTables(system, None, None, Run()), False, Run()).solve()
    assert outcome.proven
    assert system.evaluate(outcome.solution).objective == least_cost


def test_a_constraint_bounds_the_counts_through_another():
    system = sure_units("count(a) <= 4", "count(b) <= 2*count(a, x)").most_reliable()
    assert caps_for_check(system, None) == [[4, 4], [8, 8]]


def test_the_check_takes_no_caps_from_the_constraints_own_propagation(monkeypatch):
    problem = rapmip.load(CASES / "constraints" / "shared-stock.yaml")
    right = rapmip.solve(problem, check="never")
    too_low = [[1] * len(subsystem.components) for subsystem in problem.system.subsystems]
    monkeypatch.setitem(vars(problem.system), "constraint_caps", too_low)
    outcome = brb.solve(problem.system, Run())
    found = problem.system.evaluate(outcome.solution)
    assert found.objective == pytest.approx(right.objective, rel=1e-12)
