"""Sweeps of any key, and of two."""

import json
from pathlib import Path
from xml.etree import ElementTree

import pytest

import rapmip
from rapmip.cli import main
from rapmip.io.variants import with_settings

CASES = Path(__file__).parents[1] / "cases"


def same_as_fresh(results, fresh):
    assert len(results) == len(fresh)
    for result, problem in zip(results, fresh, strict=True):
        expected = rapmip.solve(problem, "modular", check="never")
        assert result.status == expected.status
        assert (result.objective or 0) == pytest.approx(expected.objective or 0, rel=1e-9)


@pytest.mark.parametrize(
    ("key", "text", "labels"),
    [
        ("pump.k", "1:3", [1, 2, 3]),
        ("max_components", "2,3", [2, 3]),
        ("pump.redundancy", "standby,best", ["standby", "best"]),
        ("*.*.mtbf", "5y:15y:10y", ["5 y", "15 y"]),
        ("drive.standard.fit", "1000FIT:2000FIT:1000FIT", ["1000 FIT", "2000 FIT"]),
        ("controller.beta", "0%:10%:10%", [0, 0.1]),
        ("pump.sealless.cost", "5000,20000", [5000, 20000]),
        ("limits.mass", "1000,1300", [1000, 1300]),
    ],
)
def test_any_key_that_set_takes(key, text, labels, capsys):
    results = rapmip.sweep(rapmip.load("pump-skid"), key, text, check="never")
    assert [row["label"] for row in results.to_dicts()] == [{key: label} for label in labels]
    same_as_fresh(results, [rapmip.load("pump-skid", set={key: label}) for label in labels])
    assert main(["sweep", "pump-skid", "--vary", f"{key}={text}", "--json", "--check=never"]) == 0
    printed = json.loads(capsys.readouterr().out)
    assert [row["objective"] for row in printed] == [result.objective for result in results]


@pytest.mark.parametrize(
    "varied",
    [
        {"cost": [40000, 70000, 30000, 60000], "mass": [1000, 2000, 500]},
        {"cost": [50000, 60000], "pump.k": [1, 3]},
        {"mission_time": ["1 y", "3 y"], "min_reliability": [0.9, 0.99]},
        {"mission_time": ["1 y", "3 y"], "drive.k": [1, 2]},
    ],
)
def test_a_grid_matches_fresh_solves(varied):
    results = rapmip.sweep(rapmip.load("pump-skid"), varied, check="never")
    first, second = varied
    labels = [{first: one, second: other} for one in varied[first] for other in varied[second]]
    assert [row["label"] for row in results.to_dicts()] == labels
    paths = {"cost": "limits.cost", "mass": "limits.mass"}
    settings = [{paths.get(key, key): value for key, value in one.items()} for one in labels]
    same_as_fresh(results, [rapmip.load("pump-skid", set=one) for one in settings])


def test_proofs_carry_along_both_limits():
    varied = {"cost": [1e6, 2e6], "mass": [1e5, 2e5, 3e5]}
    results = rapmip.sweep(rapmip.load("pump-skid"), varied)
    sources = [result.stats.get("proven_at") for result in results]
    assert sources == [{"cost": 2e6, "mass": 3e5}] * 5 + [None]


def test_a_variant_without_changes_is_the_problem_itself():
    folders = ("subsystems", "structures", "constraints", "capacity", "standby")
    files = [file for folder in folders for file in sorted((CASES / folder).glob("*.yaml"))]
    for file in [*files, CASES / "knapsack" / "negative-profits.yaml"]:
        problem = rapmip.load(file)
        variant = with_settings(problem, {})
        if isinstance(problem, rapmip.Problem):
            assert repr(variant.system) == repr(problem.system)
        else:
            assert rapmip.solve(variant).design == rapmip.solve(problem).design


@pytest.mark.parametrize(
    ("varied", "message"),
    [
        ({"pmup.k": [1]}, "did you mean 'pump'"),
        ({"pump.k": [1, 0]}, "with pump.k=0"),
        ({"mtbf": [1]}, "belongs to a component"),
        ({"cost": [1], "limits.cost": [2]}, "same limit"),
        ({"min_reliability": [0.9], "max_unreliability": [0.1]}, "same target"),
        ({"cost": range(400), "mass": range(400)}, "100,000"),
        ({"pump.k": range(1, 99_999)}, "1,000,000"),
        ({"rows": ["required"]}, "how a file is read"),
        ({}, "one key or two"),
    ],
)
def test_refusals(varied, message):
    with pytest.raises(rapmip.InputError, match=message):
        rapmip.sweep(rapmip.load("pump-skid"), varied)


def test_the_command_reads_the_file_again_where_only_it_can_tell(tmp_path, capsys):
    program = tmp_path / "program.yaml"
    program.write_text("kind: integer\nvariables: {x: [0, 9]}\nlet: {c: 1}\nmaximize: c*x\n")
    assert main(["sweep", str(program), "--vary", "let.c=2:3", "--json"]) == 0
    assert [row["objective"] for row in json.loads(capsys.readouterr().out)] == [18, 27]

    parts = tmp_path / "parts.csv"
    parts.write_text("subsystem,component,new,old\npump,A,0.9,0.5\n")
    varied = ["--vary", "columns.reliability=new,old", "--vary", "max-components=1:2"]
    assert main(["sweep", str(parts), *varied, "--json"]) == 0
    objectives = [row["objective"] for row in json.loads(capsys.readouterr().out)]
    assert objectives == pytest.approx([0.9, 0.99, 0.5, 0.75])


def test_the_heat_map_keeps_users_text(tmp_path):
    name = "$a$<b>"
    components = [{"name": "A", "reliability": 0.9, name: 1}]
    document = {"subsystems": [{"name": name, "components": components}]}
    (tmp_path / "plant.json").write_text(json.dumps(document))
    varied = ["--vary", f"{name}=1:3", "--vary", f"{name}.k=1,2"]
    plot = tmp_path / "map.svg"
    assert main(["sweep", str(tmp_path / "plant.json"), *varied, "--plot", str(plot)]) == 0
    texts = {text.text for text in ElementTree.parse(plot).iterfind(".//{*}text")}
    assert {name, f"{name}.k", "unreliability", "infeasible", "0.028"} <= texts


def one_pump(**keys):
    component = {"name": "A", "reliability": 0.9, "weight": "2 kg"} | keys.pop("component", {})
    subsystems = [{"name": "pump", "components": [component]}]
    return rapmip.load({"limits": {"weight": 8}, "subsystems": subsystems} | keys)


def test_a_range_takes_the_unit_of_a_limit_or_a_demand():
    results = rapmip.sweep(one_pump(), "weight", "2kg:6kg:2kg")
    assert [one.design["pump"]["A"] for one in results] == [1, 2, 3]
    with pytest.raises(rapmip.InputError, match="limited in g, but used in kg"):
        rapmip.sweep(one_pump(), "weight", "2kg,4000g")

    plant = one_pump(demand="50 kW", component={"capacity": "50 kW"})
    results = rapmip.sweep(plant, "demand", "50kW:200kW:150kW")
    assert [one.reliability for one in results] == pytest.approx([0.9999, 0.9**4])


def test_a_swept_objective_has_a_column_of_its_own():
    objectives = ["min weight + 10*unreliability", "min weight + 100*unreliability"]
    frame = rapmip.sweep(one_pump(), "objective", objectives).to_frame()
    assert list(frame["objective as set"]) == objectives
    assert list(frame["objective"]) == pytest.approx([3, 5])


def test_a_table_gives_the_chosen_reliabilities_with_the_counts():
    problem = one_pump(component={"reliability": {"from": 0.5, "to": 0.95}})
    frame = rapmip.sweep(problem, "weight", [2, 4]).to_frame()
    assert list(frame["design"]) == ["pump: 1 x A at 0.95", "pump: 2 x A at 0.95"]
