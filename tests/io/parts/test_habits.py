"""Invented lists with the habits of their authors: totals, titles, merged cells and wordings."""

from fractions import Fraction

import pytest

import rapmip
from tests.support.sheets import components, costs, load, names, warned, workbook

FLAT = "Part,FIT,Cost,Qty\nfan,1000,5,2\nrelay,2000,7,1\n"
TWO_PARTS = {"fan": ["fan"], "relay": ["relay"]}


def one_part(title, cell):
    return f"Subsystem,Component,{title},Cost\npump,A,{cell},5\n"


@pytest.mark.parametrize(
    "label",
    [
        "System total",
        "TOTAL SYSTEM",
        "Total (2 items)",
        "Total failure rate",
        "Sum of all parts:",
        "Sub-total",
        "Gesamtsumme",
        "Σ",
    ],
)
def test_a_total_is_not_one_more_part_that_is_needed(read, label):
    problem = read(f"{FLAT}{label},4000,17,3\n")
    assert names(problem) == TWO_PARTS
    assert warned(problem, "totals or remarks the rows of cell A4")


def test_a_subtotal_may_name_its_group(read):
    text = "Subsystem,Part,FIT,Cost\nair,fan,10,5\nair,Subtotal air,10,5\n"
    assert names(read(text, rows="required")) == {"air / fan": ["fan"]}


@pytest.mark.parametrize("name", ["Total station", "Flow total display"])
def test_a_part_with_total_in_its_name_is_kept_and_pointed_out(read, name):
    problem = read(f"{FLAT}{name},50,3,1\n")
    assert name in names(problem)
    assert warned(problem, "cell A4: read as a component, not as a total")


@pytest.mark.parametrize(
    "text",
    [
        FLAT + "Overall,4000,17,3\n",
        FLAT + "Итого,3000,12,\n",
        "Part,MTBF,Cost\nfan,1000,5\nrelay,2000,7\nSystem,667,12\n",
    ],
)
def test_a_last_row_that_adds_up_the_others_is_pointed_out(read, text):
    assert warned(read(text), "cell A4: read as a component, but its figures are the sums")


def test_one_sum_by_chance_is_no_total(read):
    assert not read(FLAT + "heater,500,12,1\n").warnings
    assert not read(FLAT + "heater,3000,9,1\n").warnings


def test_notes_under_a_flat_list(read):
    problem = read(FLAT + '\nNotes:,,,\n"1. FIT from the vendor, 2019",,,\n')
    assert names(problem) == TWO_PARTS


@pytest.mark.parametrize("title", ["Q'ty", "Q\u2019TY", "QTY/UNIT", "Qty per assy"])
def test_other_spellings_of_a_quantity(read, title):
    assert [subsystem.k for subsystem in read(FLAT.replace("Qty", title)).subsystems] == [2, 1]


@pytest.mark.parametrize("title", ["Nos.", "Amount", "Stück", "Qté", "N", "Total installed qty"])
def test_a_column_that_may_be_the_quantity_is_pointed_out(read, title):
    assert warned(read(FLAT.replace("Qty", title)), "took one unit for each row")


def test_a_group_column_after_the_parts_is_pointed_out(read):
    problem = read("Part,MTBF,Cost,Group\nA,1000,5,pump\nB,2000,5,pump\n")
    assert warned(problem, "--column subsystem=Group")


@pytest.mark.parametrize(
    ("line", "flag"),
    [
        ("Mission time:,5 y", "--mission-time"),
        ("Mission time [h],8760", "--mission-time"),
        ("Budget: $20", "--limit"),
        ("Target reliability,99%", "--min-reliability"),
    ],
)
def test_a_setting_above_the_header_is_said_to_have_no_effect(read, line, flag):
    (warning,) = read(f"Mission to Mars 2\n{line}\n\n{FLAT}").warnings
    assert "cell A2" in warning
    assert warning.endswith(f"{flag} sets that")


def test_a_markdown_table(read):
    problem = read("| Part | MTBF | Cost |\n|:--|--:|---|\n| fan | 1000 | 5 |\n")
    assert (names(problem), costs(problem), problem.warnings) == ({"fan": ["fan"]}, [5], ())


@pytest.mark.parametrize("cell", [" $ -   ", "$-", "-   $"])
def test_a_zero_in_the_accounting_format(read, cell):
    assert costs(
        read(f"Part,MTBF,Cost\nfan,1000,{cell}\nrelay,1000, $ 7.00 \n", max_components=2)
    ) == [0, 7]


@pytest.mark.parametrize("groups", [["Subsystem"], []])
def test_titles_merged_over_a_row_of_units(tmp_path, groups):
    def merge(sheet):
        for letter in "AB"[: len(groups) + 1]:
            sheet.merge_cells(f"{letter}1:{letter}2")

    rows = [
        [*groups, "Component", "MTBF", "Cost"],
        [*[None for _ in groups], None, "y", "EUR"],
        [*["pump" for _ in groups], "A", 10, 5],
    ]
    (part,) = components(load(workbook(tmp_path, rows, merge)))
    assert (part.mtbf, part.usage["cost"]) == (87600, 5)


@pytest.mark.parametrize(
    "cell", ["0.9 To 0.99", "0.9  to 0.99", "0.9\xa0to\xa00.99", "from 0.9 to 0.99", "90% to 99%"]
)
def test_a_range_however_it_is_typed(read, cell):
    (part,) = components(read(one_part("Reliability", cell)))
    ends = [Fraction(str(part.reliability[end])) for end in ("from", "to")]
    assert ends == [Fraction("0.9"), Fraction("0.99")]


@pytest.mark.parametrize("cell", ["0.9 - 0.99", "0.9-0.99", "0.9\u20130.99", "0.9..0.99"])
def test_a_range_with_a_dash_may_be_a_doubt_and_not_a_choice(read, cell):
    with pytest.raises(rapmip.InputError, match=r"cell C2: .* as in 0\.5 to 0\.99"):
        read(one_part("Reliability", cell))


def test_only_a_reliability_may_be_a_range(read):
    with pytest.raises(rapmip.InputError, match="cell C2: mtbf must be a number, not the range"):
        read(one_part("MTBF", "1000 to 2000"))


@pytest.mark.parametrize(
    ("cell", "fix"),
    [("Hot standby", "write active"), ("warm", "dormant_factor"), ("Cold spare", "write standby")],
)
def test_other_words_for_redundancy_get_the_right_one(read, cell, fix):
    with pytest.raises(rapmip.InputError, match=f"cell D2: .*{fix}"):
        read(one_part("MTBF,Redundancy", f"1000,{cell}"))


@pytest.mark.parametrize("unit", ["kW", "m3/h", "Nm³/h", "t/h", "l/min", "%", "MW net"])
def test_any_unit_in_the_title_of_a_capacity(read, unit):
    (part,) = components(read(one_part(f"MTBF,Capacity [{unit}]", "1000,60"), demand=100))
    assert part.capacity == 60


def test_a_flow_is_one_unit_however_its_power_is_typed(read):
    text = one_part("MTBF,Capacity [m³/h]", "1000,60")
    assert read(text, demand="100 m3/h").demand == 100
    with pytest.raises(rapmip.InputError, match="give both in one unit"):
        read(text, demand="100 m3/min")


def test_a_remark_in_the_title_of_a_capacity_names_the_flag(read):
    text = one_part("MTBF,Capacity (at 40 °C)", "1000,60")
    with pytest.raises(rapmip.InputError, match=r"cell D2: .*--column .capacity \[UNIT\]="):
        read(text, demand=100)
    (part,) = components(read(text, demand=100, columns={"capacity [-]": "Capacity (at 40 °C)"}))
    assert part.capacity == 60


def test_a_number_that_is_shown_in_thousands_is_pointed_out(tmp_path):
    def in_thousands(sheet):
        sheet["C2"].number_format = "#,##0,"

    rows = [["Part", "MTBF", "Cost [k€]"], ["fan", 9000, 12000]]
    problem = load(workbook(tmp_path, rows, in_thousands))
    assert costs(problem) == [12000]
    assert warned(problem, "shows thousands or millions from cell C2 on")
