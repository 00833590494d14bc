"""Whatever solver Pyomo drives, as a back end.

`pyomo_dialects` describes each solver, and `pyomo_call` runs it. This file decides what to ask
and how much of the answer to believe. The traps that it guards against:

- Within a gap, solvers say "optimal" too, and Pyomo may pass off the objective as the bound.
- Cut short in its preprocessing, CBC says "infeasible".
- GLPK prunes within a relative gap that no option closes.
- A limit a hair from some point's use can lose the optimum, so the rows are eased.
"""

import math
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
import pyomo.environ as pyo
from pyomo.opt import TerminationCondition

from rapmip.arrays import Floats
from rapmip.backends.easing import eased
from rapmip.backends.matrix import Backend, Matrix, Reply
from rapmip.backends.options import OptionRules, matches
from rapmip.backends.pyomo_call import Report, call, interface_of, turn
from rapmip.backends.pyomo_dialects import DIALECTS, Dialect, dialect_of
from rapmip.backends.pyomo_model import model_of
from rapmip.errors import InputError
from rapmip.run import Run, Stop, interrupt, typed_option

_LISTED = ("cbc", "glpk", "gurobi", "cplex", "xpress")
# Every objective of ours is bounded below.
_INFEASIBLE = (TerminationCondition.infeasible, TerminationCondition.infeasibleOrUnbounded)
_NEGLIGIBLE = 1e-6  # on the scale of a `Matrix`
_LOG_PRECISION = 1e-5  # relative; a bound may come from a log, which shows few digits
_FRACTIONAL = 1e-3  # a point this far from whole numbers is that of a relaxation
_LEAST_SECONDS, _MOST_SECONDS = 0.01, 1e6


def known_solvers() -> list[tuple[str, bool, str]]:
    """The name of each listed solver, whether it is installed, and how to install it."""
    return [
        (f"pyomo:{name}", interface_of(name) is not None, DIALECTS[name].install)
        for name in _LISTED
    ]


def option_rules(name: str) -> OptionRules:
    """Which options leave a solver's proof standing: none, for one that has no dialect."""
    dialect = dialect_of(name)
    return dialect.options if dialect else OptionRules()


def backend(name: str) -> Backend:
    """The back end for the solver of this name, which must be installed."""
    dialect, interface = dialect_of(name), interface_of(name)
    if interface is not None:
        return _Backend(interface, dialect)
    if dialect:
        raise InputError(f"pyomo:{name} is not installed; run: {dialect.install}")
    known = ", ".join(f"pyomo:{other}" for other in _LISTED)
    raise InputError(
        f"Pyomo finds no solver named {name!r}; put it on the PATH, or choose from {known}"
    )


@dataclass(frozen=True)
class _Backend:
    interface: str  # Pyomo's name for the solver
    dialect: Dialect | None

    def __call__(self, matrix: Matrix, run: Run) -> Reply:
        """Minimise a matrix."""
        if matrix.is_plainly_infeasible:
            return Reply(None, finished=True)
        with turn(run) as is_our_turn:
            if not is_our_turn:
                return Reply(None, finished=False)
            return self._solve(matrix, run)

    def _solve(self, matrix: Matrix, run: Run) -> Reply:
        """Solve once, or twice where a relative gap could hide a better point."""
        dialect = self.dialect
        matrix = eased(matrix, dialect.largest if dialect else math.inf)
        if not dialect or not dialect.pruning:
            return self._solve_centred(matrix, run, 0.0)

        # A relative gap does no harm where the objective is near 0, so we move the optimum there.
        centre = 0.0 if matrix.hint is None else float(matrix.cost @ matrix.hint)
        reply = self._solve_centred(matrix, run, centre)
        if not reply.finished or reply.x is None:
            return reply
        value = float(matrix.cost @ reply.x)
        if dialect.pruning * abs(value - centre) > _NEGLIGIBLE:
            again = self._solve_centred(matrix, run, value)
            if again.finished and again.x is not None:
                return again
        return reply

    def _solve_centred(self, matrix: Matrix, run: Run, centre: float) -> Reply:
        """Solve for the objective less about `centre`."""
        # Some interfaces need a row and a term in the objective, so a variable carries a constant.
        model = model_of(matrix)
        model.one = pyo.Var(bounds=(1, 1))
        model.has_one = pyo.Constraint(expr=model.one == 1)
        model.objective.expr += (1 - centre) * model.one

        # Pyomo's interfaces are slower with a start, so they get one only if the user gave one.
        has_start = run.incumbent is not None and matrix.hint is not None
        if matrix.hint is not None and has_start:
            model.one.set_value(1)
            for variable, value in zip(model.x.values(), matrix.hint.tolist(), strict=True):
                variable.set_value(value, skip_validation=True)

        keywords = {}
        if not self.dialect and run.deadline < math.inf:
            keywords["timelimit"] = math.ceil(_seconds_left(run))
        report = call(self.interface, model, self._options(run), run, has_start, **keywords)
        if report is None:
            return Reply(None, finished=False)
        if report.ending == TerminationCondition.unbounded:
            raise InputError("the model is unbounded; give every added variable bounds")
        if report.ending in _INFEASIBLE:
            return self._infeasible(report, run)
        return self._reply(report, _point(model, matrix), matrix, run, shift=centre - 1)

    def _options(self, run: Run) -> dict[str, object]:
        """Our settings, then the user's options, and last the time that is left."""
        dialect = self.dialect
        options: dict[str, object] = dict(dialect.exact) if dialect else {}
        if dialect and dialect.threads and run.threads:
            options[dialect.threads] = run.threads
        for name, value in run.options.items():
            is_switch = self.interface == "glpk" and str(value).lower() == "true"
            options[name] = "" if is_switch else _typed(value)  # a switch takes no value
        if dialect and run.deadline < math.inf:
            seconds = min(_seconds_left(run), _users_seconds(dialect, run))
            options.pop(dialect.seconds, None)  # of two names for one option, the last counts
            options[dialect.seconds] = math.ceil(seconds) if dialect.whole_seconds else seconds
        return options

    def _infeasible(self, report: Report, run: Run) -> Reply:
        """A claim that there is no point is a proof only if nothing cut the solver short."""
        if run.stop_reason:
            return Reply(None, finished=False, reason=run.stop_reason)
        if not self.dialect or report.seconds >= _users_seconds(self.dialect, run):
            return Reply(
                None, finished=False, reason=f"{self.interface} found no design, which is no proof"
            )
        return Reply(None, finished=True)

    def _reply(
        self, report: Report, x: Floats | None, matrix: Matrix, run: Run, shift: float
    ) -> Reply:
        """What may be believed of a report, whose objective is ours less `shift`."""
        dialect = self.dialect
        reply = Reply(x, finished=False, nodes=report.nodes)
        if dialect is None:
            reply.reason = f"rapmip cannot close the gaps of {self.interface}, so it proves nothing"
            return reply

        value = math.inf if x is None else float(matrix.cost @ x)
        is_interrupted = report.took_ctrl_c or interrupt.is_set()
        says_optimal = report.ending == TerminationCondition.optimal
        has_closed_the_gap = says_optimal and not dialect.options.open_gaps(run.options)
        if x is not None and has_closed_the_gap and not is_interrupted:
            unseen = dialect.pruning * (1 + abs(value - shift))
            if not matrix.integral.all():
                unseen += dialect.blur * float(np.abs(matrix.cost).max())
            before_rounding = report.upper_bound + shift
            reply.finished = True
            reply.bound = min(value, before_rounding) - unseen
            return reply

        # A "bound" that equals the point's value may be just that value.
        bound = report.lower_bound + shift
        if bound < value - _LOG_PRECISION * abs(value) - _NEGLIGIBLE:
            reply.bound = bound - _LOG_PRECISION * abs(report.lower_bound)
        if is_interrupted:
            reply.reason = Stop.INTERRUPTED
        elif says_optimal:
            reply.reason = f"{self.interface} stopped short of a proof: a gap is allowed"
        else:
            reply.reason = f"{self.interface} stopped short of a proof: {report.ending}"
        return reply


def _point(model: pyo.ConcreteModel, matrix: Matrix) -> Floats | None:
    """The point that the model holds, unless it is only that of a relaxation."""
    if model.one.value is None:
        return None
    x = np.array([variable.value or 0.0 for variable in model.x.values()])
    x = x.clip(matrix.lower, matrix.upper)
    rounded = np.where(matrix.integral, np.rint(x), x)
    return rounded if np.abs(rounded - x).max() < _FRACTIONAL else None


def _seconds_left(run: Run) -> float:
    """The time that is left, within the range that solvers take."""
    return min(max(run.seconds_left, _LEAST_SECONDS), _MOST_SECONDS)


def _users_seconds(dialect: Dialect, run: Run) -> float:
    """The time limit among the user's options, or infinity."""
    names = f"{dialect.seconds} {dialect.seconds_aliases}"
    limits = [
        typed_option(name, value, float)
        for name, value in run.options.items()
        if matches(names, name)
    ]
    return float(min(limits, default=math.inf))


def _typed(value: object) -> object:
    """The command line gives numbers as text, which the direct interfaces refuse."""
    if isinstance(value, str):
        for kind in (int, float):
            with suppress(ValueError):
                return kind(value)
    return value
