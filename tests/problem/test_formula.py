import itertools
import math
import pickle
import random
from fractions import Fraction

import pytest

import rapmip
from rapmip.problem.formula import Formula
from tests.support import programs


def test_totals():
    assert float(Formula("7*(n + exp(n/4))").total(3)) == pytest.approx(
        7 * (3 + math.exp(0.75)), rel=1e-15
    )
    assert Formula("0.1*n**2").total(3) == Fraction("0.9")
    assert Formula("exp(log(n/3))").total(1) == Fraction(1, 3)
    assert Formula("log(n - 1)").total(1) is None
    with pytest.raises(rapmip.InputError, match="below 0 at n = 6"):
        Formula("5 - n").total(6)


def test_irrational_uses_that_add_up_to_the_limit_fit():
    assert all(
        Formula("sqrt(n)").total(n) + Formula("9 - sqrt(n)").total(n) <= 9 for n in range(1, 30)
    )


@pytest.mark.parametrize("text", ["none", "unknown", "n/a", "10 units", "5 n", "on request"])
def test_other_text_with_an_n_is_refused(text):
    with pytest.raises(rapmip.InputError, match="neither a number nor a formula"):
        Formula(text)


def test_it_is_picklable_and_equal_by_text():
    copy = pickle.loads(pickle.dumps(Formula("n**2")))
    assert (copy, hash(copy), copy.total(4)) == (Formula("n**2"), hash(Formula("n**2")), 16)
    assert copy != Formula("n**3")


@pytest.mark.parametrize(
    ("text", "room", "last"),
    [
        ("n**2", 100, 10),
        ("n**2 - n", 90, 10),
        ("exp(n)", 1e6, 13),
        ("(n - 1000)**2", 4, 1002),
        ("pick(n, 9, 1, 9)", 5, 2),
        ("n + 5", 5.5, 0),
        ("10/n", 1, 10**15),
    ],
)
def test_last_within(text, room, last):
    assert Formula(text).last_within(room, 10**15) == last


USES = [
    "{}*(n + exp(n/4))",
    "{}*n**2",
    "{}*sqrt(n)",
    "{}*n",
    "{} + (n - 2)**2",
    "pick(n, 7, {}, 9)",
    "{}/n",
]


def _drawn(seed):
    rng = random.Random(seed)
    subsystems = [
        {
            "name": f"s{i}",
            "components": [
                {
                    "name": f"c{j}",
                    "reliability": rng.randint(60, 95) / 100,
                    "owned": int(rng.random() < 0.2),
                }
                | {key: rng.choice(USES).format(rng.randint(1, 5)) for key in ("cost", "weight")}
                for j in range(2)
            ],
        }
        for i in range(2)
    ]
    limits = {"weight": rng.randint(12, 35)}
    goal = {"objective": "min cost", "min_reliability": 0.93} if seed % 2 else {}
    limits |= {} if goal else {"cost": rng.randint(12, 35)}
    return {"subsystems": subsystems, "max_components": 4, "limits": limits, **goal}


def _best(document):
    """(cost, unreliability) by brute force; the cost is 0 where it is not minimised."""
    options = []
    for subsystem in document["subsystems"]:
        options.append([])
        for counts in itertools.product(*(range(c["owned"], 5) for c in subsystem["components"])):
            pairs = list(zip(subsystem["components"], counts, strict=True))
            uses = {
                key: [
                    programs.value(c[key], {"n": n - c["owned"]})
                    for c, n in pairs
                    if n > c["owned"]
                ]
                for key in ("cost", "weight")
            }
            if 1 <= sum(counts) <= 4 and None not in uses["cost"] + uses["weight"]:
                works = 1 - math.prod((1 - Fraction(str(c["reliability"]))) ** n for c, n in pairs)
                options[-1].append((works, {key: sum(found) for key, found in uses.items()}))
    designs = [
        (round(float(a["cost"] + b["cost"]), 10) * ("objective" in document), float(1 - r * s))
        for (r, a), (s, b) in itertools.product(*options)
        if all(float(a[key] + b[key]) <= limit for key, limit in document["limits"].items())
        and r * s >= Fraction(str(document.get("min_reliability", 0)))
    ]
    return min(designs, default=None)


@pytest.mark.parametrize("seed", range(16))
def test_every_solver_agrees_with_brute_force(seed):
    document = _drawn(seed)
    best = _best(document)
    for solver in ("highs", "cpsat", "brb", "modular", "diagram", "implicit"):
        result = rapmip.solve(rapmip.load(document), solver, check="never")
        assert result.status == ("optimal" if best else "infeasible"), solver
        if best:
            found = result.objective * ("objective" in document), result.unreliability
            assert found == pytest.approx(best, rel=1e-9), solver
