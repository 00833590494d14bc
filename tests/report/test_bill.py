"""The bill of materials to order from."""

import csv
import io
from pathlib import Path

import openpyxl
import pytest

import rapmip
from rapmip.cli import main

PARTS = (
    "Subsystem,Component,MTBF (y),Unit cost (€),Owned,Part no.,Supplier,Count\n"
    'pump,A,5,12.5,1,0042,"=HYPERLINK(""x""); a\nb",many\n'
    "pump,B,1,90,0,0043,Other,few\n"
    "valve,V,3,4,0,0044,,few\n"
)
FLAGS = ["--limit", "unit_cost=37", "--mission-time", "1y"]
DESIGN = {"pump": {"A": 3}, "valve": {"V": 3}}
HEADER = [
    *("subsystem", "component", "count", "owned", "redundancy", "unit_cost"),
    *("to_buy", "unit_cost of one unit (€)", "Part no.", "Supplier", "Count (as listed)"),
]


@pytest.fixture
def saved(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("parts.csv").write_text(PARTS, encoding="utf-8")

    def save(name):
        assert main(["solve", "parts.csv", *FLAGS, "--solver", "modular", "-o", name]) == 0
        return Path(name)

    return save


def design_in(path):
    problem = rapmip.load("parts.csv", limits={"unit_cost": 37}, mission_time="1y")
    return rapmip.evaluate(problem, path, optimum=False).design


def test_new_columns_follow_the_released_ones(saved):
    header, *rows = csv.reader(io.StringIO(saved("bill.csv").read_text(encoding="utf-8-sig")))
    assert header == HEADER
    assert rows[0][:9] == ["pump", "A", "3", "1", "active", "25", "2", "12.5", "0042"]
    assert rows[0][9].startswith("'=HYPERLINK")


def test_a_workbook_has_the_summary_and_the_inputs(saved):
    book = openpyxl.load_workbook(saved("bill.xlsx"))
    assert book.sheetnames == ["rapmip", "summary", "inputs"]
    bill, summary, inputs = (list(sheet.values) for sheet in book)
    assert (list(bill[0]), bill[1][8]) == (HEADER, "0042")
    said = {("Status", "optimal"), ("Total unit_cost (€)", 37), ("Input", "parts.csv")}
    assert said < set(summary)
    assert any(title == "Warning" for title, _ in summary)
    assert [row[:4] for row in inputs[1:3]] == [
        ("pump", "A", 3, "MTBF 5 y"),
        ("pump", "B", 0, "MTBF 1 y"),
    ]
    assert not any(cell.data_type == "f" for sheet in book for row in sheet for cell in row)


@pytest.mark.parametrize("suffix", ["csv", "tsv", "xlsx"])
def test_evaluate_reads_it_back(saved, suffix):
    assert design_in(saved(f"bill.{suffix}")) == DESIGN


def test_a_workbook_is_read_back_after_its_sheets_were_renamed_and_moved(saved):
    book = openpyxl.load_workbook(saved("bill.xlsx"))
    book["rapmip"].title = "order"
    book.move_sheet("order", 2)
    book.save("bill.xlsx")
    assert design_in("bill.xlsx") == DESIGN


@pytest.mark.parametrize("suffix", ["csv", "xlsx", "json"])
def test_chosen_reliabilities_are_saved_and_read_back(tmp_path, monkeypatch, suffix):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("rapmip.report.page._SECONDS", 0.2)
    unit = "{name: A, reliability: {from: 0.5, to: 0.99}, cost: n/(1 - r)}"
    Path("p.yaml").write_text(f"subsystems: [{{name: s, components: [{unit}]}}]\nmax_components: 2")
    flags = ["--limit", "cost=14", "--report", "r.html"]
    assert main(["solve", "p.yaml", *flags, "-o", f"saved.{suffix}"]) == 0
    assert main(["evaluate", "p.yaml", f"saved.{suffix}", *flags]) == 0
    assert "(chosen)" in Path("r.html").read_text(encoding="utf-8")
    problem = rapmip.load("p.yaml", limits={"cost": 14})
    result = rapmip.evaluate(problem, f"saved.{suffix}")
    assert (result.status, result.stats["improvable"]) == ("feasible", False)
    assert result.chosen["s"]["A"] == pytest.approx(6 / 7, rel=1e-5)
    swept = rapmip.sweep(problem, "cost", [14, 1000, 500])
    assert [one.unreliability for one in swept] == pytest.approx([1 / 49, 1e-4, 1e-4], rel=1e-5)
    with pytest.raises(rapmip.InputError, match="continuous"):
        rapmip.sensitivity(problem)
