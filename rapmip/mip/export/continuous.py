"""A problem with reliabilities to choose, as a nonlinear program in NL.

    pick[s, o]   1 if subsystem s takes its option o: a type and a count, or an ordinary item
    r[s, c]      the reliability of component c, within its range
    fails[s]     = the sum over o of pick[s, o] * (the option's unreliability at r)

With the count fixed, each use is a formula in r alone, and is added up in the same way. The
objective is ln(unreliability), which keeps its scale however small that is, or the resource.
Subsystems and components are numbered from 0 in the order of the problem, so the file holds none of
the user's text.
"""

import math
import operator
from collections.abc import Callable
from fractions import Fraction
from typing import TextIO

import pyomo.environ as pyo
from pyomo.repn.plugins.nl_writer import NLWriter

from rapmip.backends.nonlinear import Expression
from rapmip.dp.options import Option, caps_of, options_of
from rapmip.errors import InputError
from rapmip.problem.expression import tape as ops
from rapmip.problem.range_formula import RangeFormula
from rapmip.problem.system import System
from rapmip.reliability.active import Active
from rapmip.reliability.subsystem import SubsystemData
from rapmip.run import Run, Stopped

_OPERATIONS: dict[int, Callable[..., Expression]] = {
    ops.ADD: operator.add,
    ops.SUBTRACT: operator.sub,
    ops.MULTIPLY: operator.mul,
    ops.DIVIDE: operator.truediv,
    ops.POWER: operator.pow,
    ops.NEGATE: operator.neg,
    ops.EXP: pyo.exp,
    ops.LOG: pyo.log,
    ops.SQRT: pyo.sqrt,
    ops.ABS: abs,
    ops.MIN: lambda a, b: (a + b - abs(a - b)) / 2,
    ops.MAX: lambda a, b: (a + b + abs(a - b)) / 2,
}


def write_nl(system: System, text: TextIO) -> None:
    """Write the model. Raises `InputError` for a subsystem or a formula that NL cannot hold."""
    try:
        options = options_of(system, caps_of(system), Run())
    except Stopped as stop:
        raise InputError(f"the model cannot be built: {stop}") from None
    options = [_defined(one, own) for one, own in zip(system.subsystems, options, strict=True)]
    NLWriter().write(
        _model(system, options), text, symbolic_solver_labels=True, linear_presolve=False
    )


def _defined(subsystem: SubsystemData, options: list[Option]) -> list[Option]:
    """The options, without those whose formulas are undefined at every r."""
    resources = range(len(subsystem.components[0].uses))
    defined = [
        option
        for option in options
        if all(
            one.use(r, n) is not None
            for one, n in subsystem.units(option.counts)
            for r in resources
        )
    ]
    if not defined:
        raise InputError(f"nothing of {subsystem.name} fits the limits, so there is no model")
    return defined


def _model(system: System, options: list[list[Option]]) -> pyo.ConcreteModel:
    """The variables, the rows and the objective."""
    model = pyo.ConcreteModel()
    _add_variables(model, system, options)
    model.rows = pyo.ConstraintList()
    usage = _add_subsystems(model, system, options)
    _add_limits_and_constraints(model, system, options, usage)

    chances = [(1 - fails, fails) for fails in model.fails.values()]
    log_unreliability = pyo.log(system.combine_arrays(chances)[1])
    if system.target is not None:
        model.rows.add(log_unreliability <= math.log(max(float(system.target), 1e-300)))
    objective = log_unreliability
    if system.objective.resource:
        objective = usage[system.resources.index(system.objective.resource)]
    model.objective = pyo.Objective(expr=objective)
    return model


def _add_variables(model: pyo.ConcreteModel, system: System, options: list[list[Option]]) -> None:
    """Add `r`, `pick` and `fails`."""
    ranges = {
        (s, c): (float(component.range.least), float(component.range.most))
        for s, subsystem in enumerate(system.subsystems)
        for c, component in enumerate(subsystem.components)
        if component.range
    }
    picks = [(s, o) for s, own in enumerate(options) for o in range(len(own))]
    model.r = pyo.Var(
        list(ranges), bounds=ranges, initialize={i: sum(ranges[i]) / 2 for i in ranges}
    )
    model.pick = pyo.Var(picks, domain=pyo.Binary)
    # Even its best option fails at its best r, and that floor keeps the logarithm in range.
    floors = [
        min(float(subsystem.chances(option.counts).fails) for option in own)
        for subsystem, own in zip(system.subsystems, options, strict=True)
    ]
    model.fails = pyo.Var(range(len(floors)), bounds=lambda _, s: (floors[s] * (1 - 1e-9), 1))


def _add_subsystems(
    model: pyo.ConcreteModel, system: System, options: list[list[Option]]
) -> list[Expression]:
    """Each subsystem takes one option, and fails as that does. Returns each resource's total."""
    usage: list[Expression] = [0] * len(system.resources)
    for s, (subsystem, own) in enumerate(zip(system.subsystems, options, strict=True)):
        model.rows.add(sum(model.pick[s, o] for o in range(len(own))) == 1)
        fails = 0
        for o, option in enumerate(own):
            r = None if option.component is None else model.r[s, option.component]
            fails += model.pick[s, o] * _fails(subsystem, option, r)
            for resource in range(len(usage)):
                usage[resource] += model.pick[s, o] * _use(subsystem, option, resource, r)
        model.rows.add(model.fails[s] == fails)
    return usage


def _add_limits_and_constraints(
    model: pyo.ConcreteModel, system: System, options: list[list[Option]], usage: list[Expression]
) -> None:
    for name, limit in system.limits.items():
        _add_row(model, None, usage[system.resources.index(name)], limit)
    for constraint in system.constraints:
        total = sum(float(factor) * usage[resource] for resource, factor in constraint.resources)
        for s, terms in constraint.terms:
            for o, option in enumerate(options[s]):
                total += float(terms.total(option.counts)) * model.pick[s, o]
        _add_row(model, constraint.lower, total, constraint.upper)


def _add_row(
    model: pyo.ConcreteModel, lower: Fraction | None, total: Expression, upper: Fraction | None
) -> None:
    """Add lower <= total <= upper. A variable times 0 keeps it legal if it has no other."""
    low, high = (None if bound is None else float(bound) for bound in (lower, upper))
    model.rows.add((low, total + 0 * model.pick[0, 0], high))


def _fails(subsystem: SubsystemData, option: Option, r: Expression) -> Expression:
    """An option's unreliability."""
    if option.component is None:
        return float(subsystem.chances(option.counts).fails)
    if type(subsystem.model) is not Active:
        raise InputError(
            f"subsystem {subsystem.name!r}: export takes a reliability to choose only under "
            "active redundancy, without beta or demand"
        )
    # It fails if fewer than k of its n units are up.
    n = sum(option.counts)
    return sum(
        math.comb(n, up) * r**up * (1 - r) ** (n - up) for up in range(min(subsystem.k, n + 1))
    )


def _use(subsystem: SubsystemData, option: Option, resource: int, r: Expression) -> Expression:
    """What an option uses of a resource."""
    total = 0.0
    for component, count in subsystem.units(option.counts):
        use = component.uses[resource]
        if isinstance(use, RangeFormula) and use.depends_on_r:
            total += _expression(use, count, r)
        else:
            total += float(component.use(resource, count) or 0)
    return total


def _expression(formula: RangeFormula, n: int, r: Expression) -> Expression:
    """A formula in Pyomo's algebra, with its count filled in."""
    found: dict[int, Expression] = dict(enumerate([n, r]))
    for index in formula.steps:
        op, operands, value = formula.tape.steps[index]
        arguments = [found[operand] for operand in operands]
        if op == ops.NUMBER:
            found[index] = float(value or 0)
        elif op == ops.PICK and not isinstance(arguments[0], int | float):
            raise InputError(f"export cannot write {formula.text!r}, which picks by r")
        elif op == ops.PICK:
            found[index] = arguments[int(arguments[0])]
        elif op != ops.VARIABLE:
            found[index] = _OPERATIONS[op](*arguments)
    return found[formula.steps[-1]]
