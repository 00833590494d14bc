"""One-way links, failing junctions and several sinks, against an enumeration of the states."""

import itertools
import json
import math
import random
from fractions import Fraction
from pathlib import Path

import pytest

import rapmip
from rapmip.io.yaml_reader import parse
from rapmip.problem.advice import warnings_of
from rapmip.reliability.block_reader import read_blocks
from rapmip.reliability.decisions import layers_of
from rapmip.reliability.structure import Structure, compile_structure
from tests.support import rules, structures

CASES = Path(__file__).parents[1] / "cases" / "junctions"
BRIDGE = {
    "from": "in",
    "to": "out",
    "links": {
        "a": ["in", "x"],
        "b": ["x", "out"],
        "c": ["in", "y"],
        "d": ["y", "out"],
        "e": ["x", "y"],
    },
}


def problem_of(structure, names="abcde", unreliability="0.1"):
    unit = rapmip.Component("unit", unreliability=unreliability, usage={"cost": 1})
    subsystems = [rapmip.Subsystem(name, [unit]) for name in names]
    return rapmip.Problem(subsystems, structure=structure, limits={"cost": len(names)})


def full_mesh(junctions, to):
    pairs = itertools.combinations(range(junctions), 2)
    return {"from": 0, "to": to, "links": {f"{i}-{j}": [i, j] for i, j in pairs}}


def all_connected(junctions, q):
    """Gilbert's recursion (1959), over the size of the source's part of a full mesh."""
    return 1 - sum(part_of_size(size, junctions, q) for size in range(1, junctions))


def part_of_size(size, junctions, q):
    cut_off = q ** (size * (junctions - size))
    return math.comb(junctions - 1, size - 1) * all_connected(size, q) * cut_off


@pytest.mark.parametrize("seed", range(150))
def test_a_network_in_any_order_matches_its_states(seed):
    rng = random.Random(seed)
    names = [str(i) for i in range(rng.randint(2, 9))]
    spec = structures.network(rng, names)
    if seed % 3 == 0:
        spec = {"k": 2, "of": [spec, rng.choice(names), structures.network(rng, names)]}
    chances = {name: Fraction(rng.randint(1, 96), 97) for name in names}
    pairs = [(r, 1 - r) for r in chances.values()]
    works = structures.reliability(spec, chances)

    root = read_blocks(spec, names)
    layers = layers_of(root, rng.sample(range(len(names)), len(names)), most_nodes=10_000)
    assert Structure(root, tuple(layers), None).chances(pairs) == (works, 1 - works)
    if structure := compile_structure(spec, names):
        assert structure.chances(pairs) == (works, 1 - works)
    else:
        assert works == math.prod(chances.values())


@pytest.mark.parametrize(
    "keys",
    [
        {"one_way": ["e", "a"]},
        {"junctions": {"x": "e", "y": "c"}},
        {"to": ["out", "y"]},
        {"to": "all", "one_way": ["e"]},
    ],
)
def test_a_tiny_unreliability_keeps_its_digits(keys):
    q = Fraction(1, 10**15)
    fails = 1 - structures.reliability(BRIDGE | keys, dict.fromkeys("abcde", 1 - q))
    result = rapmip.solve(problem_of(BRIDGE | keys, unreliability="1e-15"))
    assert fails < 1e-29
    assert math.isclose(result.unreliability, fails, rel_tol=1e-14)


@pytest.mark.parametrize(
    "case", json.loads((CASES / "expected.json").read_text()), ids=lambda case: case["file"]
)
def test_the_reference_cases_are_proven_and_confirmed(case):
    result = rapmip.solve(rapmip.load(CASES / case["file"]))
    assert (result.status, result.check["status"]) == ("optimal", "confirmed")
    assert math.isclose(result.unreliability, case["unreliability"], rel_tol=1e-9)


def test_every_junction_of_a_full_mesh_of_ten():
    spec = full_mesh(10, "all")
    _, fails = compile_structure(spec, list(spec["links"])).chances([(0.8, 0.2)] * 45)
    assert math.isclose(fails, 1 - all_connected(10, Fraction(1, 5)), rel_tol=1e-12)


def test_a_mesh_past_the_limit_is_refused():
    spec = full_mesh(40, 1)
    with pytest.raises(rapmip.InputError, match="limit of 200,000 nodes"):
        compile_structure(spec, list(spec["links"]))


def test_all_is_a_name_where_something_has_it():
    links = {"all": ["in", "all"], "b": ["all", "x"], "c": ["x", "in"]}
    spec = {"from": "in", "to": "all", "links": links, "one_way": "all"}
    network = read_blocks(spec, list(links))
    assert network.sinks == ("all",)
    assert [link.is_one_way for link in network.links] == [True, False, False]

    network = read_blocks(BRIDGE | {"to": "all", "one_way": "all"}, "abcde")
    assert network.sinks == ("x", "out", "y")
    assert all(link.is_one_way for link in network.links)


@pytest.mark.parametrize(
    ("keys", "words", "path"),
    [
        ({"one_way": ["x"]}, "one_way names 'x', which is no link", ("one_way",)),
        ({"one_way": ["a", "a"]}, "lists 'a' twice", ("one_way",)),
        ({"one_way": {"a": True}}, "one_way must be text", ("one_way",)),
        ({"from": "out", "to": "in", "one_way": ["a", "c"]}, "first junction", ("one_way",)),
        ({"to": []}, "to is empty", ("to",)),
        ({"to": ["in"]}, "two different junctions", ("to",)),
        ({"to": ["x", "otu"]}, "did you mean 'out'", ("to",)),
        ({"junctions": ["x"]}, "must be a mapping such as {x: hub}", ("junctions",)),
        ({"junctions": {"z": "a"}}, "no link touches the junction 'z'", ("junctions", "z")),
        ({"junctions": {"x": "hub"}}, "no subsystem is named 'hub'", ("junctions", "x")),
        ({"junctions": {"x": ["a", "b"]}}, "the subsystem of 'x'", ("junctions", "x")),
        ({"oneway": ["a"]}, "did you mean 'one_way'", ("oneway",)),
    ],
)
def test_a_fault_is_named_with_its_place(keys, words, path):
    with pytest.raises(rapmip.InputError, match=words) as caught:
        compile_structure(BRIDGE | keys, "abcde")
    assert caught.value.path[: len(path)] == path


def test_advice_on_what_has_no_effect():
    assert warnings_of(problem_of(BRIDGE | {"one_way": "all", "to": ["out", "x"]})) == []

    backwards = BRIDGE | {"links": BRIDGE["links"] | {"d": ["out", "y"]}, "one_way": ["d"]}
    [warning] = warnings_of(problem_of(backwards))
    assert "the link 'd' can never carry anything" in warning

    loop = {"f": ["x", "z"], "g": ["z", "x"]}
    spec = BRIDGE | {"links": BRIDGE["links"] | loop, "junctions": {"z": "h"}}
    links, junctions = warnings_of(problem_of(spec, "abcdefgh"))
    assert "the link 'f', 'g' can never" in links
    assert "the junction 'z'" in junctions


def test_a_spur_is_a_dead_end_unless_it_must_be_reached():
    spec = BRIDGE | {"links": BRIDGE["links"] | {"f": ["x", "far"]}}
    [warning] = warnings_of(problem_of(spec, "abcdef"))
    assert "only one link touches the junction 'far'" in warning
    assert warnings_of(problem_of(spec | {"to": "all"}, "abcdef")) == []


def test_the_studies_take_every_new_key():
    document = parse((CASES / "both.yaml").read_text(), "")
    document["structure"]["to"] = ["out", "a"]
    document["limits"] = {"cost": 38}
    document["max_components"] = 2
    document["constraints"] = ["count(s5) <= 1"]
    for subsystem in document["subsystems"]:
        del subsystem["components"][0]
    designs = rules.within_constraints(document, structures.designs(document))
    problem = rapmip.load(document)

    best = rapmip.solve(problem)
    assert best.reliability == pytest.approx(designs[0][1], rel=1e-12)
    assert rapmip.evaluate(problem, best.design).reliability == best.reliability
    for point in rapmip.frontier(problem, against=["cost"]):
        cost = Fraction(str(point.usage["cost"]))
        expected = max(works for _, works, usage in designs if usage["cost"] <= cost)
        assert point.reliability == pytest.approx(expected, rel=1e-12)
