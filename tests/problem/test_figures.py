"""A design meets every figure that is reported for it."""

import re

import pytest

import rapmip
from tests.support.cases import FYFFE


def holds(source, design, **keys):
    return (
        rapmip.evaluate(rapmip.load(source, **keys), design, optimum=False).status != "infeasible"
    )


def assert_meets_its_figures(source, result, **keys):
    text = str(result)
    for figure in (result.reliability, *re.findall(r"^Reliability ([\d.]+) \(", text, flags=re.M)):
        assert holds(source, result.design, min_reliability=figure, **keys), figure
    for figure in (result.unreliability, re.search(r"\(unreliability (.*)\)", text)[1]):
        assert holds(source, result.design, max_unreliability=figure, **keys), figure
    assert holds(source, result.design, **keys | {"limits": result.usage})


@pytest.mark.parametrize("weight", range(159, 192))
def test_every_fyffe_weight(weight):
    result = rapmip.solve(rapmip.load(FYFFE, limits={"weight": weight}), "modular", check="never")
    assert result.objective == result.reliability
    assert_meets_its_figures(FYFFE, result, limits={"weight": weight})


def chain(*components, **keys):
    subsystems = [
        {"name": f"s{i}", "components": [{"name": "c", "cost": 1} | own]}
        for i, own in enumerate(components)
    ]
    return {"subsystems": subsystems, "max_components": 1, **keys}


@pytest.mark.parametrize(
    "document",
    [
        chain({"unreliability": "1e-30"}),
        chain({"unreliability": "1e-90"}),
        chain({"reliability": "1e-30"}),
        chain({"unreliability": "0.01"}, {"unreliability": "1e-90"}),
        chain({"mtbf": "3 y"}, {"fit": 77}, mission_time="1 y"),
        chain(
            {"reliability": 0.9, "cost": "0.1234567890123451"},
            {"reliability": 0.9, "cost": "exp(n)"},
        ),
    ],
)
def test_figures_that_floats_cannot_hold(document):
    assert_meets_its_figures(document, rapmip.solve(rapmip.load(document)))


def test_a_round_figure_stays_round():
    document = chain({"mtbf": 1, "mttr": 2}, {"mtbf": 3, "mttr": 1}, measure="availability")
    result = rapmip.solve(rapmip.load(document))
    assert (result.reliability, result.unreliability) == (0.25, 0.75)
    assert "Availability 0.25 (unavailability 0.75)" in str(result)
