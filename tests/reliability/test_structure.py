import itertools
import pickle
import random
from decimal import Decimal
from fractions import Fraction

import pytest

import rapmip
from rapmip.chances import of_unreliability
from rapmip.reliability.blocks import Parallel, Series, Unit
from rapmip.reliability.layers import size
from rapmip.reliability.structure import compile_structure
from tests.support import structures


def network(**links):
    return {"from": "in", "to": "out", "links": links}


def numbered(count):
    return [str(i) for i in range(count)]


@pytest.mark.parametrize("seed", range(80))
def test_chances_and_importance_match_the_truth_table(seed):
    rng = random.Random(seed)
    names = numbered(rng.randint(2, 8))
    spec = structures.structure(rng, names)
    chances = {
        name: 1 - Fraction(rng.randint(0, 10), 10 ** rng.choice([1, 1, 40])) for name in names
    }
    structure = pickle.loads(pickle.dumps(compile_structure(spec, names)))
    if structure is None:
        assert structures.truth_table(spec, names).count(True) == 1
        return
    works = structures.reliability(spec, chances)
    assert structure.chances([(r, 1 - r) for r in chances.values()]) == (works, 1 - works)
    found = structure.birnbaum([of_unreliability(1 - r) for r in chances.values()])
    for name, importance in zip(names, found, strict=True):
        up, down = (structures.reliability(spec, chances | {name: r}) for r in (1, 0))
        assert abs(Fraction(importance) - (up - down)) <= (up - down) / 10**50


@pytest.mark.parametrize(
    "spec",
    [
        {"series": ["b", {"series": ["a"], "notes": "inner"}, "a"]},
        {"k": "2", "of": ["a", "b"]},
        {"paths": [["a", "b"], ["b", "a"]]},
        network(a=["in", 1], b=["out", "1"], notes="one route"),
    ],
)
def test_a_chain_is_no_structure_however_it_is_written(spec):
    assert compile_structure(spec, ["a", "b"]) is None


def test_only_nested_blocks_with_each_subsystem_once_are_a_tree():
    names = ["a", "b", "c"]
    a, b, c = map(Unit, names, range(3))
    assert compile_structure({"paths": [["a", "b"], ["c"]]}, names).tree == Parallel(
        (Series((a, b)), c)
    )
    assert compile_structure(
        {"k": 1, "of": ["a", {"parallel": ["b", "c"]}]}, names
    ).tree == Parallel((a, b, c))
    assert compile_structure({"paths": [["a", "b"], ["a", "c"]]}, names).tree is None
    assert compile_structure({"k": 2, "of": names}, names).tree is None


@pytest.mark.parametrize(
    ("spec", "words", "path"),
    [
        (
            {"series": ["pump", {"parallel": ["valv"]}]},
            "did you mean 'valve'",
            ("series", 1, "parallel", 0),
        ),
        ("pump", "leaves 'valve' unused", ()),
        (["pump", "valve"], "expected a subsystem's name", ()),
        ({"paralel": ["pump", "valve"]}, "did you mean 'parallel'", ("paralel",)),
        ({"series": ["pump"], "parallel": ["valve"]}, "both series and parallel", ("parallel",)),
        ({"series": "pump, valve"}, "must be a list", ("series",)),
        ({"parallel": []}, "is empty", ("parallel",)),
        ({}, "a block is empty", ()),
        ({"of": ["pump", "valve"]}, "lacks 'k'", ("of",)),
        ({"k": 3, "of": ["pump", "valve"]}, "lists only 2", ("k",)),
        ({"k": 0, "of": ["pump", "valve"]}, "1 or more", ("k",)),
        ({"paths": [["pump"], "valve"]}, "path 2 must be a list", ("paths", 1)),
        (
            network(pump=["in", "x"], valve=["y", "out"]),
            "nothing connects 'in' to 'out'",
            ("links",),
        ),
        (network(pump=["in", "x"], valve=["x", "uot"]), "no link touches", ("to",)),
        (network(pump=["in", "out"], valve=["in"]), "must join two junctions", ("links", "valve")),
        (network(pump=["in", "out"], valve=["in", "in"]), "to itself", ("links", "valve")),
        (
            network(pump=["in", "out"], vale=["in", "out"]),
            "no subsystem is named",
            ("links", "vale"),
        ),
        (network(pump=["in", "out"]) | {"to": "in"}, "two different junctions", ("to",)),
    ],
)
def test_a_fault_is_named_with_its_place(spec, words, path):
    with pytest.raises(rapmip.InputError, match=words) as caught:
        compile_structure(spec, ["pump", "valve"])
    assert caught.value.path == path


def test_limits_on_nesting_and_size():
    endless = {"series": []}
    endless["series"].append(endless)
    with pytest.raises(rapmip.InputError, match="deeper than the limit"):
        compile_structure(endless, ["a"])
    with pytest.raises(rapmip.InputError, match="limit of 200,000 nodes"):
        compile_structure({"k": 1000, "of": numbered(2000)}, numbered(2000))


def test_thousands_of_subsystems_need_no_recursion():
    names = numbered(2000)
    structure = compile_structure(
        {"parallel": [{"series": names[:1000]}, {"parallel": names[1000:]}]}, names
    )
    _, fails = structure.chances([(Decimal("0.9"), Decimal("0.1"))] * 2000)
    assert abs(fails.scaleb(1000) - 1) < 1e-20


def test_a_thousand_paths_of_a_ladder_make_a_narrow_diagram():
    paths = []
    for rails in itertools.product("ab", repeat=10):
        turns = enumerate(itertools.pairwise(["a", *rails, "b"]))
        paths.append(
            [
                name
                for i, (old, new) in turns
                for name in [f"rung{i}"] * (old != new) + [f"{new}{i}"]
            ][:-1]
        )
    names = sorted({name for path in paths for name in path})
    assert (
        max(len(layer.nodes) - 2 for layer in compile_structure({"paths": paths}, names).layers)
        <= 5
    )


def test_the_order_does_not_depend_on_how_the_structure_is_written():
    names = numbered(60)
    pairs = {"parallel": [{"series": [a, b]} for a, b in zip(names[:30], names[30:], strict=True)]}
    assert size(compile_structure({"series": [{"parallel": names[:30]}, pairs]}, names).layers) < 90

    ends = [[f"a{i}", f"b{i}"] for i in range(21)] + [
        [f"{r}{i}", f"{r}{i + 1}"] for r in "ab" for i in range(20)
    ]
    random.Random(0).shuffle(ends)
    ladder = compile_structure(
        {"from": "a0", "to": "b20", "links": dict(enumerate(ends))}, numbered(61)
    )
    assert max(len(layer.nodes) - 2 for layer in ladder.layers) == 3
