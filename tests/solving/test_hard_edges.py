"""Instances whose right answer floats alone would miss."""

from fractions import Fraction

import pytest

import rapmip
from tests.support.draw import as_text
from tests.support.solvers import BACKENDS

pytestmark = pytest.mark.parametrize("solver", [*BACKENDS, "modular", "brb"])


def chain(*subsystems, **keys):
    """A problem from lists of (unreliability, cost) or (unreliability, cost, more keys)."""
    listed = [
        {
            "name": f"s{i}",
            "components": [
                {"name": f"c{j}", "unreliability": fails, "cost": cost, **dict(*more)}
                for j, (fails, cost, *more) in enumerate(parts)
            ],
        }
        for i, parts in enumerate(subsystems)
    ]
    return rapmip.load({"subsystems": listed, **keys})


def counts(result):
    assert result.status == "optimal"
    assert result.check["status"] != "disagrees"
    return [sum(parts.values()) for parts in result.design.values()]


def test_an_unreliability_below_the_range_of_floats(solver):
    result = rapmip.solve(chain([("0.1", 1)], [("0.01", 1)], limits={"cost": 1500}), solver)
    assert counts(result) == [1000, 500]
    assert "1 - 2.00000e-1000" in str(result)


def test_a_reliability_below_the_range_of_floats(solver):
    parts = [
        {"name": name, "mtbf": mtbf, "cost": 1} for name, mtbf in [("worse", 1), ("better", 2)]
    ]
    document = {
        "subsystems": [{"name": "s", "components": parts}],
        "limits": {"cost": 3},
        "mission_time": "1 y",
    }
    assert rapmip.solve(rapmip.load(document), solver).design == {"s": {"better": 3}}


def test_a_part_that_is_better_only_beyond_double_precision_meets_the_target(solver):
    parts = [("0.10000000000000000001", 1), ("0.1", 1), ("0.01", 5)]
    problem = chain(parts, objective="min cost", max_unreliability="0.1", max_components=1)
    assert rapmip.solve(problem, solver).design == {"s0": {"c1": 1}}


def test_a_part_that_is_lighter_only_beyond_double_precision_fits(solver):
    parts = [("0.01", "1.00000000000000000001"), ("0.1", 1), ("0.5", "0.9")]
    assert rapmip.solve(chain(parts, limits={"cost": 1}), solver).design == {"s0": {"c1": 1}}


def test_a_target_that_184756_equal_designs_miss_by_a_hair(solver):
    works = Fraction("0.9") ** 10 * Fraction("0.99") ** 10 + Fraction("1e-40")
    problem = chain(*[[("0.1", 1)]] * 20, objective="min cost", min_reliability=as_text(works))
    assert sum(counts(rapmip.solve(problem, solver))) == 31


def test_a_target_that_counts_approach_but_never_reach(solver):
    never = chain(
        [("0.1", 1, {"max": 1})], [("0.1", 1)], objective="min cost", min_reliability="0.9"
    )
    assert rapmip.solve(never, solver).status == "infeasible"
    perfect = chain([("0.1", 1)], objective="min cost", min_reliability=1)
    assert rapmip.solve(perfect, solver).status == "infeasible"


def test_a_switch_puts_a_ceiling_on_any_number_of_spares(solver):
    keys = {"objective": "min cost", "redundancy": "standby", "switch_reliability": "0.5"}
    beyond = rapmip.solve(chain([("0.19", 1)], min_reliability="0.9001", **keys), solver)
    assert beyond.status == "infeasible"
    assert "the best within reach is 0.899999999" in beyond.reason
    assert counts(rapmip.solve(chain([("0.19", 1)], min_reliability="0.899", **keys), solver)) == [
        3
    ]


def test_floats_from_python_mean_their_decimals(solver):
    assert counts(rapmip.solve(chain([(0.4, 0.1 + 0.2)], limits={"cost": 0.9}), solver)) == [3]


def test_a_design_that_just_fits_beats_a_dead_one_that_fits_with_room(solver):
    close = [("0.01", "1.00000000000000000001"), ("0.1", 1)]
    problem = chain(
        close, [("0.1", "1e20")], limits={"cost": 10**20 + 1}, min_components=0, max_components=2
    )
    result = rapmip.solve(problem, solver)
    assert (result.status, result.design) == ("optimal", {"s0": {"c1": 1}, "s1": {"c0": 1}})


def test_equal_subsystems_under_a_limit_a_hair_short_of_one_more_unit(solver):
    problem = chain(
        *[[("7.59e-7", "6e12")]] * 5, limits={"cost": "65999999999999.934"}, max_components=3
    )
    assert counts(rapmip.solve(problem, solver)) == [2] * 5


@pytest.mark.parametrize("presolve", [True, False])
def test_uses_that_span_twenty_orders_of_magnitude(solver, presolve):
    first, second = (
        [("3.96e-10", "5e-9"), ("3.45e-10", "3e12"), ("6.97e-5", "6e-9")],
        [("3.65e-7", "1e12")],
    )
    problem = chain(first, second, limits={"cost": "7000000000000.000000005"}, max_components=3)
    assert rapmip.solve(problem, solver, presolve=presolve).design == {
        "s0": {"c0": 2, "c1": 1},
        "s1": {"c0": 3},
    }


def test_a_design_that_is_cheaper_in_the_sixteenth_digit(solver):
    last = [("0.2", "1.33333333333333"), ("0.01", "2.66666666666667")]
    problem = chain(
        [("0.001", "8.00000000000001")], last, objective="min cost", min_reliability="0.95"
    )
    assert rapmip.solve(problem, solver).design["s1"] == {"c0": 2}
