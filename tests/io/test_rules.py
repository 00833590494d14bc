"""Constraints and sums as files, flags and parts lists give them."""

import json

import pytest

import rapmip
from rapmip.cli import main

PLANT = """
max_components: 3
subsystems:
- {name: pump, components: [{name: A, reliability: 0.9, cost: 2}]}
- {name: valve, components: [{name: A, reliability: 0.8, cost: 1}]}
"""
PARTS = """Subsystem,Component,Reliability,Cost [EUR],Lead time,Count
pump,A,0.9,2,5,1
valve,A,0.8,1,1,1
"""


def saved(tmp_path, text, name="plant.yaml"):
    (tmp_path / name).write_text(text)
    return tmp_path / name


def test_a_misspelt_name_is_refused_with_its_line(tmp_path):
    path = saved(tmp_path, "constraints:\n- cost <= 9\n- count(vlave) <= 2" + PLANT)
    with pytest.raises(rapmip.InputError, match=r"line 3: constraint .* did you mean 'valve'"):
        rapmip.load(path)


def test_a_list_in_brackets_needs_no_quotes(tmp_path):
    rules = "count(pump, A) + count(*, A) <= 4, cost <= 9"
    problem = rapmip.load(saved(tmp_path, f"constraints: [{rules}]" + PLANT))
    assert problem.constraints == ("count(pump, A) + count(*, A) <= 4", "cost <= 9")


@pytest.mark.parametrize(
    ("flags", "counts"),
    [
        (["--constraint", "count(valve) <= 2"], [1, 2]),
        (["--set", "constraints=[count(valve, A) <= 2]"], [3, 2]),
        (["--set", "constraints=null", "--minimize", "cost + 30*unreliability"], [2, 2]),
    ],
)
def test_flags_add_and_replace_rules(tmp_path, capsys, flags, counts):
    path = saved(tmp_path, "constraints: count(pump) <= 1" + PLANT)
    assert main(["solve", str(path), "--json", *flags]) == 0
    design = json.loads(capsys.readouterr().out)["design"]
    assert [units["A"] for units in design.values()] == counts


def test_show_saves_an_added_constraint(tmp_path, capsys):
    path, copy = saved(tmp_path, PLANT), tmp_path / "copy.yaml"
    assert main(["show", str(path), "--constraint", "used(*, A) >= 2", "-o", str(copy)]) == 0
    assert "Constraint: used(*, A) >= 2" in capsys.readouterr().out
    assert rapmip.load(copy).constraints == ("used(*, A) >= 2",)


@pytest.mark.parametrize("name", ["lead-time", "lead time", '"Lead time"', "lead_time"])
def test_a_rule_calls_on_a_column_of_a_parts_list(tmp_path, name):
    path = saved(tmp_path, PARTS, "parts.csv")
    problem = rapmip.load(path, constraints=[f"cost + 2*{name} <= 18"])
    assert rapmip.solve(problem).design == {"pump": {"A": 1}, "valve": {"A": 2}}


def test_a_sum_calls_on_the_columns_of_a_parts_list(tmp_path):
    path = saved(tmp_path, PARTS, "parts.csv")
    problem = rapmip.load(path, objective="min cost + 0.5*count", min_reliability=0.5)
    assert rapmip.solve(problem).objective == 4
    with pytest.raises(rapmip.InputError, match="did you mean 'cost'"):
        rapmip.load(path, constraints=["cots <= 9"])
