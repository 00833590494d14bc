"""The hunt for wrong answers: seeded problems of every kind, every solver that takes each, and exact brute force.

python -m tests.support.differential 0 20000
"""

import argparse
import itertools
import math
import random
import time
import warnings
from collections import Counter
from fractions import Fraction
from unittest import mock

import rapmip
from rapmip.problem.kinds import instance_of
from rapmip.solving.registry import named
from tests.support import brute, draw, models, programs, structures, tight
from tests.support.solvers import is_at_hand

SOLVERS = [
    "highs",
    "cpsat",
    "scip",
    "brb",
    "modular",
    "diagram",
    "walkback",
    "implicit",
    "residues",
]
THROUGH_FILES = [
    "pyomo:cbc",
    "pyomo:glpk",
]  # each solve starts a process, so these take one seed in ten
# With these, small problems take the paths that only large ones would: the split DP, stand-ins, the k-d tree.
AS_IF_LARGE = {
    **{f"rapmip.dp.{module}.SMALL_LIST": 0 for module in ("labels", "items", "catalogue")},
    "rapmip.dp.catalogue._FIRST_RUNGS": 1,
    "rapmip.mckp.multiplicity._MANY_TWINS": 2,
    "rapmip.mckp.multiplicity._FIRST_ALTERNATIVES": 0,
    "rapmip.mckp.multiplicity._FEW_NUMBERS": 0,
    "rapmip.mip.proof.core._FIRST_ALTERNATIVES": 1,
    "rapmip.native.brb.system_tables._FEW": 0,
    "rapmip.native.modular.search._FIRST_WIDTH": 1,
    "rapmip.native.modular.search._FIRST_ALTERNATIVES": 1,
    "rapmip.native.modular.integration._TINY": 0,
    "rapmip.native.modular.integration._FEW_PAIRS": 3,
    "rapmip.native.modular.integration._BATCH": 2,
}


def drawn(seed, *, tightened=False):
    """A family, a document, and a function that asserts that a result is its optimum.

    If `tightened`, the problem has a target or a limit at its own optimum.
    """
    rng = random.Random(-seed)
    family = rng.choices(
        ["series", "uncapped", "models", "structure", "knapsack", "integer"], [7, 1, 4, 4, 2, 2]
    )[0]
    if family == "integer":
        document = programs.program(seed)
        if tightened:
            document = tight.program(document)
        return family, document, lambda result: programs.assert_optimal(result, document)
    if family == "knapsack":
        document = draw.knapsack(seed)
        best = brute.knapsack_objectives(document)
        if tightened:
            document, best = tight.knapsack(document, best)
        return family, document, _asserting(best, _same_objective)
    if family == "models":
        document, best = with_models(seed, rng)
    elif family == "structure":
        best = structures.designs(
            document := structures.system(seed, tree=rng.random() < 0.4, most_designs=400)
        )
    else:
        best = brute.designs(document := getattr(draw, family)(seed))
    if tightened:  # the second derivation of the models has only so many digits
        lowest_target = Fraction(1, 10**150) if family == "models" else 0
        document, best = tight.system(document, best, rng, lowest_target)
    return (
        family,
        document,
        _asserting(best, lambda result, design: brute.assert_same(result, design, document)),
    )


def hunt(seed, solvers=None, *, tightened=False):
    """Yields (family, solver, what is wrong or None) for each solver that takes this seed's problem."""
    family, document, assert_optimal = drawn(seed, tightened=tightened)
    problem, rng = rapmip.load(document), random.Random(seed)
    for solver in solvers or [
        name for name in SOLVERS + THROUGH_FILES * (seed % 10 == 0) if is_at_hand(name)
    ]:
        if named(solver).refusal(instance_of(problem)):
            continue
        keywords = {"cuts": rng.random() < 0.8, "presolve": rng.random() < 0.8, "time_limit": 30}
        keywords["options"] = {"policy": rng.choice("ABCD")} if solver == "modular" else {}
        keywords["check"] = "auto" if solver in ("highs", "diagram") else "never"
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("error", RuntimeWarning)
                result = rapmip.solve(problem, solver, **keywords)
            assert result.status in ("optimal", "infeasible"), f"not proven: {result.reason}"
            assert_optimal(result)
        except Exception as error:
            yield family, solver, repr(error)
        else:
            yield family, solver, None


def _asserting(best, assert_same):
    def assert_optimal(result):
        assert result.status == ("optimal" if best else "infeasible"), f"false {result.status}"
        if best:
            assert_same(result, best[0])

    return assert_optimal


def _same_objective(result, objective):
    assert math.isclose(result.objective, objective, rel_tol=1e-9)


def with_models(seed, rng):
    """Voting, standby and common cause, failure rates and nonlinear use; and the feasible designs, best first."""
    names = ["a", "b"][: rng.randint(1, 2)]
    subsystems = [
        models.drawn(2 * seed + i, types=2)["subsystems"][0] | {"name": name}
        for i, name in enumerate(names)
    ]
    document = {"subsystems": subsystems, "mission_time": "1 y"}
    for subsystem in subsystems:
        subsystem["max_components"] = min(subsystem["max_components"], subsystem["k"] + 2)
        for component in subsystem["components"]:
            if rng.random() < 0.2:
                del component["unreliability"]
                component |= rng.choice(
                    [{"mtbf": f"{rng.randint(1, 40)} y"}, {"fit": rng.randint(1, 9000)}]
                )
            if rng.random() < 0.15:
                component["mass"] = rng.choice(list(_FORMULAS))
    if len(names) == 2:
        document["structure"] = {rng.choice(["series", "series", "parallel"]): names}
    options = [list(_configurations(document, subsystem)) for subsystem in subsystems]
    found = [
        (
            None,
            structures.reliability(
                document.get("structure", "a"),
                {n: r for n, (r, _) in zip(names, pair, strict=True)},
            ),
            {name: sum(usage[name] for _, usage in pair) for name in ("cost", "mass")},
        )
        for pair in itertools.product(*options)
    ]
    _, works, usage = rng.choice(found or [(None, Fraction(0), {"cost": 9, "mass": 9})])
    document["limits"], target = dict(usage), 0
    if rng.random() < 0.5:
        allowed = f"{min(1, max(1e-150, float(1 - works)) * 1.0001):.6g}"
        document |= {
            "objective": "min cost",
            "max_unreliability": allowed,
            "limits": {"mass": usage["mass"]},
        }
        target = 1 - Fraction(allowed)
    found = [
        d
        for d in found
        if d[1] >= target and all(d[2][n] <= limit for n, limit in document["limits"].items())
    ]
    return document, sorted(
        found, key=lambda d: (d[2]["cost"] if "objective" in document else 0, -d[1])
    )


_FORMULAS = {
    "n**2": lambda n: n**2,
    "4 + n": lambda n: 4 + n,
    "abs(n - 2) + 1": lambda n: abs(n - 2) + 1,
}


def _configurations(document, subsystem):
    components, most = subsystem["components"], subsystem["max_components"]
    ranges = [
        range(max(c.get("min", 0), c.get("owned", 0)), c.get("max", most) + 1) for c in components
    ]
    for counts in itertools.product(*ranges):
        if subsystem["k"] <= sum(counts) <= most and (
            subsystem["redundancy"] != "standby" or sum(counts) == max(counts)
        ):
            bought = [(c, n - c.get("owned", 0)) for c, n in zip(components, counts, strict=True)]
            usage = {
                name: sum(
                    _FORMULAS[c[name]](n) if c[name] in _FORMULAS else c[name] * n
                    for c, n in bought
                    if n
                )
                for name in ("cost", "mass")
            }
            works = models.reliability(document, subsystem, counts)
            yield (Fraction(1) if 1 - works < Fraction(1, 10**230) else works), usage


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("first", type=int)
    parser.add_argument("end", type=int)
    parser.add_argument("--solver", action="append")
    parser.add_argument("--as-if-large", action="store_true")
    parser.add_argument(
        "--tight", action="store_true", help="put a target or a limit at each optimum"
    )
    asked, solves, faults = parser.parse_args(), Counter(), 0
    for name, value in AS_IF_LARGE.items() if asked.as_if_large else ():
        mock.patch(name, value).start()
    for seed in range(asked.first, asked.end):
        started = time.process_time()
        for family, solver, fault in hunt(seed, asked.solver, tightened=asked.tight):
            solves[solver] += 1
            if fault:
                faults += 1
                print(f"seed {seed}, {family}, {solver}: {fault[:200]}", flush=True)
        if (seconds := time.process_time() - started) > 5:
            print(f"seed {seed} took {seconds:.0f} s", flush=True)
    print(
        f"{asked.end - asked.first} problems, {solves.total()} solves, {faults} faults: {dict(solves)}"
    )
    raise SystemExit(faults > 0)
