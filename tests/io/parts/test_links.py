"""A network's links from the columns of a parts list."""

import io

import pandas as pd
import pytest

import rapmip
from rapmip.cli import main

RING = """\
Subsystem,Part,Reliability,Cost,From,To,One-way,Junction
north,fibre,0.9,2,1,2,yes,
,radio,0.8,1,,,,
east,,,,2,3,,
,fibre,0.9,2,,,,
south,fibre,0.9,2,3,1,no,
,radio,0.8,1,3,1,,
hub,switch,0.95,1,,,,2
"""
TERMINALS = {"from": 1, "to": "all"}
WRITTEN_OUT = TERMINALS | {
    "links": {"north": [1, 2], "east": [2, 3], "south": [3, 1]},
    "one_way": ["north"],
    "junctions": {2: "hub"},
}


@pytest.fixture
def load(tmp_path):
    def load(text, **keys):
        (tmp_path / "ring.csv").write_text(text)
        return rapmip.load(
            tmp_path / "ring.csv", **{"structure": TERMINALS, "max_components": 2} | keys
        )

    return load


def test_the_columns_say_what_the_keys_would(load):
    expected = load(RING, structure=WRITTEN_OUT).system.structure
    assert load(RING).system.structure == expected
    assert not load(RING).warnings
    frame = pd.read_csv(io.StringIO(RING))
    assert rapmip.load(frame, structure=TERMINALS, max_components=2).system.structure == expected
    renamed = load(RING.replace("From,To", "A end,B end"), columns={"from": "A end", "to": "B end"})
    assert renamed.system.structure == expected
    assert TERMINALS == {"from": 1, "to": "all"}


def test_a_flat_list_gives_links_to_a_nested_network(load):
    text = "Part,Reliability,Cost,From,To\nfeed,0.9,1,,\nline,0.9,1,a,b\nline,0.8,1,a,b\n"
    problem = load(
        text, structure={"series": ["feed", {"from": "a", "to": "b"}]}, limits={"cost": 3}
    )
    assert rapmip.solve(problem).reliability == pytest.approx(0.9 * 0.98)


def test_without_such_a_network_the_columns_mean_what_they_did(load):
    problem = load("Part,Reliability,From,To\na,0.9,1,2\nb,0.9,2,4\n", structure=None)
    assert problem.system.structure is None
    assert list(problem.system.resources) == ["from", "to"]
    assert "give links only to a network that has none" in problem.warnings[0]


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("2,3,,", "2,,,", "cell F4: the link 'east' has no junction under to"),
        ("1,3,1,,", "1,3,2,,", "cell F7: to of 'south' differs from cell F6"),
        ("2,3,,", "2,2,,", "cell E4.*east joins '2' to itself"),
        ("yes", "forward", "cell G2: one_way must be yes or no"),
        (",,,,2\n", ",,,,7\n", "cell H8.*no link touches the junction '7'"),
        ("no,\n", "no,2\n", "cell H8: 'south' has that junction already"),
        (",,,,2\n", ",,,,\n", "leaves 'hub' unused"),
        ("2,3,,", "Hall,hall,,", "cell F4: is 'hall' the 'Hall' of cell E4"),
        ("2,3,,", "ditto,3,,", "cell E4: a ditto mark"),
        ("From", "Start", "no column holds 'from'.*--column from="),
    ],
)
def test_a_fault_names_its_cell(load, old, new, words):
    with pytest.raises(rapmip.InputError, match=words):
        load(RING.replace(old, new))


def test_what_has_no_meaning_is_refused(load):
    with pytest.raises(rapmip.InputError, match="a column for one_way too"):
        load(RING, structure=TERMINALS | {"one_way": ["east"]})
    with pytest.raises(rapmip.InputError, match="put this on a part's row"):
        load(RING, rows="required")
    with pytest.raises(rapmip.InputError, match="cannot share a stock"):
        load("Part,Reliability,From,To,Pool\na,0.9,1,2,p\nb,0.9,1,2,p\n", rows="installed")


def test_show_explains_the_network_and_saves_its_links(load, tmp_path, capsys):
    expected = load(RING).system.structure
    saved = tmp_path / "saved.yaml"
    flags = ["--set", "structure={from: 1, to: all}", "--set", "max_components=2", "-o", str(saved)]
    assert main(["show", str(tmp_path / "ring.csv"), *flags]) == 0
    assert (
        "from 1 to each of 2, 3; one-way: north (1 to 2); junctions that fail: 2 (with hub)"
        in capsys.readouterr().out
    )
    assert rapmip.load(saved).system.structure == expected
