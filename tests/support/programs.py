"""Seeded small integer programs, and a brute force for them that shares nothing with rapmip.

It reads expressions with Python's own parser and works them out in mpmath, at 120 digits.
"""

import ast
import itertools
import math
import random
from functools import cache

import mpmath

mp = mpmath.mp.clone()
mp.dps = 120
_SAME = mp.mpf("1e-90")


def program(seed):
    """One of the three families."""
    return (nonlinear, linear, equation)[seed % 3](seed)


def nonlinear(seed):
    """Every operation, with negative values, undefined points, ties and tight constraints."""
    rng = random.Random(seed)
    variables = _variables(rng, rng.randint(1, 3), 6)
    let = {"part": expression(rng, list(variables), 2)} if rng.random() < 0.3 else {}
    names = [*variables, *let]
    point = {name: rng.randint(*bounds) for name, bounds in variables.items()}
    constraints = []
    for _ in range(rng.randint(0, 3)):
        left = (
            expression(rng, list(variables), 2)
            if rng.random() < 0.7
            else _sum(rng, variables, _small)
        )
        right = _at(left, point) if rng.random() < 0.6 else expression(rng, names, 1)
        constraints.append(f"{left} {rng.choice(['<=', '<=', '>=', '>=', '=='])} {right}")
    objective = expression(rng, names, 3) if rng.random() < 0.8 else _sum(rng, variables, _small)
    return _document(rng, variables, objective, constraints) | {"let": let}


def linear(seed):
    """Tiny, huge and nearly equal coefficients, far from the origin; sides missed by a hair."""
    rng = random.Random(seed)
    variables = _variables(rng, rng.randint(1, 4), 4, rng.choice([0, 0, 0, 10**6, -(10**12)]))
    point = {name: rng.randint(*bounds) for name, bounds in variables.items()}
    constraints = []
    for _ in range(rng.randint(0, 3)):
        left = _sum(rng, variables, rng.choice(_COEFFICIENTS))
        nudge = rng.choice(["0", "0", "0", "1", "-1", "1e-12", "-1e-12"])
        constraints.append(f"{left} {rng.choice(['<=', '>=', '=='])} {_at(left, point)} + {nudge}")
    objective = _sum(rng, variables, rng.choice(_COEFFICIENTS))
    return _document(rng, variables, f"{objective} - {_at(objective, point)}", constraints)


def equation(seed):
    """A knapsack with one equation, whose bounds bind."""
    rng = random.Random(seed)
    count = rng.randint(1, 5)
    variables = _variables(rng, count, [60, 24, 8, 4, 3][count - 1])
    top = rng.choice([3, 12, 300])
    weights = {name: rng.choice([1, 1, 1, 1, -1, 0]) * rng.randint(1, top) for name in variables}
    weights["x1"] = weights["x1"] or 1
    side = sum(weight * rng.randint(*variables[name]) for name, weight in weights.items())
    side += rng.choice([0, 0, 0, 1, -3, 50]) * math.gcd(*weights.values())
    left = " + ".join(f"{weight}*{name}" for name, weight in weights.items())
    return _document(rng, variables, _sum(rng, variables, _small), [f"{left} == {side}"])


def value(text, names):
    """An expression's value, or None if undefined. `names` maps to numbers or expressions."""
    try:
        return _value(_parsed(str(text)), names)
    except ArithmeticError:
        return None


def optimum(document):
    """The best objective, or None if no point is feasible."""
    goal, found = "maximize" if "maximize" in document else "minimize", []
    ranges = [range(least, most + 1) for least, most in document["variables"].values()]
    for point in itertools.product(*ranges):
        names = dict(zip(document["variables"], point, strict=True)) | document.get("let", {})
        if all(value(constraint, names) for constraint in document.get("constraints", [])):
            found.append(value(document[goal], names))
    return (max if goal == "maximize" else min)((x for x in found if x is not None), default=None)


def assert_optimal(result, document):
    best = optimum(document)
    assert result.status == ("infeasible" if best is None else "optimal"), (
        result.reason,
        result.check,
    )
    if best is not None:
        assert math.isclose(result.objective, best, rel_tol=1e-9, abs_tol=1e-60), (
            result.objective,
            best,
        )


@cache
def _parsed(text):
    tree = ast.parse(text, mode="eval").body
    for node in ast.walk(tree):
        if isinstance(node, ast.Constant):
            node.value = mp.mpf(
                text[node.col_offset : node.end_col_offset]
            )  # as typed, not as a float
    return tree


def _value(node, names):
    if isinstance(node, ast.Constant):
        return node.value
    if isinstance(node, ast.Name):
        found = names[node.id]
        return _value(_parsed(found), names) if isinstance(found, str) else mp.mpf(found)
    if isinstance(node, ast.UnaryOp):
        return _value(node.operand, names) * (-1 if isinstance(node.op, ast.USub) else 1)
    if isinstance(node, ast.Compare):
        gap = _add(_value(node.left, names), -_value(node.comparators[0], names))
        return {ast.LtE: gap <= 0, ast.GtE: gap >= 0, ast.Eq: gap == 0}[type(node.ops[0])]
    if isinstance(node, ast.BinOp):
        return _real(_BINARY[type(node.op)](_value(node.left, names), _value(node.right, names)))
    if node.func.id == "pick":
        choice = _value(node.args[0], names)
        if choice != int(choice) or not 0 < choice < len(node.args):
            raise ArithmeticError
        return _value(node.args[int(choice)], names)
    function = {"exp": mp.exp, "log": mp.log, "sqrt": mp.sqrt, "abs": abs, "min": min, "max": max}
    return _real(function[node.func.id](*(_value(argument, names) for argument in node.args)))


def _add(a, b):
    return mp.mpf(0) if abs(a + b) < _SAME * abs(a) else a + b


def _real(x):
    if not isinstance(x, mp.mpf) or not mp.isfinite(x):
        raise ArithmeticError
    return mp.nint(x) if abs(x) < 1e80 and abs(x - mp.nint(x)) < _SAME * abs(x) else x


_BINARY = {
    ast.Add: _add,
    ast.Sub: lambda a, b: _add(a, -b),
    ast.Mult: lambda a, b: a * b,
    ast.Div: lambda a, b: a / b,
    ast.Pow: lambda a, b: a**b,
}


def _small(rng):
    return rng.randint(-9, 9)


_COEFFICIENTS = [
    _small,
    lambda rng: f"{rng.uniform(-9, 9):.2f}",
    lambda rng: rng.randint(-(10**6), 10**6),
    lambda rng: rng.choice([-1, 1]) * 10**12 + rng.randint(-3, 3),
    lambda rng: rng.randint(-(10**25), 10**25),
    lambda rng: f"{rng.randint(-9, 9)}e{rng.choice([-12, 0, 12])}",
]


def _variables(rng, count, width, shift=0):
    lows = [shift + rng.choice([0, 0, 1, -2, -width]) for _ in range(count)]
    return {
        f"x{j + 1}": [low, low + rng.randint(width // 2 * (rng.random() < 0.9), width)]
        for j, low in enumerate(lows)
    }


def _sum(rng, variables, coefficient):
    return " + ".join(f"{coefficient(rng)}*{name}" for name in variables)


def _at(text, point):
    """The expression with a point's values in place of its variables."""
    for name, number in point.items():
        text = text.replace(name, f"({number})")
    return f"({text})"


def expression(rng, names, depth):
    if not depth:
        return rng.choice([*names, *names, *names, "1", "2", "3", "0.1", "0.5", "(-1)"])
    a, b, c = (expression(rng, names, rng.randint(max(0, depth - 2), depth - 1)) for _ in range(3))
    leaf = rng.choice([name for name in names if name != "part"])
    shapes = [f"({a} + {b})", f"({a} - {b})", f"{a}*{b}"] * 4 + [
        *(
            f"({a}/({b}))",
            f"({a})**{rng.choice([2, 2, 3, -1, -2, 0.5, 0])}",
            f"{rng.choice([0.5, 2])}**{leaf}",
        ),
        *(
            f"({rng.choice(names)})**{leaf}",
            f"exp({leaf}/2)",
            f"log({a})",
            f"sqrt({a})",
            f"abs({a})",
            f"(-{a})",
        ),
        *(
            f"min({a}, {b})",
            f"max({a}, {b}, {c})",
            f"pick({leaf}, {a}, {b}, {c})",
            f"pick({a}, {b}, 2, {c})",
        ),
    ]
    return rng.choice(shapes)


def _document(rng, variables, objective, constraints):
    goal = rng.choice(["maximize", "minimize"])
    return {"kind": "integer", "variables": variables, goal: objective, "constraints": constraints}
