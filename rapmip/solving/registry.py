"""The registry of solvers: a row for each, with the features that it takes.

What `auto` picks, which method checks an answer, the refusals, `rapmip solvers` and the tests'
matrix all follow from these rows.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import partial
from importlib import import_module
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any, cast

from rapmip.backends.options import judged
from rapmip.dp.caps import require_target_within_count_limit
from rapmip.errors import InputError, shown, suggestion
from rapmip.problem.features import Feature, first_lacking
from rapmip.problem.kinds import Instance
from rapmip.problem.ranking import Ranking
from rapmip.problem.system import System
from rapmip.run import Outcome, Run, Solution, attempt

if TYPE_CHECKING:
    from rapmip.backends.matrix import Backend
    from rapmip.problem.knapsack import Knapsack

PLAIN_SERIES = frozenset({Feature.SYSTEM})
SERIES = PLAIN_SERIES | {
    Feature.MAX_RELIABILITY,
    Feature.COST_OF_FAILURE,  # a search over problems that maximise reliability
    Feature.OTHER_MODELS,
    Feature.NO_MIXING,
    Feature.USE_FORMULAS,
}
NESTED = SERIES | {Feature.STRUCTURE}
ANY_SYSTEM = NESTED | {Feature.NETWORK}
CONTINUOUS = ANY_SYSTEM | {Feature.CONTINUOUS, Feature.CONSTRAINTS}
PROFILE = SERIES | {Feature.LOAD_PROFILE, Feature.CONSTRAINTS}
KNAPSACKS = frozenset({Feature.KNAPSACK})
ONE_EQUATION = frozenset({Feature.INTEGER_PROGRAM})
LINEAR_PROGRAMS = ONE_EQUATION | {Feature.GENERAL_ROWS}
ANY_PROGRAM = LINEAR_PROGRAMS | {Feature.NONLINEAR}
LINEAR = SERIES | KNAPSACKS | LINEAR_PROGRAMS | {Feature.CONSTRAINTS}
NOTHING: frozenset[Feature] = frozenset()


@dataclass(frozen=True)
class Solver:
    """One row of the registry."""

    name: str
    module: str  # has `solve(instance, run) -> Outcome`, or as a MIP back end `solve(matrix, run)`
    summary: str  # what it takes, in words
    takes: frozenset[Feature]  # when it is asked for; nothing, if it is a check only
    checks: frozenset[Feature] = NOTHING  # it shares no search with other solvers of these
    needs: Feature | None = None  # it is only for problems that have this
    is_mip: bool = False
    ranks: bool = False  # whether its module has `ranked(instance, run, wanted) -> Ranking`
    has_size_limit: bool = False  # whether its module has `refusal(instance)` for too large ones
    lines: str | None = None  # a module whose `loss_line` speeds up a cost of failure
    package: str | None = None  # an optional package that it needs
    install: str | None = None
    hands_over: bool = False  # as `auto`'s choice, HiGHS gives way to `modular` where it is slow

    @property
    def installed(self) -> bool:
        return self.package is None or find_spec(self.package) is not None

    def refusal(self, instance: Instance) -> str | None:
        """Why it cannot take an instance, or None if it can."""
        return first_lacking(instance.features, self.takes) or self._unsuited(instance)

    def can_check(self, instance: Instance) -> bool:
        """Whether it may confirm another solver's answer to an instance."""
        return not (first_lacking(instance.features, self.checks) or self._unsuited(instance))

    def solve(self, instance: Instance, run: Run) -> Outcome:
        """Run the solver on an instance that it can take."""
        if isinstance(instance, System) and instance.objective.failure_cost:
            from rapmip.solving.expected_cost import least_expected_cost

            find_line = import_module(self.lines).loss_line if self.lines else None
            return least_expected_cost(instance, run, self.solve, find_line)
        if isinstance(instance, System):
            require_target_within_count_limit(instance)
        if self.hands_over:
            from rapmip.solving import handover

            if handover.may_hand_over(run):
                return attempt(partial(handover.solve, cast("System | Knapsack", instance), run))
        if self.is_mip:
            from rapmip.mip.solver import solve

            return self.judged(attempt(partial(solve, instance, run, self.backend())), run)
        outcome: Outcome = import_module(self.module).solve(instance, run)
        return outcome

    def ranked(self, instance: Instance, run: Run, wanted: int) -> Ranking[Solution]:
        """The best few solutions, from a solver that `ranks`."""
        if Feature.COST_OF_FAILURE in instance.features:
            raise InputError(
                "top and all_optima cannot rank designs by a cost of failure; "
                "solve gives the best one, and frontier its rivals"
            )
        if isinstance(instance, System):
            require_target_within_count_limit(instance)
        ranking: Ranking[Solution] = import_module(self.module).ranked(instance, run, wanted)
        return ranking

    def backend(self) -> "Backend":
        """A MIP solver's function from a matrix to a reply."""
        module = import_module(self.module)
        family, _, driven = self.name.partition(":")
        backend: Backend = module.backend(driven) if family == "pyomo" else module.solve
        return backend

    def judged(self, outcome: Outcome, run: Run) -> Outcome:
        """A MIP solver's outcome, without the claims that the user's options may make false."""
        module = import_module(self.module)
        family, _, driven = self.name.partition(":")
        rules = module.option_rules(driven) if family == "pyomo" else module.OPTIONS
        return judged(outcome, rules, run.options)

    def _unsuited(self, instance: Instance) -> str | None:
        """Why it cannot take an instance although it takes all its features, if it cannot."""
        if self.needs and self.needs not in instance.features:
            return f"it takes only {self.summary}"
        if not self.has_size_limit:
            return None
        reason: str | None = import_module(self.module).refusal(instance)
        return reason


_MCKP_LINES = "rapmip.mckp.loss_line"
_mip = partial(
    Solver,
    summary="series systems, knapsacks, linear integer programs",
    takes=LINEAR,
    is_mip=True,
    lines=_MCKP_LINES,
)
_ROWS = [
    _mip("highs", "rapmip.backends.highs", checks=LINEAR),
    _mip("cpsat", "rapmip.backends.cpsat"),
    _mip(
        "scip",
        "rapmip.backends.scip",
        package="pyscipopt",
        install='pip install "pyscipopt>=6" (the extra rapmip[scip])',
    ),
    _mip("pyomo:NAME", "rapmip.backends.pyomo_solver"),
    Solver(
        "brb",
        "rapmip.native.brb",
        "series systems, knapsacks",
        SERIES | KNAPSACKS | {Feature.CONSTRAINTS},
        checks=SERIES | KNAPSACKS | {Feature.CONSTRAINTS},
        lines="rapmip.native.brb.loss_line",
    ),
    Solver(
        "modular",
        "rapmip.native.modular",
        "series and nested systems, knapsacks",
        NESTED | KNAPSACKS | {Feature.CONSTRAINTS},
        lines=_MCKP_LINES,
        ranks=True,
    ),
    Solver(
        "diagram",
        "rapmip.native.diagram",
        "systems of any structure",
        ANY_SYSTEM | {Feature.CONSTRAINTS},
        ranks=True,
    ),
    Solver(
        "walkback", "rapmip.native.walkback", "least cost of plain series systems", PLAIN_SERIES
    ),
    Solver(
        "implicit",
        "rapmip.native.implicit",
        "integer programs, small systems",
        ANY_PROGRAM | ANY_SYSTEM,
        checks=ANY_PROGRAM,
    ),
    Solver(
        "residues",
        "rapmip.native.residues",
        "integer knapsacks with one equation",
        ONE_EQUATION,
        checks=ONE_EQUATION,
        has_size_limit=True,
    ),
    Solver(
        "enumeration",
        "rapmip.native.enumeration",
        "",
        NOTHING,
        checks=ANY_SYSTEM | ANY_PROGRAM | {Feature.CONSTRAINTS},
    ),
    Solver(
        "continuous",
        "rapmip.native.continuous",
        "systems with reliabilities to choose",
        CONTINUOUS,
        needs=Feature.CONTINUOUS,
    ),
    Solver(
        "evolution",
        "rapmip.native.evolution",
        "",
        NOTHING,
        checks=CONTINUOUS,
        needs=Feature.CONTINUOUS,
    ),
    Solver(
        "profile",
        "rapmip.native.profile",
        "series systems under a load profile",
        PROFILE,
        needs=Feature.LOAD_PROFILE,
        ranks=True,
    ),
    Solver(
        "profile-check",
        "rapmip.native.profile_check",
        "",
        NOTHING,
        checks=PROFILE,
        needs=Feature.LOAD_PROFILE,
    ),
]
SOLVERS = {solver.name: solver for solver in _ROWS}

# These are tried first and in this order, and then the other rows in theirs.
_BEST_SOLVERS = ("residues", "highs", "modular", "diagram", "implicit")
_BEST_CHECKS = ("brb", "implicit", "residues", "highs")


def solvers() -> list[dict[str, Any]]:
    """List the solvers that can be asked for by name.

    Returns
    -------
    list of dict
        For each solver: its `name`, what it `takes`, whether it is `installed`, and if not, how
        to `install` it.
    """
    from rapmip.backends.pyomo_solver import known_solvers

    rows: list[dict[str, Any]] = []
    for solver in _offered():
        found = [(solver.name, solver.installed, solver.install)]
        if solver.name == "pyomo:NAME":
            found = list(known_solvers())
        for name, installed, install in found:
            rows.append(
                {
                    "name": name,
                    "takes": solver.summary,
                    "installed": installed,
                    "install": None if installed else install,
                }
            )
    return rows


def named(name: str) -> Solver:
    """The solver of that name, which must be installed."""
    if not isinstance(name, str):
        raise InputError(f"solver must be a name such as 'highs', not {shown(name)}")
    if name.startswith("pyomo:"):
        return replace(SOLVERS["pyomo:NAME"], name=name)
    names = [solver.name for solver in _offered()]
    if name not in names:
        fix = suggestion(name, ["auto", *names, "pyomo:cbc", "pyomo:glpk"])
        raise InputError(f"unknown solver {name!r}; {fix}")
    if not SOLVERS[name].installed:
        raise InputError(f"{name} is not installed; run: {SOLVERS[name].install}")
    return SOLVERS[name]


def choose(name: str, instance: Instance) -> Solver:
    """The solver to run. One that cannot take the instance says why, and names those that can."""
    if name == "auto":
        best = next(one for one in _preferring(_BEST_SOLVERS) if one.refusal(instance) is None)
        if best.name == "highs" and SOLVERS["modular"].refusal(instance) is None:
            return replace(best, hands_over=True)
        return best
    solver = named(name)
    if reason := solver.refusal(instance):
        able = ", ".join(other.name for other in able_to_take(instance))
        raise InputError(f"{name} cannot take this problem: {reason}. Solvers that can: {able}")
    return solver


def able_to_take(instance: Instance) -> list[Solver]:
    """Every solver that takes an instance, installed or not."""
    return [solver for solver in _offered() if solver.refusal(instance) is None]


def checker(instance: Instance, solver: str) -> Solver | None:
    """The method that cross-checks a solver's answer, if any can."""
    for other in _preferring(_BEST_CHECKS):
        if other.name != solver and other.can_check(instance):
            return other
    return None


def _offered() -> list[Solver]:
    return [solver for solver in SOLVERS.values() if solver.takes]


def _preferring(names: Iterable[str]) -> list[Solver]:
    return [SOLVERS[name] for name in dict.fromkeys([*names, *SOLVERS])]
