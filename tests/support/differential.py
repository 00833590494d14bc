"""The hunt for wrong answers: seeded problems, every solver that takes each, and exact brute force.

python -m tests.support.differential 0 20000
python -m tests.support.differential 0 100000 --one-solver --family constraints objectives
"""

import argparse
import random
import time
import warnings
from collections import Counter
from functools import partial
from types import SimpleNamespace
from unittest import mock

import rapmip
from rapmip.problem.kinds import instance_of
from rapmip.run import Run
from rapmip.solving.registry import SOLVERS, checker, named
from tests.support.families import FAMILIES, Draw
from tests.support.solvers import is_at_hand

# Each solve on these starts a process, so they take one seed in ten.
THROUGH_FILES = ["pyomo:cbc", "pyomo:glpk"]
CHECK = "check"  # in the place of a solver: the cross-check, from a design that may be far off

# With these, small problems take the paths that only large ones would.
AS_IF_LARGE = {
    **{f"rapmip.dp.{module}.SMALL_LIST": 0 for module in ("labels", "items", "catalogue")},
    "rapmip.dp.catalogue._FIRST_RUNGS": 1,
    "rapmip.dp.caps._HIGH_CAP": 0,
    "rapmip.dp.losses._FEW_ROWS": 0,
    "rapmip.dp.labels._WIDEST_STATE": 4,
    "rapmip.mckp.multiplicity._MANY_TWINS": 2,
    "rapmip.mckp.multiplicity._FIRST_ALTERNATIVES": 0,
    "rapmip.mckp.multiplicity._FEW_TIMES": 0,
    "rapmip.mckp.tallies._FEW_NUMBERS": 0,
    "rapmip.mip.proof.core._FIRST_ALTERNATIVES": 1,
    "rapmip.native.brb.bat._BATCH_CELLS": 100,
    "rapmip.native.brb.blocks._MANY_COPIES": 2,
    "rapmip.native.brb.convolution._BATCH_CELLS": 50,
    "rapmip.native.brb.convolution._FILTER_EVERY": 3,
    "rapmip.native.brb.convolution._MANY_VECTORS": 0,
    "rapmip.native.brb.copies._FEW_CELLS": 0,
    "rapmip.native.brb.dominance._SAMPLE": 2,
    "rapmip.native.brb.halves._BATCH_CELLS": 50,
    "rapmip.native.brb.passes._FEW_ALTERNATIVES": 0,
    "rapmip.native.brb.system_tables._FEW": 0,
    "rapmip.native.brb.system_tables._HEADROOM": 0,
    "rapmip.native.brb.system_tables._WORTH_FILTERING": 1,
    "rapmip.native.enumeration.bounds._CELLS": 5,
    "rapmip.native.enumeration.branching._BLOCK_CELLS": 100,
    "rapmip.native.enumeration.trees._FIRST_RUNS": 1,
    "rapmip.native.profile.bounds._MOST_STEPS": 4,
    "rapmip.native.profile.bounds._MOST_STEPS_OF_A_MENU": 3,
    "rapmip.native.profile.menus._FIRST_LENGTH": 1,
    "rapmip.native.profile.merge._BLOCK": 5,
    "rapmip.native.profile.merge._PAIRS": 7,
    "rapmip.native.profile_check.descent._PAIRS": 7,
    "rapmip.native.profile_check.tables._CELLS": 5,
    "rapmip.solving.expected_cost._LONG_SERIES": 1,
    "rapmip.native.modular.search._FIRST_WIDTH": 1,
    "rapmip.native.modular.search._FIRST_ALTERNATIVES": 1,
    "rapmip.native.modular.integration._TINY": 0,
    "rapmip.native.modular.integration._FEW_PAIRS": 3,
    "rapmip.native.modular.integration._BATCH": 2,
    "rapmip.native.modular.matching._BATCH": 30,
    "rapmip.dp.dominance._FEW_LAYERS": 1,
    "rapmip.dp.dominance._FEW_ROWS": 0,
    "rapmip.native.modular.nested.search._BEAM": 1,
    "rapmip.native.modular.nested.search._COARSE_STEPS": 2,
    "rapmip.native.modular.nested.search._FINE_STEPS": 5,
    "rapmip.native.modular.nested.profiles._MANY_MEMBERS": 2,
    "rapmip.native.modular.nested.integration._PAIRS": 7,
}


def drawn(seed, families=None, *, tightened=False, most_designs=2000):
    """The name of one of the families, and its case for this seed.

    If `tightened`, the problem has a target or a limit at its own optimum.
    """
    rng = random.Random(-seed)
    names = families or list(FAMILIES)
    (name,) = rng.choices(names, [FAMILIES[name][1] for name in names])
    family, _ = FAMILIES[name]
    return name, family(Draw(seed, rng, tightened, most_designs))


def hunt(seed, solvers=None, families=None, *, tightened=False, one_solver=False):
    """Yields (family, solver, what is wrong or None) for each solver that takes a seed's problem.

    With `one_solver`, the solvers take turns, and most problems are smaller.
    """
    most_designs = 200 if one_solver and seed % 10 else 2000
    family, case = drawn(seed, families, tightened=tightened, most_designs=most_designs)
    try:
        problem = rapmip.load(case.document)
    except rapmip.InputError as error:
        yield family, "load", repr(error)
        return

    able = [name for name in solvers or _solvers_for(seed) if _takes(name, problem, case)]
    if one_solver and able:
        able = [random.Random(seed).choice(able)]
    for solver in able:
        rng = random.Random(f"{seed} {solver}")
        if solver == CHECK:
            solve = partial(_checked, problem, rng.choice(case.feasible))
        else:
            solve = partial(_solved, problem, solver, rng)
        yield family, solver, _fault(solve, case)


def _solvers_for(seed):
    """Every solver of the registry that can be asked for and is at hand, and the check."""
    names = [name for name, row in SOLVERS.items() if row.takes and name != "pyomo:NAME"]
    if seed % 10 == 0:
        names += THROUGH_FILES
    return [*filter(is_at_hand, names), CHECK]


def _takes(solver, problem, case):
    if solver == CHECK:
        return bool(case.feasible) and checker(instance_of(problem), CHECK) is not None
    return named(solver).refusal(instance_of(problem)) is None


def _solved(problem, solver, rng):
    """A solver's result under drawn settings. That of the default's solvers is checked too."""
    keywords = {"cuts": rng.random() < 0.8, "presolve": rng.random() < 0.8, "time_limit": 30}
    if solver == "modular":
        keywords["options"] = {"policy": rng.choice("ABCD")}
    check = "auto" if solver in ("highs", "diagram", "profile") else "never"
    result = rapmip.solve(problem, solver, check=check, **keywords)
    assert result.status in ("optimal", "infeasible"), f"not proven: {result.reason}"
    if check == "auto" and instance_of(problem).kind != "integer":
        assert result.check["status"] == "confirmed", f"not confirmed: {result.check}"
    return result


def _checked(problem, claimed):
    """What the cross-check finds from a claimed design, in the shape of a result."""
    system = problem.system
    run = Run(deadline=time.monotonic() + 30, start=claimed)
    outcome = checker(system, CHECK).solve(system, run)
    assert outcome.proven, f"not proven: {outcome.reason}"
    assert outcome.solution is not None, "it lost the claimed design"
    found = system.evaluate(outcome.solution)
    assert not found.violations, found.violations[0]
    return SimpleNamespace(
        status="optimal",
        objective=found.objective,
        reliability=float(found.chances.works),
        unreliability=float(found.chances.fails),
        usage={name: float(found.usage[name]) for name in system.stated_resources},
    )


def _fault(solve, case):
    """What is wrong with the result of a solve, or None."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("error", RuntimeWarning)
            result = solve()
        case.assert_optimal(result)
    except Exception as error:
        return repr(error)
    return None


def _arguments():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("first", type=int, help="the first seed")
    parser.add_argument("end", type=int, help="the seed after the last")
    parser.add_argument("--family", nargs="+", choices=FAMILIES, metavar="NAME")
    parser.add_argument("--solver", action="append", help=f"a solver, or {CHECK}")
    parser.add_argument("--one-solver", action="store_true", help="one solver for each problem")
    parser.add_argument("--as-if-large", action="store_true", help="take large problems' paths")
    parser.add_argument("--tight", action="store_true", help="a target or limit at each optimum")
    return parser.parse_args()


def main():
    """Print each fault, and then the totals. A seed gives the same again under the same flags."""
    asked, solves, faults = _arguments(), Counter(), 0
    if asked.as_if_large:
        for name, value in AS_IF_LARGE.items():
            mock.patch(name, value).start()
    began = time.process_time()
    for seed in range(asked.first, asked.end):
        started = time.process_time()
        for family, solver, fault in hunt(
            seed, asked.solver, asked.family, tightened=asked.tight, one_solver=asked.one_solver
        ):
            solves[solver] += 1
            if fault:
                faults += 1
                print(f"seed {seed}, {family}, {solver}: {fault[:200]}", flush=True)
        if (seconds := time.process_time() - started) > 5:
            print(f"seed {seed} took {seconds:.0f} s", flush=True)

    problems = asked.end - asked.first
    each = 1000 * (time.process_time() - began) / problems
    print(f"{problems} problems at {each:.0f} ms, {solves.total()} solves, {faults} faults")
    print(dict(solves))
    raise SystemExit(faults > 0)


if __name__ == "__main__":
    main()
