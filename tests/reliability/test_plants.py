"""Capacity, standby with wear, unlike spares and repair: their values, bounds and solves."""

import itertools
import math
import re
from decimal import Decimal
from fractions import Fraction

import mpmath
import numpy as np
import pytest

import rapmip
from rapmip.cli import main
from rapmip.reliability.gamma_function import gamma_survival
from rapmip.reliability.lifetimes import Weibull
from tests.reliability.test_fast_losses import assert_fast_is_exact
from tests.reliability.test_models import assert_agrees, single, subsystem_of
from tests.support import models
from tests.support.cases import CASES, ROOT, recorded, solved_as_recorded

REPAIRED = {"measure": "availability"}
MISSION = {"mission_time": 1}


def several(*components, **keys):
    named = [{"name": f"c{j}", **data} for j, data in enumerate(components)]
    return {"subsystems": [{"name": "s", "components": named}], **keys}


@pytest.mark.parametrize("seed", range(100))
def test_drawn_models_agree_with_the_second_derivation(seed):
    document = models.drawn_plant(seed)
    subsystem = subsystem_of(document)
    mixed = [(2, 1, 0), (1, 2, 2), (0, 1, 1)] if subsystem.mixing else []
    for counts in [(0, 0, 0), (1, 0, 0), (0, 2, 0), (0, 0, 4), *mixed]:
        assert_agrees(document, counts)
        if exact := subsystem.rational_chances(counts):
            assert abs(exact[1] - Fraction(subsystem.chances(counts).fails)) <= exact[1] / 10**55
    if subsystem.model.fast_log_losses(subsystem.components, np.eye(3, dtype=int)) is not None:
        assert_fast_is_exact(subsystem, list(itertools.product([0, 1, 4], repeat=3)))


@pytest.mark.parametrize("seed", range(100))
def test_floors_and_shortages_hold(seed):
    subsystem = subsystem_of(models.drawn_plant(seed, types=1))
    (component,) = subsystem.components
    at_best = subsystem.chances([30])
    assert subsystem.loss_floor_within([30]) <= at_best.loss * (1 + 1e-12)
    for count in (3, 4, 8, 15):
        fails = subsystem.chances([count]).fails
        gain = Fraction(fails) - Fraction(at_best.fails) * (1 + Fraction(1, 10**55))
        bound = subsystem.model.log_shortage(component, count)
        assert gain <= Decimal(bound + 1e-9).exp()


@pytest.mark.parametrize(
    ("failure", "keys"),
    [
        ({"unreliability": "1e-15", "capacity": 40}, {"demand": 100}),
        ({"unreliability": "1e-15", "capacity": 40}, {"demand": 100, "beta": "1e-15"}),
        ({"weibull": {"shape": 2.5, "scale": 9000}}, MISSION | {"redundancy": "standby", "k": 2}),
        ({"gamma": {"shape": 1.5, "scale": 4e6}}, MISSION | {"redundancy": "standby", "k": 2}),
        ({"gamma": {"shape": 2, "rate": 1e-4}}, MISSION),
        ({"mtbf": 1e7}, MISSION | {"redundancy": "mixed_standby", "start_reliability": 1 - 1e-8}),
        ({"mtbf": 1e7}, MISSION | {"redundancy": "standby", "start_reliability": 1 - 1e-8}),
        ({"mtbf": 1e8, "mttr": 1}, REPAIRED | {"crews": 1}),
        ({"mtbf": 1e11, "mttr": 1}, REPAIRED | {"redundancy": "standby", "k": 2}),
    ],
    ids=str,
)
def test_full_precision_at_an_unreliability_of_1e_30(failure, keys):
    document = single(failure, **keys)
    assert 1e-36 < subsystem_of(document).chances([4]).fails < 1e-28
    assert_agrees(document, [4])
    assert_fast_is_exact(subsystem_of(document), [[4]])


@pytest.mark.parametrize(
    ("failure", "keys", "count", "expected"),
    [
        ({"reliability": 0.9, "capacity": 50}, {"demand": 100}, 3, 0.972),
        ({"reliability": 0.9, "capacity": 0.1}, {"demand": 0.3}, 3, 0.729),
        ({"gamma": {"shape": 2, "rate": 1}}, MISSION, 1, 2 / math.e),
        (
            {"gamma": {"shape": 2, "rate": 1}},
            MISSION | {"redundancy": "standby"},
            2,
            8 / 3 / math.e,
        ),
        ({"weibull": {"shape": 1, "scale": 1}}, MISSION | {"redundancy": "standby"}, 2, 2 / math.e),
        (
            {"mtbf": 1},
            MISSION | {"redundancy": "standby", "start_reliability": 0.5},
            2,
            1.5 / math.e,
        ),
        ({"mtbf": 10, "mttr": 1}, REPAIRED | {"crews": 1}, 2, 1.2 / 1.22),
        ({"mtbf": 10, "mttr": 1}, REPAIRED | {"crews": 2}, 2, 1 - 1 / 121),
        ({"mtbf": 10, "mttr": 1}, REPAIRED | {"crews": 1, "redundancy": "standby"}, 2, 1.1 / 1.11),
    ],
    ids=str,
)
def test_textbook_values(failure, keys, count, expected):
    works = subsystem_of(single(failure, **keys)).chances([count]).works
    assert float(works) == pytest.approx(expected, rel=1e-14)


@pytest.mark.parametrize(("shape", "age"), [("0.5", "3"), ("2.5", "0.001"), ("3", "3.5")])
def test_two_weibull_lifetimes_by_quadrature(shape, age):
    found = Weibull(Fraction(shape), Fraction(1)).in_a_row(Fraction(age))(2)
    with mpmath.workdps(75):
        c, t = mpmath.mpf(shape), mpmath.mpf(age)

        def second_outlasts(hazard):  # of the first, when it fails
            return mpmath.exp(-hazard - abs(t - hazard ** (1 / c)) ** c)

        works = mpmath.exp(-(t**c)) + mpmath.quad(second_outlasts, [0, (t / 2) ** c, t**c])
        assert abs(mpmath.mpf(str(found.works)) / works - 1) < 1e-50
        assert abs(mpmath.mpf(str(found.fails)) / (1 - works) - 1) < 1e-50


@pytest.mark.parametrize(("shape", "age", "lifetimes"), [(2, 6, 16), (0.5, 9, 40)])
def test_many_weibull_lifetimes_have_the_mean_of_the_renewal_equation(shape, age, lifetimes):
    """The mean number of failures is the sum over n of P(n lifetimes end)."""
    in_a_row = Weibull(Fraction(shape), Fraction(1)).in_a_row(Fraction(age))
    mean = sum(float(in_a_row(n).fails) for n in range(1, lifetimes))
    steps = 4000
    ended = -np.expm1(-(np.linspace(0, age, steps + 1) ** shape))
    in_step, renewals = np.diff(ended), np.zeros(steps + 1)
    for i in range(1, steps + 1):
        earlier = (renewals[1 : i + 1] + renewals[:i])[::-1] @ in_step[:i] / 2
        renewals[i] = (ended[i] + earlier) / (1 - in_step[0] / 2)
    assert mean == pytest.approx(renewals[-1], rel=2e-3)


@pytest.mark.parametrize("shape", ["0.01", "1", "2.5", "700.5"])
@pytest.mark.parametrize("time", ["1e-20", "0.7", "19", "23", "690", "5000"])
def test_the_incomplete_gamma_function(shape, time):
    found = gamma_survival(Fraction(shape), Fraction(time))
    with mpmath.workdps(80):
        a, x = mpmath.mpf(shape), mpmath.mpf(time)
        above = mpmath.gammainc(a, x, regularized=True)
        below = mpmath.gammainc(a, 0, x, regularized=True)
        assert abs(mpmath.mpf(str(found.works)) / above - 1) < 1e-60
        assert abs(mpmath.mpf(str(found.fails)) / below - 1) < 1e-60


def test_a_poor_unit_early_in_the_order_lowers_the_reliability():
    keys = {"redundancy": "mixed_standby", "switch_reliability": 0.9, "max_components": 3}
    subsystem = subsystem_of(several({"reliability": 0.1}, {"reliability": 0.99}, **keys))
    assert subsystem.chances([1, 1]).works < subsystem.chances([0, 1]).works


def test_one_crew_holds_a_floor_that_no_number_of_units_passes():
    """With endless active units, the number that work is Poisson with the mean mtbf / mttr."""
    subsystem = subsystem_of(single({"mtbf": 5, "mttr": 1}, **REPAIRED, crews=1))
    assert subsystem.loss_floor() == pytest.approx(-math.log1p(-math.exp(-5)), rel=1e-10)


@pytest.mark.parametrize("keys", [{}, {"crews": 9}, {"redundancy": "standby", "dormant_factor": 1}])
def test_outages_of_two_out_of_three(keys):
    """Exactly two work, and one of them fails."""
    subsystem = subsystem_of(single({"mtbf": 90, "mttr": 10}, **REPAIRED, k=2, **keys))
    assert float(subsystem.outage_rate([3])) == pytest.approx(3 * 0.81 * 0.1 * 2 / 90, rel=1e-14)


def test_a_subsystem_can_be_asked_at_another_demand():
    document = single({"reliability": 0.9, "capacity": 50}, demand=100, beta=0.1)
    lower = subsystem_of(document | {"demand": 50})
    assert subsystem_of(document).at_demand(Fraction(50)) == lower


@pytest.mark.parametrize(
    ("components", "keys"),
    [
        ([{"reliability": 1, "capacity": 30}], {"demand": 100}),
        ([{"reliability": 0.9, "capacity": 1}], {"demand": 40}),
        ([{"weibull": {"shape": 2, "scale": 0.3}}], MISSION | {"redundancy": "standby"}),
        ([{"mtbf": 1}], MISSION | {"redundancy": "standby", "start_reliability": 0.05}),
        ([{"mtbf": 1}], MISSION | {"redundancy": "mixed_standby", "start_reliability": 0.5}),
        ([{"mtbf": 8, "mttr": 1}], REPAIRED | {"crews": 1}),
        ([{"mtbf": 2, "mttr": 1}], REPAIRED | {"crews": 1, "redundancy": "best"}),
    ],
    ids=str,
)
def test_counts_that_nothing_caps_come_to_an_end(components, keys):
    components = [component | {"cost": 1} for component in components]
    problem = rapmip.load(several(*components, objective="min cost", min_reliability=0.999, **keys))
    (subsystem,) = problem.system.subsystems
    fewest = next(n for n in itertools.count(1) if subsystem.chances([n]).works >= Decimal("0.999"))
    result = rapmip.solve(problem)
    assert (result.status, result.check["status"]) == ("optimal", "confirmed")
    assert result.objective == fewest


@pytest.mark.parametrize(
    ("component", "keys", "rule"),
    [
        ({"mtbf": 3, "mttr": 1}, REPAIRED | {"crews": 1}, "1 crew"),
        (
            {"gamma": {"shape": 2, "scale": 1}},
            MISSION | {"redundancy": "standby", "switch_reliability": 0.9},
            "switch_reliability",
        ),
        (
            {"mtbf": 1},
            MISSION | {"redundancy": "mixed_standby", "switch_reliability": 0.9},
            "switch_reliability",
        ),
    ],
    ids=str,
)
def test_a_target_beyond_the_floor_is_infeasible(component, keys, rule):
    document = several(component | {"cost": 1}, objective="min cost", min_reliability=0.999, **keys)
    result = rapmip.solve(rapmip.load(document))
    assert result.status == "infeasible"
    assert rule in result.reason


ONE_DEMAND = [case for case in recorded("capacity") if case.id.startswith(("one-", "two-"))]


@pytest.mark.parametrize(("path", "case"), [*recorded("standby"), *ONE_DEMAND])
def test_recorded_cases(path, case):
    assert solved_as_recorded(path, case, "auto").check["status"] == "confirmed"


@pytest.mark.parametrize(("redundancy", "published"), [("standby", 0.9863), ("best", 0.9875)])
def test_coits_optima(redundancy, published):
    result = rapmip.solve(rapmip.load(ROOT / "instances" / "coit.yaml", redundancy=redundancy))
    assert (round(result.reliability, 4), result.check["status"]) == (published, "confirmed")


EACH_MODEL = [
    "capacity/one-demand",
    "standby/gamma-best",
    "standby/unlike-units",
    "standby/one-crew",
]


@pytest.mark.parametrize("name", EACH_MODEL)
def test_the_formulations_the_studies_and_the_report_take_them(name, tmp_path):
    path = CASES / f"{name}.yaml"
    problem = rapmip.load(path)
    best = rapmip.solve(problem)
    most = int(problem.limits["cost"]) + 1
    answers = [
        rapmip.solve(problem, "highs", formulation="mckp"),
        rapmip.solve(problem, "highs", formulation="configurations"),
        rapmip.top(problem, 3)[0],
        max(rapmip.frontier(problem, against=["cost"]), key=lambda point: -point.unreliability),
        rapmip.sweep(problem, "cost", [problem.limits["cost"], most])[0],
    ]
    for answer in answers:
        assert answer.unreliability == pytest.approx(best.unreliability, rel=1e-9)
    with pytest.raises(rapmip.InputError, match=r"has (a demand|crews|k|redundancy)"):
        rapmip.solve(problem, "highs", formulation="tangent")

    assert main(["solve", str(path), "--report", str(tmp_path / "report.html")]) == 0
    words = ["for a demand of 62.5", "Gamma shape", "cold standby", "1 crew"]
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert words[EACH_MODEL.index(name)] in re.sub(r"</?span[^>]*>", "", page)
