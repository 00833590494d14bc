"""Brute force in exact arithmetic, from an instance's own keys. It shares nothing with rapmip."""

import itertools
import math
from fractions import Fraction


def exact(value):
    return Fraction(str(value))


def setting(document, subsystem, key, default=None):
    return subsystem.get(key, document.get(key, default))


def resources(document):
    own = {"name", "reliability", "unreliability", "min", "max", "owned"}
    return [key for key in document["subsystems"][0]["components"][0] if key not in own]


def configurations(document, subsystem, cap):
    """(counts, reliability, usage) of each allowed configuration, with at most `cap` of an uncapped part."""
    components = subsystem["components"]
    k = setting(document, subsystem, "k", 1)
    fewest, most = (
        setting(document, subsystem, "min_components", k),
        setting(document, subsystem, "max_components"),
    )
    ranges = [
        range(
            max(c.get("min", 0), c.get("owned", 0)), c.get("max", cap if most is None else most) + 1
        )
        for c in components
    ]
    for counts in itertools.product(*ranges):
        mixed = sum(n > 0 for n in counts) > 1
        if sum(counts) < fewest or (most is not None and sum(counts) > most):
            continue
        if mixed and not setting(document, subsystem, "mixing", True):
            continue
        working = [Fraction(1)]
        for component, count in zip(components, counts, strict=True):
            r = (
                exact(component["reliability"])
                if "reliability" in component
                else 1 - exact(component["unreliability"])
            )
            for _ in range(count):
                working = [
                    same * (1 - r) + fewer * r
                    for same, fewer in zip([*working, 0], [0, *working], strict=True)
                ]
        usage = {
            name: sum(
                exact(c[name]) * (n - c.get("owned", 0))
                for c, n in zip(components, counts, strict=True)
            )
            for name in resources(document)
        }
        yield counts, sum(working[k:], Fraction(0)), usage


def designs(document, cap=12):
    """(counts, reliability, usage) of every feasible design of a series system, the best first."""
    limits = {name: exact(limit) for name, limit in document.get("limits", {}).items()}
    found = [((), Fraction(1), dict.fromkeys(resources(document), 0))]
    for subsystem in document["subsystems"]:
        options = list(configurations(document, subsystem, cap))
        options = [
            option for option in options if all(option[2][name] <= limits[name] for name in limits)
        ]
        found = [
            ((*point, counts), works * r, total)
            for point, works, used in found
            for counts, r, usage in options
            for total in [{name: used[name] + usage[name] for name in used}]
            if all(total[name] <= limit for name, limit in limits.items())
        ]
    target = exact(document.get("min_reliability", 1 - exact(document.get("max_unreliability", 1))))
    resource = minimised(document)
    return sorted(
        (d for d in found if d[1] >= target),
        key=lambda d: (d[2][resource] if resource else 0, -d[1]),
    )


def minimised(document):
    sense, key = document.get("objective", "max reliability").split()
    return key if sense == "min" else None


def loss(reliability):
    if reliability > 0.5:
        return -math.log1p(-float(1 - reliability))
    return -math.log(reliability) if reliability else math.inf


def costs_are_inexact(document):
    """Whether floats cannot add these costs exactly. Costs within a relative 1e-12 then count as equal."""
    costs = [exact(c[minimised(document)]) for s in document["subsystems"] for c in s["components"]]
    return 3 * sum(costs) * math.lcm(*(cost.denominator for cost in costs)) >= 2**52


def assert_same(result, design, document):
    """The result is as good as this design, by the promised tolerance."""
    _, reliability, usage = design
    if resource := minimised(document):
        assert math.isclose(result.objective, usage[resource], rel_tol=1e-9)
    ours = (
        -math.log1p(-result.unreliability)
        if result.reliability > 0.5
        else loss(Fraction(result.reliability))
    )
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
