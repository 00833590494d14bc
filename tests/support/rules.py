"""Seeded constraints and objectives, and their brute force. It shares nothing with rapmip.

Their text is Python too, so `eval` works them out, with every number read as a fraction.
"""

import itertools
import math
import re
from fractions import Fraction

from tests.support import brute, draw

_NUMBER = re.compile(r"(?<![\w.])\d+(\.\d+)?(e-?\d+)?")
_FACTORS = ["1", "1", "1", "2", "3", "0.5", "2.5", "0.333333333333333"]


class Text:
    """A sum or a comparison, to work out for any design."""

    def __init__(self, text):
        self.numbers = {}
        source = _NUMBER.sub(self._named, text)
        source = re.sub(r"(count|used)\(([^)]*)\)", _with_quotes, source)
        self.code = compile(source, text, "eval")

    def _named(self, match):
        name = f"number_{len(self.numbers)}"
        self.numbers[name] = brute.exact(match[0])
        return name

    def at(self, counts, totals):
        """`counts` holds each subsystem's counts by name, and `totals` the resources'."""

        def terms(subsystem, component=None):
            chosen = counts.values() if subsystem == "*" else [counts[subsystem]]
            if component is None:
                return [sum(own.values()) for own in chosen]
            return [own.get(component, 0) for own in chosen]

        functions = {
            "count": lambda *names: sum(terms(*names)),
            "used": lambda *names: sum(count > 0 for count in terms(*names)),
        }
        return eval(self.code, self.numbers | functions | totals)


def _with_quotes(match):
    names = ", ".join(repr(name.strip()) for name in match[2].split(","))
    return f"{match[1]}({names})"


def named_counts(document, design):
    """A design's counts by subsystem and component."""
    return {
        subsystem["name"]: {
            component["name"]: count
            for component, count in zip(subsystem["components"], counts, strict=True)
        }
        for subsystem, counts in zip(document["subsystems"], design[0], strict=True)
    }


def within_constraints(document, designs):
    """Those of a system's designs that keep its constraints."""
    constraints = [Text(text) for text in document.get("constraints", [])]

    def keeps_them(design):
        counts = named_counts(document, design)
        return all(constraint.at(counts, design[2]) for constraint in constraints)

    return list(filter(keeps_them, designs))


def drawn_constraints(rng, counts, totals):
    """One to three constraints, which a design with these figures mostly keeps, and often just."""
    constraints = []
    for _ in range(rng.choice([1, 1, 2, 3])):
        left = _drawn_sum(rng, counts, totals)
        value = Fraction(Text(left).at(counts, totals))
        comparison = rng.choice(["<=", "<=", ">=", ">=", "=="])
        slack = rng.choice([0] * 12 + [1, 1, 2, Fraction(1, 2), -1, Fraction(-1, 10**9)])
        value += slack if comparison == "<=" else -slack
        constraints.append(f"{left} {comparison} {_decimal_text(value)}")
    return constraints


def _drawn_sum(rng, counts, totals):
    """Distinct terms with factors of either sign."""
    terms = list(totals)
    for function in ("count", "count", "used"):
        subsystem = rng.choice(list(counts))
        component = rng.choice(list(counts[subsystem]))
        terms += [f"{function}({subsystem}, {component})", f"{function}(*, {component})"]
        terms += [f"{function}({rng.choice(list(counts))})"] * 2
    chosen = dict.fromkeys(rng.sample(terms, rng.randint(1, 3)))
    signed = (f"{rng.choice('++-')} {rng.choice(_FACTORS)}*{term}" for term in chosen)
    return " ".join(signed).removeprefix("+ ")


def _decimal_text(number):
    """A number with a finite decimal form, to 48 digits, with no plus sign in its exponent."""
    return draw.as_text(number).replace("E+", "e").replace("E", "e")


def drawn_objective(rng, resources, typical_cost):
    """A weighted sum of resources, half the time with a cost of failure."""
    chosen = rng.sample(resources, rng.randint(1, len(resources)))
    terms = [f"{rng.choice(_FACTORS)}*{name}" for name in chosen]
    if rng.random() < 0.5:
        price = float(typical_cost or 1) * rng.choice([0.5, 3, 30, 1e4, 1e12])
        terms.append(f"{_decimal_text(brute.exact(f'{price:.3g}'))}*unreliability")
    return f"min {' + '.join(terms)}"


def objective_of(document):
    """A function from a design to the minimised sum."""
    text = Text(document["objective"].removeprefix("min "))
    return lambda design: text.at({}, design[2] | {"unreliability": 1 - design[1]})


def assert_same_sum(result, design, document):
    """The result is as good as this design, and of equal sums no less reliable."""
    assert math.isclose(result.objective, objective_of(document)(design), rel_tol=1e-9)
    has_equal_sum = result.usage == {name: float(use) for name, use in design[2].items()}
    if has_equal_sum and "unreliability" not in document["objective"]:
        assert result.unreliability <= float(1 - design[1]) * (1 + 1e-9)


def knapsack_choices(document):
    """The counts by name and the totals of every choice within the limits."""
    limits = {name: brute.exact(limit) for name, limit in document["limits"].items()}
    columns = [key for key in document["groups"][0]["items"][0] if key != "name"]
    options = []
    for group in document["groups"]:
        none = {item["name"]: 0 for item in group["items"]}
        own = [
            (none | {item["name"]: 1}, [brute.exact(item[key]) for key in columns])
            for item in group["items"]
        ]
        if group.get("optional"):
            own.append((none, [0] * len(columns)))
        options.append(own)

    names = [group["name"] for group in document["groups"]]
    for choice in itertools.product(*options):
        counts, rows = zip(*choice, strict=True)
        totals = dict(zip(columns, map(sum, zip(*rows, strict=True)), strict=True))
        if all(totals[name] <= limit for name, limit in limits.items()):
            yield dict(zip(names, counts, strict=True)), totals
