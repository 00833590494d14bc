import csv
import math

import openpyxl
import pytest

import rapmip
from rapmip.cli import main
from rapmip.io.table_writer import write_table
from tests.support.sheets import text_file

NAMES = ["=A1", "+1", "-48 V", "@home", "007", "#N/A", 'a,"b"\nc', "Ørsted"]


def test_text_stays_text_in_a_workbook(tmp_path):
    write_table(tmp_path / "t.xlsx", ["=name", "use"], [[name, -1.5] for name in NAMES])
    sheet = openpyxl.load_workbook(tmp_path / "t.xlsx").active
    assert [(cell.value, cell.data_type) for cell in sheet["A"]] == [
        (name, "s") for name in ["=name", *NAMES]
    ]
    assert sheet["B2"].value == -1.5


@pytest.mark.parametrize(("suffix", "separator"), [(".csv", ","), (".TSV", "\t")])
def test_an_apostrophe_marks_what_would_be_a_formula(tmp_path, suffix, separator):
    write_table(
        path := tmp_path / f"t{suffix}",
        ["name", "use", "none"],
        [[name, -1.5, None] for name in NAMES],
    )
    assert path.read_bytes().startswith(b"\xef\xbb\xbf")
    with path.open(encoding="utf-8-sig", newline="") as file:
        _, *rows = csv.reader(file, delimiter=separator)
    assert rows == [["'" * (i < 4) + name, "-1.5", ""] for i, name in enumerate(NAMES)]


def test_what_xml_cannot_hold_is_spelt_out(tmp_path):
    write_table(tmp_path / "t.xlsx", ["a", "b"], [["bell\x07\ud800", math.inf]])
    assert list(openpyxl.load_workbook(tmp_path / "t.xlsx").active.values)[1] == (
        "bell\\x07\\ud800",
        "inf",
    )


def test_a_cell_too_long_for_a_workbook_is_not_cut_short(tmp_path):
    with pytest.raises(rapmip.InputError, match=r"save it as \.csv"):
        write_table(tmp_path / "t.xlsx", ["design"], [["x" * 40_000]])
    assert not list(tmp_path.iterdir())


def test_the_bill_of_materials(tmp_path):
    parts = text_file(tmp_path, "subsystem,part,reliability,owned,cost\npump,=A1,0.9,1,2.5\n")
    assert main(["solve", str(parts), "--limit", "cost=5", "-o", str(tmp_path / "design.csv")]) == 0
    expected = b"subsystem,component,count,owned,redundancy,cost,to_buy,cost of one unit\r\n"
    expected += b"pump,'=A1,3,1,active,5,2,2.5\r\n"
    assert (tmp_path / "design.csv").read_bytes() == expected
