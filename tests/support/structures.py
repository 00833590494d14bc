"""Seeded small structures, and exact brute force on them. It shares nothing with rapmip."""

import itertools
import math
import random
from fractions import Fraction

from tests.support import brute, draw


def works(spec, up):
    """Whether a structure works when just the subsystems in `up` do."""
    if not isinstance(spec, dict):
        return spec in up
    if "links" in spec:
        return _connects(spec, up)
    if "paths" in spec:
        return any(all(works(block, up) for block in path) for path in spec["paths"])
    members = spec.get("series") or spec.get("parallel") or spec["of"]
    return sum(works(block, up) for block in members) >= (
        len(members) if "series" in spec else spec.get("k", 1)
    )


def _connects(spec, up):
    """Flood a network from its source, through the links and junctions that work."""
    junctions = {end for ends in spec["links"].values() for end in ends}
    down = {junction for junction, name in spec.get("junctions", {}).items() if name not in up}
    working = [(name, ends) for name, ends in spec["links"].items() if name in up]
    arcs = [ends for _, ends in working]
    arcs += [ends[::-1] for name, ends in working if name not in spec.get("one_way", ())]
    reached = {spec["from"]} - down
    while further := {end for start, end in arcs if start in reached} - down - reached:
        reached |= further
    if spec["to"] == "all":
        return reached == junctions
    if isinstance(spec["to"], list):
        return reached >= set(spec["to"])
    return spec["to"] in reached


def truth_table(spec, names):
    return [
        works(spec, set(itertools.compress(names, up)))
        for up in itertools.product((0, 1), repeat=len(names))
    ]


def reliability(spec, chances):
    """`chances` maps each subsystem to its reliability."""
    table = truth_table(spec, list(chances))
    for r in chances.values():
        table = _conditioned(table, r)
    return table[0]


def _conditioned(table, r):
    half = len(table) // 2
    return [
        down if down == up else down + r * (up - down)
        for down, up in zip(table[:half], table[half:], strict=True)
    ]


def designs(document, cap=12):
    """(counts, reliability, usage) of every feasible design, best first, like `brute.designs`."""
    if "structure" not in document:
        return brute.designs(document, cap)
    names = [subsystem["name"] for subsystem in document["subsystems"]]
    table = truth_table(document["structure"], names)
    found = brute.combined(document, cap, (table, 1), _conditioned_in_whole_numbers)
    rated = [(counts, Fraction(top, bottom), usage) for counts, ((top,), bottom), usage in found]
    return brute.best_first(document, rated)


def _conditioned_in_whole_numbers(state, r):
    """`_conditioned`, on a table of numerators and their one denominator."""
    table, denominator = state
    half, (up_share, whole) = len(table) // 2, r.as_integer_ratio()
    pairs = zip(table[:half], table[half:], strict=True)
    return [down * whole + up_share * (up - down) for down, up in pairs], denominator * whole


def frontier(document, against):
    """The set of non-dominated (reliability, use, ...)."""
    points = {(value, *(usage[name] for name in against)) for _, value, usage in designs(document)}
    found = []
    for point in sorted(points, key=lambda point: (-point[0], point[1:])):
        if not any(all(a <= b for a, b in zip(old[1:], point[1:], strict=True)) for old in found):
            found.append(point)
    return set(found)


def assert_optimal(result, document):
    best = designs(document)
    assert result.status == ("optimal" if best else "infeasible"), result.reason
    assert result.check["status"] != "disagrees"
    if best:
        brute.assert_same(result, best[0], document)


def assert_ranked(points, document, wanted):
    """These are the best distinct designs in order, by the promised tolerance."""
    best = designs(document)
    figures = {point: (value, usage) for point, value, usage in best}
    assert len(set(points)) == len(points) == min(wanted, len(best))
    for point, (_, expected, least) in zip(points, best, strict=False):
        value, usage = figures[point]
        assert math.isclose(brute.loss(value), brute.loss(expected), rel_tol=1e-9)
        if resource := brute.minimised(document):
            assert math.isclose(usage[resource], least[resource], rel_tol=1e-9)


def structure(rng, names, *, tree=False):
    """Blocks over all these names. Except in a `tree`, they are of any kind and may overlap."""
    if len(names) == 1:
        return names[0]
    names = rng.sample(names, len(names))
    kind = rng.choice(["series", "parallel"] + ([] if tree else ["of", "paths", "links", "links"]))
    if kind == "links":
        junctions = ["in", *"abc"[: rng.randint(0, min(3, len(names) // 2))], "out"]
        ends = [
            *map(list, itertools.pairwise(junctions)),
            *(rng.sample(junctions, 2) for _ in names),
        ]
        return {"from": "in", "to": "out", "links": dict(zip(names, ends, strict=False))}
    cuts = sorted(rng.sample(range(1, len(names)), rng.randint(1, len(names) - 1)))
    groups = [names[start:end] for start, end in itertools.pairwise([0, *cuts, len(names)])]
    for group in groups:
        if not tree and len(group) < len(names) - 1 and rng.random() < 0.4:
            group.append(rng.choice([name for name in names if name not in group]))
    if kind == "paths":
        return {"paths": groups}
    blocks = [structure(rng, group, tree=tree) for group in groups]
    return {kind: blocks} | ({"k": rng.randint(1, len(blocks))} if kind == "of" else {})


def network(rng, names):
    """A network over all these names, with one-way links, failing junctions and several sinks."""
    names = rng.sample(names, len(names))
    hubs = names[: rng.randint(0, len(names) // 3)]
    links = names[len(hubs) :]
    junctions = list("abcdefgh"[: rng.randint(2, min(8, 2 + len(links) * 2 // 3, len(links) + 1))])
    # A tree that leads away from the source comes first, so that every junction can be reached.
    ends = [[rng.choice(junctions[:i]), junctions[i]] for i in range(1, len(junctions))]
    ends += [rng.sample(junctions, 2) for _ in links[len(ends) :]]
    one_way_share = rng.choice([0, 0.4, 1])
    sinks = rng.sample(junctions[1:], rng.randint(1, len(junctions) - 1))
    places = rng.sample(junctions, len(junctions))
    failing = dict(zip(places, hubs, strict=False))
    while len(hubs) > len(failing):  # more hubs than junctions: the rest are links after all
        links.append(hubs.pop())
        ends.append(rng.sample(junctions, 2))
    if rng.random() < 0.3:  # a subsystem that serves twice
        failing.setdefault(places[-1], rng.choice(names))
    return {
        "from": "a",
        "to": rng.choice([junctions[-1], sinks, "all"]),
        "links": dict(zip(links, ends, strict=True)),
        "one_way": [name for name in links if rng.random() < one_way_share],
        "junctions": failing,
    }


def system(seed, *, tree=False, junctions=False, objective=None, most_designs=1_500):
    """A structure with the data of `draw.series`: ties, zeros and exact boundaries."""
    rng = random.Random(seed)
    source = draw.series(seed)["subsystems"]
    subsystems = [
        rng.choice(source) if i >= len(source) else source[i] for i in range(rng.randint(2, 7))
    ]
    subsystems = [subsystem | {"name": f"s{i}"} for i, subsystem in enumerate(subsystems)]
    document = {"subsystems": subsystems}
    options = [list(brute.configurations(document, subsystem, 0)) for subsystem in subsystems]
    while len(options) > 2 and math.prod(map(len, options)) > most_designs:
        del options[-1], subsystems[-1]
    names = [subsystem["name"] for subsystem in subsystems]
    document["structure"] = network(rng, names) if junctions else structure(rng, names, tree=tree)
    if not all(options):
        return document

    # Limits and targets come from one design, so they are often met exactly or missed by a hair.
    chosen = [rng.choice(some) for some in options]
    nudges = [
        1,
        1,
        1,
        Fraction(6, 5),
        Fraction(4, 5),
        1 - Fraction(1, 10**15),
        1 - Fraction(1, 10**8),
    ]
    document["limits"] = {
        name: draw.as_text(sum(usage[name] for *_, usage in chosen) * Fraction(rng.choice(nudges)))
        for name in brute.resources(document)
        if rng.random() < 0.85
    }
    minimise = (objective or rng.choice(["max", "min"])) == "min"
    if minimise or rng.random() < 0.2:
        fails = 1 - reliability(
            document["structure"], {n: r for n, (_, r, _) in zip(names, chosen, strict=True)}
        )
        document["max_unreliability"] = draw.as_text(Fraction(min(1, fails * rng.choice(nudges))))
    if minimise:
        document["objective"] = "min cost"
        if rng.random() < 0.7:
            document["limits"].pop("cost", None)
    return document
