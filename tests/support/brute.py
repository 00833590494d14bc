"""Brute force in exact arithmetic, from an instance's own keys. It shares nothing with rapmip."""

import itertools
import math
from fractions import Fraction
from functools import cache
from operator import add, le, mul, sub


def exact(value):
    return Fraction(str(value))


def setting(document, subsystem, key, default=None):
    return subsystem.get(key, document.get(key, default))


def resources(document):
    own = {"name", "reliability", "unreliability", "min", "max", "owned"}
    return [key for key in document["subsystems"][0]["components"][0] if key not in own]


def configurations(document, subsystem, cap):
    """(counts, reliability, usage) of each allowed configuration. `cap` is for uncapped types."""
    components, owned_use = subsystem["components"], document.get("owned_use", [])
    k = setting(document, subsystem, "k", 1)
    fewest = setting(document, subsystem, "min_components", k)
    most = setting(document, subsystem, "max_components")
    may_mix = setting(document, subsystem, "mixing", True)
    owned = [component.get("owned", 0) for component in components]
    highest = cap if most is None else most
    ranges = [
        range(max(component.get("min", 0), at_hand), component.get("max", highest) + 1)
        for component, at_hand in zip(components, owned, strict=True)
    ]
    chances = [_unit_reliability(component) for component in components]
    uses = {name: [exact(one[name]) for one in components] for name in resources(document)}

    for counts in itertools.product(*ranges):
        total = sum(counts)
        is_too_many = most is not None and total > most
        if total < fewest or is_too_many or (total > max(counts) and not may_mix):
            continue
        bought = list(map(sub, counts, owned))
        usage = {
            name: sum(map(mul, each, counts if name in owned_use else bought))
            for name, each in uses.items()
        }
        yield counts, _at_least(k, chances, counts), usage


def _unit_reliability(component):
    if "reliability" in component:
        return exact(component["reliability"])
    return 1 - exact(component["unreliability"])


def _at_least(k, chances, counts):
    """The chance that k or more units work, with whole numbers over one denominator for speed."""
    exactly, denominator = [1] + [0] * (k - 1), 1  # so many of the units so far work
    for chance, count in zip(chances, counts, strict=True):
        works, fails = chance.numerator, chance.denominator - chance.numerator
        for _ in range(count):
            pairs = zip(exactly, [0, *exactly], strict=False)
            exactly = [same * fails + fewer * works for same, fewer in pairs]
        denominator *= chance.denominator**count
    return Fraction(denominator - sum(exactly), denominator)


def designs(document, cap=12):
    """(counts, reliability, usage) of every feasible design of a series system, the best first."""
    return best_first(document, combined(document, cap, Fraction(1), mul))


def combined(document, cap, state, joined):
    """(counts, state, usage) of every design within the limits.

    `joined` gives the next state from the last, and the reliability of one more subsystem.
    """
    names = resources(document)
    options = [list(configurations(document, one, cap)) for one in document["subsystems"]]

    # Whole numbers add up far faster than fractions.
    unit = math.lcm(*(use.denominator for own in options for *_, u in own for use in u.values()))
    stated = document.get("limits", {})
    limits = [math.floor(exact(stated[n]) * unit) if n in stated else math.inf for n in names]
    found = [((), state, (0,) * len(names))]
    for own in options:
        scaled = [(n, works, [int(use * unit) for use in u.values()]) for n, works, u in own]
        longer = []
        for (design, so_far, used), (counts, works, usage) in itertools.product(found, scaled):
            total = tuple(map(add, used, usage))
            if all(map(le, total, limits)):
                longer.append(((*design, counts), joined(so_far, works), total))
        found = longer

    unscaled = cache(lambda total: Fraction(total, unit))
    return [
        (design, last, dict(zip(names, map(unscaled, total), strict=True)))
        for design, last, total in found
    ]


def best_first(document, designs):
    """Those of the designs that keep the limits and meet the target, the best first."""
    limits = [(name, exact(limit)) for name, limit in document.get("limits", {}).items()]
    target = exact(document.get("min_reliability", 1 - exact(document.get("max_unreliability", 1))))
    resource = minimised(document)

    def is_feasible(design):
        _, works, usage = design
        return works >= target and all(usage[name] <= limit for name, limit in limits)

    def order(design):
        # Rounding never reverses an order, and the floats spare most comparisons of fractions.
        _, works, usage = design
        cost = usage[resource] if resource else 0
        return float(cost), cost, -float(works), -works

    return sorted(filter(is_feasible, designs), key=order)


def minimised(document):
    sense, key = document.get("objective", "max reliability").split()
    return key if sense == "min" else None


def loss(reliability):
    if reliability > 0.5:
        return -math.log1p(-float(1 - reliability))
    return -math.log(reliability) if reliability else math.inf


def costs_are_inexact(document):
    """Whether floats cannot add the costs exactly. Those within 1e-12 then count as equal."""
    costs = [exact(c[minimised(document)]) for s in document["subsystems"] for c in s["components"]]
    return 3 * sum(costs) * math.lcm(*(cost.denominator for cost in costs)) >= 2**52


def assert_same(result, design, document):
    """The result is as good as this design, by the promised tolerance."""
    _, reliability, usage = design
    if resource := minimised(document):
        assert math.isclose(result.objective, usage[resource], rel_tol=1e-9)
    if result.reliability > 0.5:
        ours = -math.log1p(-result.unreliability)
    else:
        ours = loss(Fraction(result.reliability))
    more_reliable_at_equal_cost = (
        resource and costs_are_inexact(document) and ours < loss(reliability)
    )
    assert more_reliable_at_equal_cost or math.isclose(ours, loss(reliability), rel_tol=1e-9)


def assert_optimal(result, document):
    best = designs(document)
    assert result.status == ("optimal" if best else "infeasible"), result.reason
    assert result.check["status"] != "disagrees"
    if best:
        assert_same(result, best[0], document)


def knapsack_objectives(document):
    """The objective of every feasible choice, the best first."""
    sense, key = document["objective"].split()
    limits = {name: exact(limit) for name, limit in document["limits"].items()}
    totals = [(0,) * (1 + len(limits))]
    for group in document["groups"]:
        rows = [[exact(item[name]) for name in (key, *limits)] for item in group["items"]]
        totals = [
            tuple(a + b for a, b in zip(total, row, strict=True))
            for total in totals
            for row in rows
        ]
        totals = [
            total
            for total in totals
            if all(a <= b for a, b in zip(total[1:], limits.values(), strict=True))
        ]
    return sorted((total[0] for total in totals), reverse=sense == "max")
