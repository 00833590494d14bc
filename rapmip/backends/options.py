"""Which of a user's options leave a solver's proof standing.

An option can change the model (GLPK's `max`), hide designs (CBC's `cutoff`) or undo one of our
guards, and the solver still says "optimal". Solvers have thousands of options, so each back end
lists those that are known to be harmless, and any other casts doubt on what the solver claims.
"""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from fnmatch import fnmatchcase

from rapmip.run import Outcome

_SWITCHES = {"true": 1.0, "on": 1.0, "false": 0.0, "off": 0.0}


@dataclass(frozen=True)
class OptionRules:
    """A solver's options by their effect. Each field holds patterns, with white space between.

    Case is ignored. `heuristics/*` covers many names, `sec(onds)` may be cut short anywhere
    within its brackets, and `presolve=off` covers only that value.
    """

    harmless: str = ""  # seeds, threads, logs, search strategy, and limits reported as a stop
    gaps: str = ""  # these end the search early, but the solver's bound stays true

    def doubtful(self, options: Mapping[str, object]) -> list[str]:
        """The names of the options under which neither a proof nor a bound can be trusted."""
        known = f"{self.harmless} {self.gaps}"
        return [name for name, value in options.items() if not matches(known, name, value)]

    def open_gaps(self, options: Mapping[str, object]) -> list[str]:
        """The names of the options that allow a gap other than zero."""
        return [
            name
            for name, value in options.items()
            if matches(self.gaps, name) and _meaning(value) != 0
        ]


# These two are here, and not with their back ends, because Pyomo drives the same solvers.
HIGHS_OPTIONS = OptionRules(
    harmless="""
        random_seed threads parallel output_flag log_* mip_report_level mip_min_logging_interval
        time_limit mip_max_nodes mip_max_leaves mip_max_stall_nodes mip_max_improving_sols
        objective_target mip_heuristic_* mip_allow_restart mip_detect_symmetry
        mip_allow_cut_separation_at_nodes mip_pscost_minreliable mip_lp_age_limit mip_pool_*
        mip_find_analytic_centre simplex_strategy presolve=off
    """,
    gaps="mip_rel_gap mip_abs_gap",
)
SCIP_OPTIONS = OptionRules(
    harmless="""
        randomization/* lp/threads parallel/* display/* timing/* visual/*
        limits/time limits/softtime limits/nodes limits/totalnodes limits/stallnodes limits/memory
        limits/solutions limits/bestsol limits/restarts limits/primal limits/dual
        branching/*/priority branching/scorefunc branching/preferbinary nodeselection/*
        heuristics/* separating/*freq separating/*/priority separating/*/expbackoff
        separating/*maxrounds* separating/*maxcuts* separating/*maxstallrounds*
        propagating/*/freq presolving/*maxrounds presolving/maxrestarts conflict/enable
        lp/initalgorithm lp/resolvealgorithm lp/pricing misc/usesymmetry=0 misc/catchctrlc=false
        misc/allowstrongdualreds=false misc/allowweakdualreds=false numerics/feastol=1e-7
    """,
    gaps="limits/gap limits/absgap",
)


def judged(outcome: Outcome, rules: OptionRules, options: Mapping[str, object]) -> Outcome:
    """The outcome without the claims that the user's options may have made false."""
    if names := rules.doubtful(options):
        caveat = f"{_listed(names, options)} may change the model or cut the search short"
        return replace(outcome, proven=False, bound=None, caveat=caveat)
    if not outcome.proven and (names := rules.open_gaps(options)):
        return replace(
            outcome, caveat=f"{_listed(names, options)} may end the search short of a proof"
        )
    return outcome


def matches(patterns: str, name: str, value: object = None) -> bool:
    """Whether an option fits one of the patterns, which are written as in `OptionRules`."""
    for pattern in patterns.lower().split():
        names, _, only_value = pattern.partition("=")
        fits_value = not only_value or _meaning(only_value) == _meaning(value)
        if fits_value and _is_named(str(name).lower(), names):
            return True
    return False


def as_text(value: object) -> str:
    """An option's value for a solver that reads text, and spells its switches in lower case."""
    if isinstance(value, bool):
        return str(value).lower()
    return str(value)


def _is_named(name: str, pattern: str) -> bool:
    if abbreviation := re.fullmatch(r"(\w+)\((\w+)\)", pattern):
        shortest, rest = abbreviation.groups()
        return name.startswith(shortest) and (shortest + rest).startswith(name)
    return fnmatchcase(name, pattern)


def _meaning(value: object) -> float | str:
    """One form for the many ways to write a value, such as 0, "0.0", False and "off"."""
    text = str(value).strip().lower()
    try:
        return float(text)
    except ValueError:
        return _SWITCHES.get(text, text)


def _listed(names: list[str], options: Mapping[str, object]) -> str:
    settings = ", ".join(f"{name}={as_text(options[name])}" for name in names)
    if len(names) == 1:
        return f"the option {settings}"
    return f"the options {settings}"
