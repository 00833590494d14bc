"""Problems tightened around their own optimum, where a bound that is off by a hair loses it.

Each function takes a document and its feasible designs, best first, and returns the same for the
tightened problem. Rules only get stricter, so the new designs are among the old.
"""

from decimal import ROUND_CEILING, Decimal, localcontext
from fractions import Fraction

from tests.support import brute, draw, programs

# Factors on the optimum's unreliability: it meets the target just, or it misses by a hair.
_NUDGES = [1, 1, 1, 1, 1 + Fraction(1, 10**13), 1 + Fraction(1, 10**6), 1 - Fraction(1, 10**15)]


def system(document, designs, rng, lowest_target=0):
    """A target at the optimum's reliability and, at random, limits at its uses."""
    if not designs:
        return document, designs
    _, works, usage = designs[0]
    old_target = brute.exact(
        document.get("max_unreliability", 1 - brute.exact(document.get("min_reliability", 0)))
    )
    wanted = max((1 - works) * rng.choice(_NUDGES), lowest_target)
    target = min(old_target, _rounded_up(wanted, rng.choice([17, 45])))
    limits = document.get("limits", {}) | {
        name: draw.as_text(Fraction(use)) for name, use in usage.items() if rng.random() < 0.4
    }
    tightened = document | {"max_unreliability": draw.as_text(target), "limits": limits}
    tightened.pop("min_reliability", None)

    def is_feasible(design):
        _, works, usage = design
        return 1 - works <= target and all(
            usage[name] <= brute.exact(limit) for name, limit in limits.items()
        )

    return tightened, list(filter(is_feasible, designs))


def knapsack(document, objectives):
    """A limit on the objective's own column, at the optimum, unless it has negative entries."""
    profits = [
        brute.exact(item["profit"]) for group in document["groups"] for item in group["items"]
    ]
    if not objectives or min(profits) < 0:
        return document, objectives
    return document | {
        "limits": document["limits"] | {"profit": draw.as_text(objectives[0])}
    }, objectives[:1]


def program(document):
    """A constraint that the objective is as good as the optimum: exactly, where that is whole."""
    best = programs.optimum(document)
    if best is None:
        return document
    if "maximize" in document:
        constraint = f"{document['maximize']} >= {_beside(best, -1)}"
    else:
        constraint = f"{document['minimize']} <= {_beside(best, 1)}"
    return document | {"constraints": [*document["constraints"], constraint]}


def _beside(number, direction):
    if number == int(number):
        return str(int(number))
    return programs.mp.nstr(number + direction * abs(number) / 10**15, 25)


def _rounded_up(number, digits):
    with localcontext(prec=digits, rounding=ROUND_CEILING):
        return Fraction(Decimal(number.numerator) / number.denominator)
