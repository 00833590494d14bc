from xml.etree import ElementTree

import matplotlib
import pytest

import rapmip
from rapmip.report.plots import save_plot

NAME = r"$a\b$ <c>"


def problem(**keys):
    components = [
        {"name": "A", "mtbf": 1000, NAME: 2, "mass": 1, "power": 3},
        {"name": "B", "mtbf": 500, NAME: 1, "mass": 2, "power": 1},
    ]
    document = {"name": "$skid$", "mission_time": 100, "limits": {NAME: 8, "mass": 8, "power": 9}}
    return rapmip.load(document | {"subsystems": [{"name": "s", "components": components}]}, **keys)


def texts(tmp_path, results, *x):
    save_plot(results, tmp_path / "plot.svg", x=x)
    return {text.text for text in ElementTree.parse(tmp_path / "plot.svg").iterfind(".//{*}text")}


def test_a_sweep_keeps_users_text_and_marks_infeasible_points(tmp_path):
    found = texts(tmp_path, rapmip.sweep(problem(), NAME, range(9)), NAME)
    assert {NAME, "$skid$", "unreliability", "infeasible", "0.01"} <= found


def test_a_minimised_resource_is_what_is_plotted(tmp_path):
    results = rapmip.sweep(
        problem(objective="min mass", min_reliability=0.9), "max_unreliability", [0.1, 1e-5]
    )
    assert {"mass", "max_unreliability"} <= texts(tmp_path, results, "max_unreliability")


def test_nines_are_spread_out(tmp_path):
    results = rapmip.sweep(
        problem(objective="min mass", min_reliability=0.9), "min_reliability", [0.9, 0.99999]
    )
    assert {"1 - min_reliability", "0.001"} <= texts(tmp_path, results, "min_reliability")


def test_times_share_one_unit(tmp_path):
    results = rapmip.sweep(problem(), "mission_time", [24, "48 h", "5 d"])
    assert {"mission_time (d)", "1", "5"} <= texts(tmp_path, results, "mission_time")


@pytest.mark.parametrize("against", [[NAME], [NAME, "mass"], [NAME, "mass", "power"]])
def test_a_frontier_shows_each_resource(tmp_path, against):
    assert {*against, "unreliability"} <= texts(
        tmp_path, rapmip.frontier(problem(), against=against), *against
    )


def test_nothing_to_plot_is_said(tmp_path):
    assert "no design" in texts(tmp_path, rapmip.Results([]), "mass", "power")
    assert "no design" in texts(tmp_path, rapmip.sweep(problem(), "mass", [0]), "mass")


def test_png_and_other_suffixes(tmp_path):
    results, settings = (
        rapmip.sweep(problem(name="冷却"), "mass", [2, 4]),
        matplotlib.rcParams["text.parse_math"],
    )
    save_plot(results, tmp_path / "plot.PNG", x=["mass"])
    assert (tmp_path / "plot.PNG").read_bytes().startswith(b"\x89PNG")
    assert matplotlib.rcParams["text.parse_math"] == settings
    with pytest.raises(rapmip.InputError, match=r"\.png or \.svg"):
        save_plot(results, tmp_path / "plot.gif", x=["mass"])
