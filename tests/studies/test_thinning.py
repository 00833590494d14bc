import math

import pytest

import rapmip
from rapmip.cli import main


@pytest.fixture(scope="module")
def skid():
    problem = rapmip.load("pump-skid")
    return problem, list(rapmip.frontier(problem, "cost"))


def test_the_hull_holds_the_designs_that_some_price_makes_the_best(skid):
    problem, full = skid
    points = [(one.usage["cost"], -math.log(one.reliability)) for one in full]

    def is_above_a_chord(x, y):
        chords = ((a, b) for a in points for b in points if a[0] < x < b[0])
        return any(y >= a[1] + (b[1] - a[1]) * (x - a[0]) / (b[0] - a[0]) for a, b in chords)

    corners = [x for x, y in points if not is_above_a_chord(x, y)]
    assert 2 < len(corners) < len(full)
    assert [one.usage["cost"] for one in rapmip.frontier(problem, "cost", hull=True)] == corners


def test_so_many_points_keep_the_ends_and_are_spread_out(skid):
    problem, full = skid
    designs = [one.design for one in full]
    five = rapmip.frontier(problem, "cost", points=5)
    places = [designs.index(one.design) for one in five]
    assert (len(set(places)), places[0], places[-1]) == (5, 0, len(full) - 1)
    costs = [one.usage["cost"] for one in five]
    assert max(map(math.dist, zip(costs), zip(costs[1:]))) < (costs[-1] - costs[0]) / 2
    assert [one.design for one in rapmip.frontier(problem, "cost", points=1)] == designs[-1:]
    assert len(rapmip.frontier(problem, "cost", points=10**5)) == len(full)
    assert len(rapmip.frontier(problem, ["cost", "mass"], points=7)) == 7


def test_refusals(skid, capsys):
    with pytest.raises(rapmip.InputError, match="points"):
        rapmip.frontier(skid[0], "cost", points=0)
    assert main(["frontier", "pump-skid", "--against=cost", "--against=mass", "--hull"]) == 2
    assert "one resource" in capsys.readouterr().err
