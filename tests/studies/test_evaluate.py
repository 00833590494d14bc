import json
import math
from pathlib import Path

import pytest

import rapmip
from rapmip.cli.output import save

CASES = Path(__file__).parent.parent / "cases"
SKID = {
    "limits": {"cost": 5},
    "subsystems": [
        {"name": "pump", "components": [{"name": "=A1", "reliability": 0.9, "cost": 1}]},
        {"name": "design", "components": [{"name": "007", "reliability": 0.8, "cost": 1}]},
    ],
}


def skid(pumps, others):
    return {"pump": {"=A1": pumps}, "design": {"007": others}}


def test_a_poor_design_is_measured_against_the_optimum():
    result = rapmip.evaluate(rapmip.load(SKID), skid(2, 1))
    best = 0.99 * 0.992
    assert (result.status, result.stats["weakest"], result.stats["improvable"]) == (
        "feasible",
        "design",
        True,
    )
    assert (result.reliability, result.bound) == pytest.approx((0.792, best))
    assert result.gap == pytest.approx(1 - math.log(best) / math.log(0.792))
    assert result.stats["optimum"]["design"] == skid(2, 3)
    assert "design hurts most" in str(result)
    assert "cost 5 in place of 3" in str(result)


def test_an_infeasible_design_gets_every_reason():
    result = rapmip.evaluate(rapmip.load(SKID), {"pump": {"=A1": 6}})
    assert (result.status, result.reliability, result.gap) == ("infeasible", 0, None)
    assert "design has 0 components" in result.reason
    assert "cost is 6, above its limit of 5" in result.reason


def test_the_optimum_in_every_form_is_optimal(tmp_path):
    problem = rapmip.load(SKID)
    best = rapmip.solve(problem)
    files = [tmp_path / f"saved.{suffix}" for suffix in ("json", "jsonl", "csv", "tsv", "xlsx")]
    for file in files:
        save(best, file)
    (alone := tmp_path / "alone.json").write_text(json.dumps(best.design))
    (typed := tmp_path / "typed.yaml").write_text("pump: {=A1: 2}\ndesign:\n  007: 3\n")
    for given in (
        best,
        best.to_dict(),
        best.design,
        {"design": best.design},
        best.to_frame(),
        alone,
        typed,
        *files,
    ):
        result = rapmip.evaluate(problem, given)
        assert (result.design, result.gap, result.stats["improvable"]) == (skid(2, 3), 0, False)
    assert "this one is optimal" in str(result)


@pytest.mark.parametrize(
    "case", ["knapsack/negative-profits", "structures/bridge", "integer/eighteen-points"]
)
def test_other_kinds(case):
    problem = rapmip.load(CASES / f"{case}.yaml")
    best = rapmip.solve(problem, check="never")
    for given in (best, best.to_frame()):
        result = rapmip.evaluate(problem, given, check="never")
        assert (result.status, result.objective, result.gap) == ("feasible", best.objective, 0)
        assert "this one is optimal" in str(result)


def test_a_bill_as_a_spreadsheet_saves_it(tmp_path):
    components = [{"name": name, "reliability": 0.9, "cost": 1} for name in ("A", "B\u00e9")]
    problem = rapmip.load(
        {"limits": {"cost": 5}, "subsystems": [{"name": "main pump", "components": components}]}
    )
    text = "Design review\r\n\r\nSubsystem;Part;Qty\r\n"
    text += "main\u00a0pump;A;2\r\n;Be\u0301;1\r\nTotal;;3\r\n"
    (tmp_path / "bill.csv").write_bytes(text.encode("utf-16"))
    assert rapmip.evaluate(problem, tmp_path / "bill.csv").design == {
        "main pump": {"A": 2, "B\u00e9": 1}
    }


def test_without_a_proof_nothing_is_called_optimal():
    problem = rapmip.load("fyffe.yaml")
    result = rapmip.evaluate(problem, rapmip.solve(problem), time_limit=0)
    assert result.stats["improvable"] is None
    assert "is optimal" not in str(result)


def test_a_design_refutes_a_false_proof(monkeypatch):
    poorer = rapmip.solve(rapmip.load(SKID, limits={"cost": 3}))
    monkeypatch.setattr("rapmip.studies.evaluate.solve", lambda *_: poorer)
    with pytest.raises(rapmip.SolverError, match="feasible and better"):
        rapmip.evaluate(rapmip.load(SKID), skid(2, 3))


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("d.yaml", "design: {007: 1}\npmup: {=A1: 1}", "line 2.*did you mean 'pump'"),
        ("d.yaml", "pump: {=A1: 1.5}", "whole number"),
        ("d.yaml", "pump: 2", "components and their counts"),
        ("d.json", '{"status": "infeasible", "design": null}', "holds no design"),
        ("d.json", "[{}, {}]", "one design"),
        ("d.csv", "subsystem,component,cost\npump,x,1", "needs the columns"),
        ("d.csv", "subsystem,component,count\ndesign,007,1\ndesign,007,2", "cell B3.*twice"),
        ("d.csv", "subsystem,component,count\ndesign,007,many", "cell C2"),
    ],
)
def test_refusals(tmp_path, name, text, message):
    (tmp_path / name).write_text(text)
    with pytest.raises(rapmip.InputError, match=message):
        rapmip.evaluate(rapmip.load(SKID), tmp_path / name)


def test_availability_is_called_so_in_print_and_in_reasons():
    problem = rapmip.load(SKID, min_availability=0.999)
    reachable = rapmip.load(SKID, measure="availability")
    in_conflict = rapmip.load(SKID, min_availability=0.9, constraints=["count(design) <= 1"])
    printed = [
        *(problem, reachable, rapmip.solve(problem), rapmip.solve(in_conflict)),
        rapmip.evaluate(problem, skid(1, 1)),
        rapmip.sweep(reachable, "cost", [3, 4]),
        rapmip.solve(reachable, time_limit=0),
    ]
    for text in map(str, printed):
        assert "availability" in text.lower()
        assert "reliability" not in text.lower()


KNAPSACK = {
    "kind": "knapsack",
    "limits": {"w": 7},
    "groups": [
        {"name": "=g", "optional": True, "items": [{"name": "a", "profit": 5, "w": 4}]},
        {"name": "007", "items": [{"name": "1.0", "profit": 9, "w": 6}]},
    ],
}
PROGRAM = {"kind": "integer", "variables": {"x": [-3, 3], "y": [0, 2]}, "minimize": "x - y"}


@pytest.mark.parametrize("suffix", [".csv", ".tsv", ".xlsx"])
@pytest.mark.parametrize(
    ("document", "design"), [(KNAPSACK, {"=g": None, "007": "1.0"}), (PROGRAM, {"x": -3, "y": 2})]
)
def test_a_saved_table_of_any_kind_is_read_back(tmp_path, document, design, suffix):
    problem, path = rapmip.load(document), tmp_path / f"design{suffix}"
    save(rapmip.solve(problem), path)
    assert rapmip.evaluate(problem, path, optimum=False).design == design


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("name,value\nx,1\n", "needs the columns variable and value"),
        ("subsystem,part\nx,1\n", "needs the columns variable and value"),
        ("variable,value\nx,1\nx,2\n", "cell A3: 'x' is listed twice"),
        ("variable,value\nx,1\ny,\n", "y must be"),
    ],
)
def test_a_faulty_table_of_choices_is_refused(tmp_path, text, message):
    (tmp_path / "design.csv").write_text(text)
    with pytest.raises(rapmip.InputError, match=message):
        rapmip.evaluate(rapmip.load(PROGRAM), tmp_path / "design.csv")
