"""`sensitivity`, against fresh solves of problems that are moved here, in their files' keys."""

import copy
import csv
import json
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from fractions import Fraction
from pathlib import Path
from xml.etree import ElementTree

import pytest

import rapmip
from rapmip.cli import main
from rapmip.studies.sensitivity import holding
from rapmip.studies.sensitivity.inputs import inputs_of

CASES = Path(__file__).parents[1] / "cases"


def plant(pumps, valves, pump_keys=None, **keys):
    pumps = [{"name": name, **data} for name, data in zip("AB", pumps, strict=False)]
    subsystems = [
        {"name": "pump", "components": pumps, **(pump_keys or {})},
        {"name": "valve", "components": [{"name": "V", **valves}]},
    ]
    return {"subsystems": subsystems, "max_components": 4, **keys}


BARE = [{"reliability": 0.9, "cost": 7}, {"reliability": 0.7, "cost": 3}]
VALVE = {"reliability": 0.85, "cost": 4}
PLANTS = {
    "most reliable": plant(BARE, VALVE, limits={"cost": 27}),
    "least cost": plant(BARE, VALVE, objective="min cost", min_reliability=0.96),
    "standby": plant(
        [{"mtbf": 900, "cost": 7}, {"failure_rate": 0.003, "cost": 3}],
        {"weibull": {"shape": 2, "scale": 300}, "cost": "4*n + n**2"},
        {"redundancy": "standby", "switch_reliability": 0.9, "beta": 0.05},
        limits={"cost": 29},
        mission_time=100,
    ),
    "repair": plant(
        [{"mtbf": 900, "mttr": 30, "cost": 7}, {"reliability": 0.9, "cost": 3}],
        {"fit": 2e6, "mttr": 20, "cost": 4},
        limits={"cost": 22},
        measure="availability",
        structure={"parallel": ["pump", "valve"]},
    ),
    "cost of failure": plant(
        [{"reliability": 0.9, "cost": 7, "owned": 1}, BARE[1]],
        VALVE,
        objective="min 2*cost + 500*unreliability",
        owned_use=["cost"],
        max_components=2,
    ),
    "start": plant(
        [{"mtbf": 300, "cost": 7}, {"mtbf": 100, "cost": 3}],
        {"reliability": 0.85, "cost": 4},
        {"redundancy": "mixed_standby", "start_reliability": 0.9},
        limits={"cost": 25},
        mission_time=100,
    ),
    "constraint": plant(BARE, VALVE, limits={"cost": 27}, constraints=["cost >= 26"]),
}


def moved(document, name, factor):
    document = copy.deepcopy(document)
    first, *rest, key = name.split(".")
    holder = document["limits"] if first == "limits" else None
    holder = holder or next(one for one in document["subsystems"] if one["name"] == first)
    if rest:
        holder = next(one for one in holder["components"] if one["name"] == rest[0])
    if key.endswith("_failure"):
        key = key.replace("failure", "reliability")
        holder[key] = 1 - (1 - holder[key]) * factor
    elif key != "hazard":
        now = holder[key]
        holder[key] = f"({now}) * {factor}" if isinstance(now, str) else now * factor
    elif "mtbf" in holder:
        holder["mtbf"] /= factor
    elif "weibull" in holder:
        holder["weibull"]["scale"] /= factor ** (1 / holder["weibull"]["shape"])
    elif "reliability" not in holder:
        holder["fit" if "fit" in holder else "failure_rate"] *= factor
    elif document.get("measure") == "availability":
        holder["reliability"] = 1 / (1 + factor * (1 / holder["reliability"] - 1))
    else:
        holder["reliability"] **= factor
    return rapmip.load(document)


def judged(problem, design):
    """The optimum's objective, and whether the design is as good."""
    best = rapmip.solve(problem, "diagram", check="never")
    ours = problem.system.evaluate(problem.system.solution(design))
    if ours.violations:
        return best.objective, False
    theirs = problem.system.evaluate(problem.system.solution(best.design))
    return best.objective, not problem.system.objective.beats(theirs, ours)


@pytest.mark.parametrize("name", PLANTS)
def test_it_matches_fresh_solves(name):
    document = PLANTS[name]
    table = rapmip.sensitivity(rapmip.load(document), check="never")
    design = table.today.design
    for row in table:
        edges = zip(("low", "high"), (0.5, 2), row["holds_between"], (0.99, 1.01), strict=True)
        for side, end, edge, beyond in edges:
            objective, holds = judged(moved(document, row["input"], end), design)
            assert row[side]["objective"] == (objective and pytest.approx(objective, rel=1e-12))
            assert row[side]["design_holds"] is holds
            for factor in {edge, round(edge**0.5, 4)} - {1, end}:
                assert judged(moved(document, row["input"], factor), design)[1]
            if edge != end:
                assert not judged(moved(document, row["input"], edge * beyond), design)[1]
    ends = [(row["low"]["objective"], row["high"]["objective"]) for row in table]
    swings = [float("inf") if None in pair else round(abs(pair[1] - pair[0]), 12) for pair in ends]
    assert swings == sorted(swings, reverse=True)


def test_the_inputs_are_those_in_use():
    def names(document):
        return {given.name for given in inputs_of(rapmip.load(document))}

    assert len(names("fyffe")) == 146
    common = names(PLANTS["most reliable"])
    assert {"limits.cost", "pump.A.hazard", "valve.V.cost"} < common
    assert names(PLANTS["standby"]) - common == {"pump.beta", "pump.switch_failure"}
    assert names(PLANTS["repair"]) - common == {"pump.A.mttr", "valve.V.mttr"}
    assert names(PLANTS["most reliable"] | {"switch_reliability": 0.9}) == common
    odd = [{"name": "no. 1", "components": [{"name": "A", "reliability": 0.9, "hazard": 1}]}]
    assert names({"subsystems": odd, "max_components": 2}) == {
        '"no. 1".A.hazard',
        '"no. 1".A.usage.hazard',
    }


def test_a_rival_that_is_better_only_in_between_ends_the_range():
    """Beside a given unit, one more pays only while the type is neither very good nor very poor."""
    pumps = [{"reliability": 0.9, "cost": 1}, {"reliability": 0.5, "cost": 0, "owned": 1, "max": 1}]
    document = plant(pumps, {"reliability": 0.99, "cost": 1}, limits={"cost": 2})
    valves = document["subsystems"][1]
    valves["components"].append({"name": "W", "reliability": 0.9, "cost": 0})
    valves["max_components"] = 1
    table = rapmip.sensitivity(rapmip.load(document), factor=50)
    assert table.today.design == {"pump": {"A": 1, "B": 1}, "valve": {"V": 1}}
    row = next(row for row in table if row["input"] == "pump.A.hazard")
    edge = row["holds_between"][1]
    assert row["high"]["design_holds"]
    assert judged(moved(document, "pump.A.hazard", edge), table.today.design)[1]
    assert not judged(moved(document, "pump.A.hazard", edge * 1.01), table.today.design)[1]


def test_proofs_are_reused(monkeypatch):
    solves = []
    monkeypatch.setattr(holding, "solve", lambda *a, **k: solves.append(1) or rapmip.solve(*a, **k))
    dear = [BARE[0], {"reliability": 0.1, "cost": 70}]
    table = rapmip.sensitivity(rapmip.load(plant(dear, VALVE, limits={"cost": 27})))
    carried = {
        (row["label"]["input"], row["label"]["factor"])
        for row in table.solves.to_dicts()
        if "proven_at" in row["stats"]
    }
    assert carried == {("pump.B.hazard", 2), ("pump.B.cost", 2)}
    assert len(solves) < 14 * 5  # halving the 14 ranges by solves would take 8 each
    assert "since they change nothing: 2." in str(table)


@pytest.mark.parametrize("case", ["subsystems", "structures", "constraints", "capacity", "standby"])
def test_a_moved_problem_is_what_validation_makes_of_its_keys(case):
    for file in sorted((CASES / case).glob("*.yaml")):
        problem = rapmip.load(file)
        if not isinstance(problem, rapmip.Problem) or len(problem.subsystems) > 15:
            continue
        for given in inputs_of(problem)[-3:]:
            variant = given.moved(problem, Fraction(3, 2))
            assert repr(variant.system) == repr(replace(variant).system)


def test_an_infeasible_problem_shows_what_would_help():
    table = rapmip.sensitivity(rapmip.load(plant(BARE, VALVE, limits={"cost": 5.2})))
    helping = {
        (row["input"], side)
        for row in table
        for side in ("low", "high")
        if row[side]["objective"] is not None
    }
    assert helping == {("limits.cost", "high"), ("valve.V.cost", "low")}
    assert {row["input"] for row in table[:2]} == {"limits.cost", "valve.V.cost"}
    assert not any(row["holds_between"] or row["low"]["design_holds"] for row in table)


def test_without_a_proof_nothing_is_said_to_hold():
    table = rapmip.sensitivity(rapmip.load(PLANTS["most reliable"]), time_limit=0)
    assert table.today.status == "feasible"
    assert not any(row["holds_between"] or row["high"]["design_holds"] for row in table)
    assert "not proven" in str(table)


def test_a_knapsack():
    items = [{"name": "a", "profit": 3, "w": 1}, {"name": "b", "profit": 4, "w": 4}]
    document = {"kind": "knapsack", "limits": {"w": 5}, "groups": [{"name": "g", "items": items}]}
    table = {row["input"]: row for row in rapmip.sensitivity(rapmip.load(document))}
    assert table["g.a.profit"]["high"]["objective"] == 6
    assert table["g.a.profit"]["holds_between"] == pytest.approx([0.5, 4 / 3], rel=0.005)
    assert table["g.b.w"]["holds_between"] == pytest.approx([0.5, 1.25], rel=0.005)
    assert table["limits.w"]["holds_between"] == pytest.approx([0.8, 2], rel=0.005)


def test_an_executor_gives_the_same():
    problem = rapmip.load(PLANTS["most reliable"])
    with ThreadPoolExecutor(2) as executor:
        table = rapmip.sensitivity(problem, 1.5, executor=executor)
    assert table == rapmip.sensitivity(problem, 1.5)
    assert list(table.to_frame()["input"]) == [row["input"] for row in table]


@pytest.mark.parametrize("factor", [1, 0.5, -2, "two", float("nan"), 1e7])
def test_a_bad_factor_is_refused(factor):
    with pytest.raises(rapmip.InputError, match="factor must be"):
        rapmip.sensitivity(rapmip.load(PLANTS["least cost"]), factor)


def test_the_command_saves_plots_and_resumes(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    document = copy.deepcopy(PLANTS["most reliable"])
    document["subsystems"][1]["name"] = "=$a$<b>"
    Path("plant.json").write_text(json.dumps(document))
    line = ["sensitivity", "plant.json", "--json", "-o", "out.csv"]
    assert main([*line, "--plot", "tornado.svg"]) == 0
    first = json.loads(capsys.readouterr().out)
    assert first == rapmip.sensitivity(rapmip.load(document))
    texts = {text.text for text in ElementTree.parse("tornado.svg").iterfind(".//{*}text")}
    assert {"=$a$<b>.V.hazard", "multiplied by 2"} <= texts
    saved = list(csv.DictReader(Path("out.csv").read_text().splitlines()))
    assert "'=$a$<b>.V.cost" in [row["input"] for row in saved]

    monkeypatch.delattr(holding, "solve")
    assert main([*line, "--resume"]) == 0
    out, err = capsys.readouterr()
    assert (json.loads(out), "14 of 14 rows are done" in err) == (first, True)
    assert main(["sensitivity", "eighteen-points"]) == 2
