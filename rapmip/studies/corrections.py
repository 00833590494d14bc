"""Which saved rows of a journal still hold, now that answers of earlier releases are corrected.

Each row carries the revision that wrote it. When a change corrects an answer, add a `Correction`
with the next revision: the older rows that it concerns are solved again, and all others are kept.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

from rapmip.errors import InputError
from rapmip.problem.advice import warnings_of
from rapmip.problem.kinds import instance_of, solution_of
from rapmip.problem.problem import Problem
from rapmip.problem.result import Result, result_of
from rapmip.run import Stop

_ROUNDING = 1e-13  # relative; a figure may have been saved with other rounding of its last digit


@dataclass(frozen=True)
class SavedRow:
    """A result as it was saved, with the problem as it is read today."""

    result: Result
    has_options: bool  # the user passed options to the solver
    has_parts_list: bool
    designs_hold: bool  # designs were saved for these files, and all still give their figures

    @property
    def solver(self) -> str:
        return self.result.solver or ""

    @property
    def is_confirmed(self) -> bool:
        return self.result.check.get("status") == "confirmed"


@dataclass(frozen=True)
class Correction:
    """A fault that rows of an earlier revision than this one may have."""

    revision: int
    reason: str  # follows "they are solved again, since"
    concerns: Callable[[SavedRow], bool]


def _may_mix_under_common_cause(row: SavedRow) -> bool:
    """The optimum may have moved even if the saved design mixes no types."""
    problem = row.result.problem
    if not isinstance(problem, Problem):
        return False
    return any(
        subsystem.keys.beta
        and subsystem.mixing
        and len(subsystem.components) > 1
        and subsystem.most != 1
        for subsystem in problem.system.subsystems
    )


def _may_be_misread(row: SavedRow) -> bool:
    """Voting cells and line breaks in names. A row without a design relies on those with one."""
    return row.has_parts_list and not row.designs_hold


def _rests_on_brb_at_a_target(row: SavedRow) -> bool:
    """BRB cut off designs that just met the target, as a solver and as the check."""
    problem, check = row.result.problem, row.result.check
    if not isinstance(problem, Problem) or problem.system.target is None:
        return False
    is_disputed_by_brb = check.get("by") == "brb" and check.get("status") == "disagrees"
    return is_disputed_by_brb or (row.solver == "brb" and not row.is_confirmed)


def _rests_on_cbc(row: SavedRow) -> bool:
    """Its preprocessing could lose the optimum, which spoils a bound as well as a proof."""
    return row.solver == "pyomo:cbc" and not row.is_confirmed


def _rests_on_options(row: SavedRow) -> bool:
    """An option of a MIP solver could change the model or end the search, and pass for a proof."""
    is_mip = row.solver in ("highs", "cpsat", "scip") or row.solver.startswith("pyomo:")
    return is_mip and row.has_options and not row.is_confirmed


def _may_be_cut_by_ctrl_c(row: SavedRow) -> bool:
    """Gurobi and CPLEX take over Ctrl-C, and their rows were recorded as failures."""
    has_no_proof = row.result.status in ("feasible", "unknown")
    return row.solver.startswith("pyomo:") and has_no_proof and row.result.reason != Stop.TIME_LIMIT


CORRECTIONS = (
    Correction(1, "common cause with mixed types has been corrected", _may_mix_under_common_cause),
    Correction(1, "the parts list may now be read differently", _may_be_misread),
    Correction(1, "brb could miss a design that just meets the target", _rests_on_brb_at_a_target),
    Correction(1, "no check confirmed CBC's answer", _rests_on_cbc),
    Correction(1, "no check confirmed an answer that options may have changed", _rests_on_options),
    Correction(1, "Ctrl-C may have cut the solver short", _may_be_cut_by_ctrl_c),
)
REVISION = max(correction.revision for correction in CORRECTIONS)


def correction_for(row: SavedRow, revision: int) -> Correction | None:
    """The first correction that voids a row of this revision, if any does."""
    for correction in CORRECTIONS:
        if revision < correction.revision and correction.concerns(row):
            return correction
    return None


def recomputed(saved: Result, revision: int) -> Result | None:
    """A saved result with today's figures and warnings, or None if its design no longer holds."""
    problem = saved.problem
    warnings = warnings_of(problem)
    if revision >= REVISION:  # a solver may have added its own
        warnings = list(dict.fromkeys([*warnings, *saved.warnings]))
    if saved.design is None:
        return replace(saved, warnings=warnings)

    instance = instance_of(problem)
    try:
        evaluation = instance.evaluate(solution_of(instance, saved.design, saved.chosen))
    except InputError:  # it names what the problem no longer has
        return None
    fresh = result_of(problem, saved.status, evaluation)
    if evaluation.violations or not _same_figures(saved, fresh):
        return None

    figures = ["objective", "reliability", "unreliability", "usage", "standby"]
    if saved.status == "optimal" and saved.chosen is None:  # or else the bound is the proof's
        figures += ["bound", "unreliability_bound"]
    return replace(saved, warnings=warnings, **{name: getattr(fresh, name) for name in figures})


def _same_figures(saved: Result, fresh: Result) -> bool:
    """Whether two results have the same design and figures, apart from rounding."""
    pairs = [
        (saved.objective, fresh.objective),
        (saved.reliability, fresh.reliability),
        (saved.unreliability, fresh.unreliability),
    ]
    # A column that is only reported may have come or gone; it has no say in the answer.
    old_usage, new_usage = saved.usage or {}, fresh.usage or {}
    pairs += [(old_usage[name], new_usage[name]) for name in old_usage.keys() & new_usage.keys()]
    return saved.design == fresh.design and all(_is_close(old, new) for old, new in pairs)


def _is_close(old: float | None, new: float | None) -> bool:
    if old is None or new is None:
        return old is new
    return math.isclose(old, new, rel_tol=_ROUNDING, abs_tol=1e-320)
