"""The families of problems that the differential tester draws.

To add one, write a function from a `Draw` to a `Case`, and give it a row in `FAMILIES`.
"""

import math
import random
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import NamedTuple

from tests.support import (
    brute,
    continuous,
    draw,
    model_systems,
    profiles,
    programs,
    rules,
    structures,
    tight,
)


class Draw(NamedTuple):
    """What a family draws from."""

    seed: int
    rng: random.Random
    tightened: bool  # whether to put a target or a limit at the problem's own optimum
    most_designs: int  # about how many the brute force may have to try


class Case(NamedTuple):
    """A problem, and a function that asserts that a result is its optimum."""

    document: dict
    assert_optimal: Callable
    feasible: Sequence = ()  # of a system: the counts of feasible designs, for a check to beat


def system_case(given, document, designs, assert_same=brute.assert_same, lowest_target=0):
    """The case of a system whose feasible designs are these, as `brute.designs` gives them."""
    if given.tightened:
        document, designs = tight.system(document, designs, given.rng, lowest_target)

    def assert_optimal(result):
        assert result.status == ("optimal" if designs else "infeasible"), f"false {result.status}"
        if designs:
            assert_same(result, designs[0], document)

    return Case(document, assert_optimal, [counts for counts, *_ in designs])


def _knapsack_case(document, objectives):
    def assert_optimal(result):
        expected = "optimal" if objectives else "infeasible"
        assert result.status == expected, f"false {result.status}"
        if objectives:
            assert math.isclose(result.objective, objectives[0], rel_tol=1e-9)

    return Case(document, assert_optimal)


def series(given):
    """Ties, zeros and exact boundaries."""
    document = draw.series(given.seed, most_designs=given.most_designs)
    return system_case(given, document, brute.designs(document))


def uncapped(given):
    """Counts that only a limit or the cost bounds."""
    document = draw.uncapped(given.seed)
    return system_case(given, document, brute.designs(document))


def models(given):
    """Voting, standby and common cause. Their second derivation has only so many digits."""
    document, designs = model_systems.with_models(given.seed, given.rng)
    return system_case(given, document, designs, lowest_target=Fraction(1, 10**150))


def plants(given):
    """Capacity, standby with wear or starts, unlike spares and repair; some under constraints."""
    document, designs = model_systems.with_plants(given.seed, given.rng)
    if given.rng.random() < 0.25:
        designs = _with_constraints(given.rng, document, designs)
    return system_case(given, document, designs, lowest_target=Fraction(1, 10**150))


def structure(given):
    """Trees and networks."""
    document = _structure(given)
    return system_case(given, document, structures.designs(document))


def _structure(given):
    is_tree = given.rng.random() < 0.4
    return structures.system(given.seed, tree=is_tree, most_designs=min(given.most_designs, 400))


def junctions(given):
    """One-way links, failing junctions and several sinks; some under constraints."""
    document = structures.system(
        given.seed, junctions=True, most_designs=min(given.most_designs, 400)
    )
    designs = structures.designs(document)
    if given.rng.random() < 0.25:
        designs = _with_constraints(given.rng, document, designs)
    return system_case(given, document, designs)


def copies(given):
    """Four to six equal subsystems, and perhaps one other."""
    document, designs = draw.copies(given.rng)
    return system_case(given, document, designs)


def load_profile(given):
    """Series systems under a load profile, some with constraints or other objectives."""
    rng = given.rng
    document = draw.series(given.seed, most_designs=min(given.most_designs, 400))
    resources = brute.resources(document)
    profiles.add_profile(document, rng)
    if "max_unreliability" in document and rng.random() < 0.5:
        document["max_unreliability"] = rng.choice(["0.05", "0.3", "0.7", "1"])
    designs = profiles.designs(document)
    if rng.random() < 0.3:
        designs = _with_constraints(rng, document, designs)
    if rng.random() < 0.8:
        return system_case(given, document, designs)

    usages = [brute.exact(one[resources[0]]) for one in document["subsystems"][0]["components"]]
    document["objective"] = rules.drawn_objective(rng, resources, typical_cost=sum(usages))
    if "min_reliability" not in document:
        document.setdefault("max_unreliability", "1")
    total = rules.objective_of(document)
    designs.sort(key=lambda design: (total(design), -design[1]))
    return system_case(given, document, designs, rules.assert_same_sum)


def knapsack(given):
    """Negative profits, ties and zero uses."""
    document = draw.knapsack(given.seed)
    objectives = brute.knapsack_objectives(document)
    if given.tightened:
        document, objectives = tight.knapsack(document, objectives)
    return _knapsack_case(document, objectives)


def integer(given):
    """Linear and nonlinear integer programs."""
    document = programs.program(given.seed)
    if given.tightened:
        document = tight.program(document)
    return Case(document, lambda result: programs.assert_optimal(result, document))


def chosen_reliabilities(given):
    """Reliabilities to choose from ranges, against a dense grid of them."""
    document, best_on_grid = continuous.drawn(given.seed)
    return Case(document, lambda result: continuous.assert_optimal(result, best_on_grid))


def constraints(given):
    """A series system, a structure or other models, with signed factors and equations."""
    kind = given.rng.choice(["series", "series", "structure", "models"])
    lowest_target = 0
    if kind == "models":
        document, designs = model_systems.with_models(given.seed, given.rng)
        lowest_target = Fraction(1, 10**150)
    else:
        document = _series_or_structure(given, kind)
        designs = structures.designs(document)
    designs = _with_constraints(given.rng, document, designs)
    return system_case(given, document, designs, lowest_target=lowest_target)


def objectives(given):
    """Weighted sums, the cost of failure and `owned_use`, some under constraints."""
    rng = given.rng
    document = _series_or_structure(given, rng.choice(["series", "series", "structure"]))
    resources = brute.resources(document)
    owns = any("owned" in one for own in document["subsystems"] for one in own["components"])
    if owns and rng.random() < 0.7:
        document["owned_use"] = rng.sample(resources, rng.randint(1, len(resources)))
    usages = [brute.exact(one[resources[0]]) for one in document["subsystems"][0]["components"]]
    objective = rules.drawn_objective(rng, resources, typical_cost=sum(usages))
    if "unreliability" not in objective:
        document.setdefault("max_unreliability", rng.choice(["0.1", "0.5", "1"]))
    elif rng.random() < 0.7:
        document.pop("max_unreliability", None)

    designs = structures.designs(document)
    if rng.random() < 0.3:
        designs = _with_constraints(rng, document, designs)
    document["objective"] = objective
    total = rules.objective_of(document)
    designs.sort(key=lambda design: (total(design), -design[1]))
    return system_case(given, document, designs, rules.assert_same_sum)


def _series_or_structure(given, kind):
    if kind == "structure":
        return _structure(given)
    return draw.series(given.seed, most_designs=min(given.most_designs, 400))


def _with_constraints(rng, document, designs):
    """Give a document constraints that one of its designs suggests, and keep the feasible ones."""
    if not designs:
        return designs
    model = rng.choice(designs)
    counts = rules.named_counts(document, model)
    document["constraints"] = rules.drawn_constraints(rng, counts, model[2])
    return rules.within_constraints(document, designs)


def bounded_by_constraints(given):
    """Uncapped counts that constraints bound, or force far beyond what reliability needs."""
    document = draw.bounded_by_constraints(given.rng)

    # A unit costs 3 or 4. So these hold every design of up to 7 units, and any other is dearer.
    cheap = brute.designs(document | {"limits": {"cost": 29}}, cap=9)
    designs = rules.within_constraints(document, cheap)
    if not designs or "objective" not in document:
        total = " + ".join(f"count({subsystem['name']})" for subsystem in document["subsystems"])
        document["constraints"].append(f"{total} <= {given.rng.randint(3, 7)}")
        designs = rules.within_constraints(document, designs)
    return system_case(given._replace(tightened=False), document, designs)


def knapsack_rules(given):
    """Knapsacks with constraints and optional groups."""
    rng = given.rng
    document = draw.knapsack(given.seed)
    del document["groups"][4:]
    for group in document["groups"]:
        if rng.random() < 0.25:
            group["optional"] = True
    choices = list(rules.knapsack_choices(document))
    if choices and rng.random() < 0.8:
        document["constraints"] = rules.drawn_constraints(rng, *rng.choice(choices))
        texts = [rules.Text(text) for text in document["constraints"]]
        choices = [choice for choice in choices if all(text.at(*choice) for text in texts)]
    profits = [totals["profit"] for _, totals in choices]
    return _knapsack_case(document, sorted(profits, reverse="max" in document["objective"]))


# Each family, with its share of the seeds.
FAMILIES = {
    "series": (series, 6),
    "uncapped": (uncapped, 1),
    "models": (models, 3),
    "plants": (plants, 3),
    "structure": (structure, 4),
    "junctions": (junctions, 2),
    "copies": (copies, 1),
    "load-profile": (load_profile, 2),
    "knapsack": (knapsack, 2),
    "integer": (integer, 2),
    "constraints": (constraints, 5),
    "objectives": (objectives, 3),
    "bounded-by-constraints": (bounded_by_constraints, 1),
    "knapsack-rules": (knapsack_rules, 1),
    "continuous": (chosen_reliabilities, 0.1),
}
