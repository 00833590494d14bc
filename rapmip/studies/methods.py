"""Which methods a comparison runs on each problem, from its solvers, formulations and variants."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

from rapmip.errors import InputError, inside, shown
from rapmip.problem.kinds import instance_of
from rapmip.solving.registry import SOLVERS, named
from rapmip.solving.request import formulation_of, solver_of
from rapmip.solving.solve import Solvable, is_model, problem_of
from rapmip.solving.users import UsersFunction
from rapmip.studies.many import check_keywords

_USUAL = ("highs", "cpsat", "brb", "modular")
_OTHERWISE = ("diagram", "residues", "implicit")
_FOR_MODELS = ("highs", "cpsat")
_ENOUGH_SOLVERS = 3

Choice = str | UsersFunction  # a solver or a formulation: ours by name, or the user's
Keywords = Mapping[str, object]


@dataclass(frozen=True)
class Entrant:
    """One method of a comparison."""

    variant: str | None
    solver: Choice
    formulation: Choice | None
    keywords: Keywords  # the variant's own, for `solve`

    @property
    def solver_name(self) -> str:
        return _name(self.solver)

    @property
    def formulation_name(self) -> str | None:
        return None if self.formulation is None else _name(self.formulation)


@dataclass(frozen=True)
class _Variant:
    name: str | None
    solver: Choice | None
    formulation: Choice | None
    keywords: Keywords


class Methods:
    """The methods that a user named, validated.

    A variant runs with every listed solver unless it names its own, and likewise for formulations.
    """

    def __init__(self, solvers: object, formulations: object, variants: object) -> None:
        self._functions: list[UsersFunction] = []
        self.solvers = list(dict.fromkeys(map(self._solver, _listed(solvers))))
        self.formulations = list(dict.fromkeys(map(self._formulation, _listed(formulations))))
        self.variants = self._variants(variants)

    def entrants(self, source: Solvable) -> list[Entrant]:
        """The methods for one problem. A solver that takes no formulation runs once."""
        found = []
        for variant in self.variants:
            solvers = self._solvers_of(variant, source)
            formulations = self.formulations
            if variant.formulation:
                formulations = [variant.formulation]
            if is_model(source):  # it has its formulation already
                formulations = []
            takers = [solver for solver in solvers if formulations and _is_mip(solver)]
            pairs: list[tuple[Choice, Choice | None]] = []
            pairs += [(solver, formulation) for formulation in formulations for solver in takers]
            pairs += [(solver, None) for solver in solvers if solver not in takers]
            found += [Entrant(variant.name, *pair, variant.keywords) for pair in pairs]
        return found

    def warnings(self, entrants: Iterable[Entrant]) -> list[str]:
        """One for each formulation that was named, and is in none of the rows."""
        in_use = {entrant.formulation_name for entrant in entrants}
        asked = [*self.formulations, *(variant.formulation for variant in self.variants)]
        return [
            f"the formulation {name} was left out, since none of the solvers can run it here; "
            "it needs a MIP solver, such as highs, and a problem that is not a built model"
            for name in dict.fromkeys(_name(one) for one in asked if one)
            if name not in in_use
        ]

    def has_users_solver(self) -> bool:
        """Whether any of the solvers is a function of the user's."""
        solvers = [*self.solvers, *(variant.solver for variant in self.variants)]
        return any(isinstance(solver, UsersFunction) for solver in solvers)

    def _solvers_of(self, variant: _Variant, source: Solvable) -> list[Choice]:
        if variant.solver:
            return [variant.solver]
        if self.solvers:
            return self.solvers
        if self.formulations or variant.name is not None:
            return ["auto"]
        return _default_solvers(source)

    def _variants(self, given: object) -> list[_Variant]:
        """The variants, after a nameless one if they would leave a listed method unused."""
        if given is not None and not isinstance(given, Mapping):
            raise InputError(
                "variants must map names to keywords of solve, as in {'plain': {'cuts': False}}, "
                f"not {shown(given)}"
            )
        variants = [self._variant(str(name), keywords) for name, keywords in (given or {}).items()]
        leave_solvers = self.solvers and all(one.solver for one in variants)
        leave_formulations = self.formulations and all(one.formulation for one in variants)
        if not variants or leave_solvers or leave_formulations:
            variants.insert(0, _Variant(None, None, None, {}))
        return variants

    def _variant(self, name: str, given: object) -> _Variant:
        with inside(f"variant {name!r}"):
            if not isinstance(given, Mapping):
                raise InputError(f"expected keywords of solve, not {shown(given)}")
            keywords = dict(given)
            solver, formulation = keywords.pop("solver", None), keywords.pop("formulation", None)
            check_keywords(keywords)
            return _Variant(
                name,
                None if solver is None else self._solver(solver),
                None if formulation is None else self._formulation(formulation),
                keywords,
            )

    def _solver(self, given: object) -> Choice:
        name, function = solver_of(given)
        if function:
            return self._distinct(function)
        if name != "auto" and name not in SOLVERS:
            named(name)  # refuses a misspelling; a solver that is not installed only loses its rows
        return name

    def _formulation(self, given: object) -> Choice:
        name, function = formulation_of(given)
        if function:
            return self._distinct(function)
        if name is None:
            raise InputError("a formulation must be a name, a function or FILE.py, not None")
        return name

    def _distinct(self, function: UsersFunction) -> UsersFunction:
        """The function under a name of its own: closures and lambdas often share theirs."""
        for known in self._functions:
            if (known.source, known.entry) == (function.source, function.entry):
                return known
        function.load()  # a file that cannot run is refused before any work
        taken = {known.name for known in self._functions if known.entry == function.entry}
        name, number = function.name, 1
        while name in taken:
            number += 1
            name = f"{function.name} {number}"
        self._functions.append(replace(function, name=name))
        return self._functions[-1]


def method_names(entrants: list[Entrant]) -> list[str]:
    """A name for each, such as `highs (mckp)`. A variant of one method needs only its own name."""
    plain = [described(one.solver_name, one.formulation_name) for one in entrants]
    by_variant: dict[str | None, set[str]] = {}
    for entrant, name in zip(entrants, plain, strict=True):
        by_variant.setdefault(entrant.variant, set()).add(name)
    without_variant = by_variant.get(None, set())

    names = []
    for entrant, name in zip(entrants, plain, strict=True):
        if entrant.variant is None:
            names.append(name)
        elif len(by_variant[entrant.variant]) == 1 and entrant.variant not in without_variant:
            names.append(entrant.variant)
        else:
            names.append(f"{entrant.variant}: {name}")
    return names


def described(solver: str | None, formulation: str | None) -> str:
    """Such as `highs (mckp)`."""
    return f"{solver} ({formulation})" if formulation else str(solver)


def _name(choice: Choice) -> str:
    return choice if isinstance(choice, str) else choice.name


def _listed(given: object) -> list[object]:
    """One name, path or function needs no list around it."""
    if given is None:
        return []
    if isinstance(given, str | os.PathLike) or not isinstance(given, Iterable):
        return [given]
    return list(given)


def _is_mip(solver: Choice) -> bool:
    if isinstance(solver, UsersFunction):
        return False
    return solver == "auto" or (SOLVERS.get(solver) or named(solver)).is_mip


def _default_solvers(source: Solvable) -> list[Choice]:
    """The usual solvers that can take a problem, and others where those are few."""
    if is_model(source):
        return list(_FOR_MODELS)
    instance = instance_of(problem_of(source))
    solvers: list[Choice] = [name for name in _USUAL if SOLVERS[name].refusal(instance) is None]
    if len(solvers) < _ENOUGH_SOLVERS:
        solvers += [name for name in _OTHERWISE if SOLVERS[name].refusal(instance) is None]
    return solvers or ["auto"]
