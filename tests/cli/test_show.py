"""`rapmip show`."""

import re

import pytest

import rapmip
from rapmip.cli import main
from tests.support.cases import CASES, FYFFE, ROOT

LIST = """\
Subsystem,Component,Failure rate (1/y),MTTR (min),Cost,Supplier
no,null,0.44,10,1.10,Acme
no,010,0.1,30,2,Acme
a: b,1e3,0.7,45,3,Acme
"""


def show(capsys, *words):
    code = main(["show", *map(str, words)])
    return code, *capsys.readouterr()


def test_it_says_what_was_understood(capsys, tmp_path):
    (path := tmp_path / "parts.csv").write_text(LIST)
    code, out, _ = show(
        capsys, path, "--limit", "cost=9", "--mission-time", "2 y", "--set", "no.k=2"
    )
    rows = [line.split() for line in out.splitlines()]
    assert code == 0
    assert ["no", "active", "2", "2", "or", "more", "any"] in rows
    assert re.search(r"Failure rate \(1/y\) +failure_rate", out)
    for words in ("Supplier", "17520 h", "in series", "mttr has no effect"):
        assert words in out


def test_a_saved_list_is_exactly_the_same_problem(capsys, tmp_path):
    (path := tmp_path / "parts.csv").write_text(LIST)
    saved = tmp_path / "saved.yaml"
    assert (
        show(capsys, path, "--minimize", "cost", "--min-availability", "99.99%", "-o", saved)[0]
        == 0
    )
    expected = rapmip.load(path, objective="min cost", min_availability="99.99%")
    path.unlink()
    assert rapmip.load(saved).system == expected.system
    assert "failure_rate: 0.44 per year" in saved.read_text()


@pytest.mark.parametrize(
    "path",
    [
        *sorted(ROOT.glob("instances/*.yaml")),
        CASES / "knapsack" / "negative-profits.yaml",
        CASES / "subsystems" / "mixed-failure-data.yaml",
    ],
    ids=lambda path: path.stem,
)
def test_a_saved_instance_is_the_same_problem(capsys, tmp_path, path):
    saved = tmp_path / "saved.yaml"
    assert show(capsys, path, "-o", saved)[0] == 0
    original, again = rapmip.load(path), rapmip.load(saved)
    assert str(again) == str(original)
    if isinstance(original, rapmip.Problem):
        assert again == original


def test_an_input_is_not_overwritten(capsys, tmp_path):
    (path := tmp_path / "fyffe.yaml").write_bytes(FYFFE.read_bytes())
    assert show(capsys, path, "-o", path)[0] == 2
    assert path.read_bytes() == FYFFE.read_bytes()
