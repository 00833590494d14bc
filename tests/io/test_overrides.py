"""`--set`, `min_availability`, and the units of resources."""

import copy
from fractions import Fraction

import pytest

import rapmip
from rapmip.cli import main
from tests.support.cases import FYFFE

SHARED = [{"name": "A", "reliability": 0.9, "mass": 2}, {"name": "v1.5", "mtbf": "5 y", "mass": 3}]
BASE = {
    "limits": {"mass": 20},
    "mission_time": "1 y",
    "subsystems": [
        {"name": "pump", "components": SHARED},
        {"name": "pump 2", "components": SHARED},
        {"name": "valve", "components": [{"name": "C", "reliability": 0.8, "mass": 1}]},
    ],
}


def changed(settings, **keys):
    return rapmip.load(BASE, set=settings, **keys)


def test_each_level_is_set_and_the_source_is_left_alone():
    before = copy.deepcopy(BASE)
    problem = changed({"k": 2, "valve.k": 3, "pump.A.mtbf": "7 y", "limits.mass": 30})
    assert [subsystem.k for subsystem in problem.system.subsystems] == [2, 2, 3]
    pump, other, _ = problem.subsystems
    assert (pump.components[0].mtbf, pump.components[0].reliability) == ("7 y", None)
    assert other.components[0].reliability == 0.9
    assert problem.limits == {"mass": 30}
    assert before == BASE


def test_stars_quotes_and_order():
    problem = changed({"*.*.max": 5, '*."v1.5".max': 2, "pump*.k": 2, "valve.C.max": None})
    assert [
        [part.most for part in subsystem.components] for subsystem in problem.system.subsystems
    ] == [
        [5, 2],
        [5, 2],
        [None],
    ]
    assert [subsystem.k for subsystem in problem.system.subsystems] == [2, 2, 1]


def test_keys_within_a_key():
    problem = changed({"valve.C.weibull.shape": 2, "valve.C.weibull.scale": "5 y"})
    assert problem.subsystems[2].components[0].weibull == {"shape": 2, "scale": "5 y"}


def test_the_other_kinds():
    knapsack = {
        "kind": "knapsack",
        "groups": [{"name": "g", "items": [{"name": "a", "profit": 1}]}],
    }
    assert rapmip.load(knapsack, set={"g.a.profit": 7}).evaluate([0]).objective == 7
    program = {"kind": "integer", "variables": {"x": [0, 9]}, "maximize": "x"}
    assert rapmip.load(program, set={"variables.x": [1, 4]}).variables == {"x": (1, 4)}


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"pmup.k": 2}, "did you mean 'pump'"),
        ({"*.Z.max": 2}, "no component is named 'Z'"),
        ({"pump.v1.5.max": 2}, "no component is named 'v1'"),
        ({"pump.mtbf": 2}, r"pump\.\*\.mtbf"),
        ({"mttr": 2}, r"\*\.\*\.mttr"),
        ({"pump.A.masss": 2}, "did you mean 'mass'"),
        ({"pump.k": "two"}, "the value given for pump.k"),
        ({"pump..k": 2}, "write a key such as"),
        ({"pump.": 2}, "write a key such as"),
        ({"colour": 2}, "unknown key 'colour'"),
        ({"pump.A.mass": "500 g"}, "one unit"),
        ({"*.*.mass": "2 kg", "limits.mass": "1 t"}, "limited in t, but used in kg"),
        ({"limits.mass": "5k"}, "in full"),
        ({"limits.mass": "80%"}, "as its uses are"),
        ({"min_availability": 0.9, "measure": "reliability"}, "needs measure: availability"),
        ({"min_availability": 0.9, "min_reliability": 0.9, "*.*.reliability": 0.9}, "both given"),
    ],
)
def test_what_is_refused(settings, words):
    with pytest.raises(rapmip.InputError, match=words):
        changed(settings)


@pytest.mark.parametrize(
    ("use", "limit"), [("2.5 kg", "20 kg"), ("2.5kg", 20), ("$2.5", "20 USD"), (2.5, "€20")]
)
def test_resources_may_carry_a_unit(use, limit):
    problem = changed({"*.*.mass": use, "limits.mass": limit})
    assert (problem, problem.warnings) == (changed({"*.*.mass": 2.5}), ())


def test_a_unit_on_the_limit_alone_cannot_be_checked():
    assert "taken in t" in changed({"limits.mass": "20 t"}).warnings[0]


def test_min_availability_implies_its_measure():
    repaired = {"*.*.mtbf": "1 y", "*.*.mttr": "8 h"}
    expected = changed(repaired, measure="availability", min_reliability=0.999)
    assert expected.system.target == Fraction(1, 1000)
    over_a_file = BASE | {"measure": "reliability", "min_reliability": 0.5}
    assert (
        rapmip.load(over_a_file, set=repaired, min_availability="99.9%").system == expected.system
    )
    new_target = rapmip.load(BASE | {"min_availability": 0.5}, set=repaired, min_reliability=0.999)
    assert new_target.system == expected.system
    in_code = rapmip.Problem(expected.subsystems, limits={"mass": 20}, min_availability="99.9%")
    assert in_code.system == expected.system


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["--set", "k"], "needs a key and a value"),
        (["--set", "max_components=3", "--max-components", "4"], "both given and set"),
        (["--set", "structure={series: [s1, s99]}"], "the value given for structure"),
        (["--column", "k=A", "--column", "k=B"], "keep one"),
        (["--problem", "2"], "--format mmkp"),
    ],
)
def test_flags_that_are_refused(capsys, flags, words):
    assert main(["show", str(FYFFE), *flags]) == 2
    assert words in capsys.readouterr().err


def test_a_parts_list_is_changed_after_it_is_read(tmp_path):
    (path := tmp_path / "parts.csv").write_text(
        "Subsystem,Component,MTBF (y),Mass (kg)\npump,A,5,2\n"
    )
    problem = rapmip.load(
        path, mission_time="1 y", limits={"mass": "9 kg"}, set={"pump.A.reliability": "90%"}
    )
    assert problem.system.subsystems[0].components[0].exact_fails == Fraction(1, 10)
    assert problem.warnings == ()
    with pytest.raises(rapmip.InputError, match="limited in t, but used in kg"):
        rapmip.load(path, mission_time="1 y", limits={"mass": "9 t"})
