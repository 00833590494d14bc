"""Parts lists in workbooks and DataFrames."""

import datetime
import zipfile

import numpy as np
import pandas as pd
import pytest
from openpyxl.styles import Font

import rapmip
from tests.support.sheets import (
    HEADER,
    components,
    costs,
    load,
    names,
    patched,
    text_file,
    workbook,
)

ROWS = [
    HEADER,
    ["pump", "A", 1000, 2.5],
    [None, 7, 2000, 0.1 + 0.2],
    ["valve", "007", "3000 h", "4"],
]


def refused(source, message):
    with pytest.raises(rapmip.InputError, match=message):
        load(source)


def formatted(cell, number_format):
    return lambda sheet: setattr(sheet[cell], "number_format", number_format)


def test_numbers_and_names(tmp_path):
    problem = load(workbook(tmp_path, [["A title"], [], *ROWS]))
    assert (names(problem), costs(problem)) == (
        {"pump": ["A", "7"], "valve": ["007"]},
        [2.5, 0.3, 4],
    )


def test_a_stored_number_is_never_ambiguous_but_text_can_be(tmp_path):
    assert costs(
        load(workbook(tmp_path, [HEADER, ["s", "A", 9, 1.234], ["s", "B", 9, "2,5"]]))
    ) == [1.234, 2.5]
    refused(
        workbook(tmp_path, [HEADER, ["s", "A", 9, 2.5], ["s", "B", 9, "1,234"]]),
        "cell D3: .*may mean",
    )


@pytest.mark.parametrize("title", ["Reliability", "Reliability (%)"])
def test_a_percent_format_is_applied_once(tmp_path, title):
    path = workbook(
        tmp_path,
        [["subsystem", "part", title, "cost"], ["s", "A", 0.995, 1]],
        formatted("C2", "0.0%"),
    )
    assert components(load(path))[0].reliability == 0.995


@pytest.mark.parametrize(
    ("number_format", "hours"),
    [('0 "y"', 8_760_000), ("#,##0\\ \\h", 1000), ('0,"k"', 1000), ("0.00E+00", 1000)],
)
def test_a_unit_in_the_format_counts(tmp_path, number_format, hours):
    assert (
        components(load(workbook(tmp_path, ROWS, formatted("C2", number_format))))[0].mtbf == hours
    )


@pytest.mark.parametrize(
    "number_format",
    [
        '_("$"* #,##0.00_);_("$"* \\(#,##0.00\\);_("$"* "-"??_);_(@_)',
        "#,##0.00\\ [$€-407];[Red]\\-#,##0.00\\ [$€-407]",
        '"R"\\ #,##0.00',
        "[$HUF]\\ #,##0",
    ],
)
def test_currency_formats(tmp_path, number_format):
    assert costs(load(workbook(tmp_path, ROWS, formatted("D2", number_format))))[0] == 2.5


def test_merged_cells_fill_downwards(tmp_path):
    rows = [
        ["Subsystem", "Part", "Weibull", None, "Cost"],
        [None, None, "Shape", "Scale [d]"],
        ["s", "A", 2, 10, 5],
        [None, "B", 3, 20],
    ]
    ranges = ["A1:A2", "B1:B2", "C1:D1", "E1:E2", "A3:A4", "E3:E4"]
    problem = load(workbook(tmp_path, rows, lambda sheet: [*map(sheet.merge_cells, ranges)]))
    assert (costs(problem), components(problem)[1].weibull) == ([5, 5], {"shape": 3, "scale": 480})


def test_a_merged_range_of_any_size_costs_nothing(tmp_path):
    merge = b'</sheetData><mergeCells><mergeCell ref="F1:XFD1048576"/></mergeCells>'
    assert costs(load(patched(workbook(tmp_path, ROWS), b"</sheetData>", merge))) == [2.5, 0.3, 4]


def test_a_wrong_stated_size_loses_no_rows(tmp_path):
    assert len(costs(load(patched(workbook(tmp_path, ROWS), b'ref="A1:D4"', b'ref="A1:B2"')))) == 3


def test_formulas_need_a_saved_value(tmp_path):
    rows = [[*HEADER, "max", "Remark"], ["s", "A", 9, 1, "=1+2", "=A2"]]
    refused(workbook(tmp_path, rows), "cell E2: max .*no saved value")
    empty = b"<f>1+2</f>"  # the first <v> after it is the one that counts
    assert (
        components(load(patched(workbook(tmp_path, rows), empty, b"<f>1+2</f><v>3</v>")))[0].max
        == 3
    )
    # Some libraries store 0 for every formula, and ask the spreadsheet to calculate on opening.
    refused(
        path := patched(workbook(tmp_path, rows), empty, b"<f>1+2</f><v>0</v>"), "no saved value"
    )
    calculated = patched(path, b'fullCalcOnLoad="1"', b"", "xl/workbook.xml")
    assert components(load(calculated))[0].max == 0


@pytest.mark.parametrize(
    ("row", "message"),
    [
        (["s", "A", 9, "#REF!"], "cell D2: .*the error #REF!"),
        (["s", "A", 9, datetime.date(2026, 5, 2)], "cell D2: .*a date"),
        (["s", datetime.date(2026, 1, 2), 9, 1], "cell B2: this is not a name"),
        (["s", "A", 9, True], "cell D2: cost must be a number"),
    ],
)
def test_cells_that_are_not_numbers(tmp_path, row, message):
    refused(workbook(tmp_path, [HEADER, row]), message)


def test_the_sheet_with_the_list_is_found(tmp_path):
    def sheets(*titles, hidden=()):
        def edit(first):
            for title in titles:
                page = first.parent.create_sheet(title)
                page.append(HEADER), page.append(["s", title, 9, 1])
                page.sheet_state = "hidden" if title in hidden else "visible"

        return workbook(tmp_path, [["Cover page"]], edit)

    problem = load(sheets("old", "new", hidden=["old"]))
    assert names(problem) == {"s": ["new"]}
    assert "read the sheet 'new', and ignored 'Sheet'" in problem.warnings[0]
    assert names(load(sheets("old", "Parts"))) == {"s": ["Parts"]}
    refused(sheets("old", "new"), "'old', 'new' each hold a parts list")


def test_hidden_and_struck_rows_are_read_with_a_warning(tmp_path):
    def edit(sheet):
        sheet.row_dimensions[2].hidden = True
        sheet["B4"].font = sheet["C4"].font = Font(strike=True)

    problem = load(workbook(tmp_path, ROWS, edit))
    assert (len(costs(problem)), problem.warnings[0][-6:]) == (3, ": 2, 4")


def test_other_formats_are_refused_with_advice(tmp_path):
    (tmp_path / "old.xls").write_bytes(b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + bytes(512))
    refused(tmp_path / "old.xls", "save it as .xlsx or .csv")
    with zipfile.ZipFile(tmp_path / "parts.ods", "w") as archive:
        archive.writestr("content.xml", "<document/>")
    refused(tmp_path / "parts.ods", "OpenDocument.*save it as .xlsx or .csv")
    path = workbook(tmp_path, ROWS)
    path.write_bytes(path.read_bytes()[:999])
    refused(path, "not a readable .xlsx")


def test_the_content_decides_the_format(tmp_path):
    assert costs(load(workbook(tmp_path, ROWS).rename(tmp_path / "parts.csv"))) == [2.5, 0.3, 4]
    assert costs(load(text_file(tmp_path, "\t".join(HEADER) + "\ns\tA\t9\t1", "export.xls"))) == [1]


def test_limits(tmp_path):
    refused(
        patched(workbook(tmp_path, ROWS), b"</sheetData>", b" " * 2**26 + b"</sheetData>"),
        "limit of 64 MB",
    )
    entity = b'<!DOCTYPE w [<!ENTITY a "aaaa">]><worksheet'
    refused(patched(workbook(tmp_path, ROWS), b"<worksheet", entity), "XML entities")
    wide = b"".join(b'<row r="%d"><c r="XFD%d"/></row>' % (i, i) for i in range(5, 500))
    refused(
        patched(workbook(tmp_path, ROWS), b"</sheetData>", wide + b"</sheetData>"),
        "2,000,000 cells",
    )


def test_a_frame_with_missing_values_and_narrow_floats():
    frame = pd.DataFrame(
        {
            "Subsystem": [1, np.nan, 2],
            "Part": ["NA", "007", "C"],
            "Reliability": np.array([0.9, 0.8, np.nan], dtype=np.float32),
            "MTBF": pd.to_timedelta([None, None, "2 days"]),
            "Cost": [0.1 + 0.2, 1.234, 3],
            "max": pd.array([2, None, None], dtype="Int64"),
            "mixing": [np.False_, None, True],
        }
    )
    problem = load(frame)
    assert (names(problem), costs(problem)) == ({"1": ["NA", "007"], "2": ["C"]}, [0.3, 1.234, 3])
    stated = [(part.reliability, part.mtbf, part.max) for part in components(problem)]
    assert stated == [(0.9, None, 2), (0.8, None, None), (None, 48, None)]
    assert [subsystem.mixing for subsystem in problem.subsystems] == [False, True]


def test_a_frame_may_keep_names_in_its_index_or_its_header_in_a_row():
    frame = pd.DataFrame([["s", "A", 9, 1], ["s", "B", 9, 2]], columns=HEADER)
    assert load(frame.set_index(["subsystem", "component"])) == load(frame)
    assert load(
        pd.DataFrame([["A title", None, None, None], HEADER, *frame.to_numpy().tolist()])
    ) == load(frame)


@pytest.mark.parametrize(
    ("row", "message"),
    [
        (["s", "B", 9, np.nan], "row y, column 'cost': cost has no value"),
        (["s", "B", 9, np.inf], "row y, column 'cost'"),
        (["s", "B", 9, [1]], "row y, column 'cost'"),
        (["s", None, 9, 1], "row y, column 'component': .*pandas reads a name such as NA"),
    ],
)
def test_a_frame_is_refused_by_its_labels(row, message):
    refused(pd.DataFrame([["s", "A", 9, 1], row], columns=HEADER, index=["x", "y"]), message)
