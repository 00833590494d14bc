"""Invented bills of materials, as people change them in a spreadsheet."""

import pytest

import rapmip
from rapmip.io.design_reader import read_solution
from tests.support.sheets import load, text_file

PARTS = "subsystem,component,mtbf,cost\npump,A,9,1\npump,Sum,9,1\nvalve,C,9,1\n"
HEAD = "subsystem,component,count\n"
BODY = "pump,A,2\npump,Sum,1\nvalve,C,3\n"


@pytest.fixture
def counts(tmp_path):
    problem = load(text_file(tmp_path, PARTS))
    return lambda text: read_solution(problem, text_file(tmp_path, text, "bill.csv"))


@pytest.mark.parametrize(
    "text",
    [
        HEAD + BODY,
        "Sub-system,Part name,Qty.\n" + BODY,
        "Subsystem,Component,Count (pcs)\n" + BODY,
        HEAD + ",,[pcs]\n" + BODY,
        HEAD + "pump,A,2\npump,Sum,1\n" + HEAD + "valve,C,3\n",
        HEAD + "pump,,\n,A,2\n,Sum,1\nvalve,,\n,C,3\n",
        HEAD + "pump,A,2\nditto,Sum,1\nvalve,C,3\n",
        HEAD + BODY + "Grand total:,,6\n",
        HEAD + BODY + ",Total,6\n",
    ],
)
def test_the_same_design_however_the_bill_is_laid_out(counts, text):
    assert counts(text) == ((2, 1), (3,))


def test_a_missing_column_is_named_as_a_bills(counts):
    with pytest.raises(rapmip.InputError, match="needs the columns subsystem, component, count"):
        counts("component,count\nA,2\n")


def test_a_header_alone(counts):
    with pytest.raises(rapmip.InputError, match="no design under the header"):
        counts(HEAD)


def test_rows_under_a_misspelt_heading_do_not_join_the_subsystem_above(counts):
    with pytest.raises(rapmip.InputError, match="no subsystem 'vlave'"):
        counts(HEAD + "pump,A,2\nvlave,,\n,Sum,3\n")
