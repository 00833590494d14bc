import math
import pickle
from pathlib import Path

import pytest

import rapmip

CASES = Path(__file__).parent.parent / "cases"


def load(**keys):
    return rapmip.load(
        {"kind": "integer", "variables": {"x": [0, 9], "y": [-2, 2]}, "maximize": "x"} | keys
    )


@pytest.mark.parametrize(
    ("name", "word"), [("code-in-an-expression", "__import__"), ("huge-power", "1e300")]
)
def test_bad_files_are_refused(name, word):
    with pytest.raises(rapmip.InputError, match=f"line 3: maximize: .*{word}"):
        rapmip.load(CASES / "bad" / f"{name}.yaml")


@pytest.mark.parametrize(
    ("keys", "message", "path"),
    [
        ({"variables": {"x": [3, 1]}}, "above its highest", ("variables", "x")),
        ({"variables": {"x": [0, 2.5]}}, "whole number", ("variables", "x")),
        ({"variables": {"x": [0, 1e20]}}, "1e15", ("variables", "x")),
        ({"variables": {"x": 4}}, "lowest and its highest", ("variables", "x")),
        ({"variables": {"a b": [0, 1]}}, "not a name", ("variables", "a b")),
        ({"variables": {}}, "empty", ("variables",)),
        ({"let": {"a": "a + 1"}}, "in terms of itself", ("let", "a")),
        ({"let": {"x": "1"}}, "variable already", ("let", "x")),
        ({"minimize": "y"}, "only one", ("minimize",)),
        ({"maximize": None}, "needs either", ()),
        ({"maximize": len}, "parts that never fall", ("maximize",)),
        (
            {"constraints": ["x <= 1", "x + y"]},
            "constraint 2: .*compares nothing",
            ("constraints", 1),
        ),
        ({"constraints": ["x < 1"]}, "write <=", ("constraints", 0)),
        ({"constraints": [{"plus": len}]}, "at_most", ("constraints", 0)),
        ({"constraint": []}, "did you mean 'constraints'", ("constraint",)),
        ({"limits": {"cost": 1}}, "has no limits", ("limits",)),
    ],
)
def test_faults_carry_their_place(keys, message, path):
    with pytest.raises(rapmip.InputError, match=message) as raised:
        load(**keys)
    assert raised.value.path == path


def test_named_parts_in_any_order_and_a_chain_of_comparisons():
    program = load(
        let={"a": "b*2", "b": "x + y"}, maximize="a - x**2", constraints=["1 <= a <= 6", "x >= 2"]
    )
    assert rapmip.solve(program).design == {"x": 2, "y": 1}


def test_evaluation_names_what_is_broken():
    program = load(maximize="log(y)", constraints=["0.1*x == 0.3", "1/y <= 9"])
    assert program.evaluate((3, 1)).violations == []
    assert program.evaluate((10, 0)).violations == [
        "x is 10, outside its bounds of 0 and 9",
        "'0.1*x == 0.3' does not hold",
        "'1/y <= 9' is undefined",
        "the objective is undefined",
    ]
    with pytest.raises(rapmip.InputError, match="lacks y"):
        program.solution({"x": 1})


def test_an_objective_that_no_float_holds_is_refused():
    with pytest.raises(rapmip.InputError, match="1e300"):
        rapmip.solve(load(maximize="exp(100*x)"))
    assert rapmip.solve(load(maximize="-exp(100*x)")).objective == -1


def test_a_program_is_displayed_and_pickled():
    program = pickle.loads(pickle.dumps(rapmip.load("nonlinear-bridge.yaml")))
    assert "subject to 10*exp(x1/2)*x2" in str(program)
    assert "&lt;= 200" in program._repr_html_()
    assert math.isclose(program.evaluate((1, 3, 4, 3, 3)).objective, 0.999372788748984)
