"""`build`: a formulation's variables and rows, written out as a Pyomo model.

    model.count, model.usage     the variables that users constrain
    model.loss                   -ln(reliability), for an objective of the user's
    model.objective
    model.formulation            a block with all the rest:
        pick, chosen, level      the binaries
        used, any_used           those that the problem's constraints need
        one, size, mixing, ...   the rules between them
        tally, spend             the definitions of `count` and `usage`
        loss, tangent, working   each subsystem's loss, and the rows that hold it up
        limit, target, constraint

The model is unscaled, so that it reads as the paper does.
"""

import math
import time
from collections.abc import Mapping, Sequence

import numpy as np
import pyomo.environ as pyo
from pyomo.core.base.var import VarData
from pyomo.core.expr import LinearExpression
from pyomo.core.expr.numvalue import NumericValue
from pyomo.core.expr.relational_expr import RelationalExpression

from rapmip.backends.matrix import Row
from rapmip.mip.formulations import formulate_or_refuse
from rapmip.mip.formulations.algebra import LOSS, Constraint, Key, Linear, Side, Variable
from rapmip.mip.formulations.constraints import INDICATORS
from rapmip.mip.formulations.contenders import touch_contenders
from rapmip.mip.formulations.formulation import Formulation, nonzero_terms
from rapmip.mip.formulations.minlp import Minlp
from rapmip.mip.formulations.picks import SystemPicks
from rapmip.mip.formulations.tangent import Tangent
from rapmip.mip.solver import best_design
from rapmip.mip.view.record import keep_record
from rapmip.problem.kinds import AnyProblem
from rapmip.problem.system import System
from rapmip.run import Run

_TANGENT_SECONDS = 2.0  # to find the tangents that make the model's own optimum exact
_LOWEST_CEILING = -600.0  # unscaled, a smaller loss would underflow


def build(problem: AnyProblem, formulation: str = "configurations") -> pyo.ConcreteModel:
    """The problem as a Pyomo model. Add to it what is linear, and pass it to `solve`.

    Parameters
    ----------
    problem
        Subsystems in series, or a knapsack.
    formulation
        `configurations` (a binary for every allowed configuration), `mckp` (for the non-dominated
        ones only), `tangent` (integer counts under tangent lines) or `minlp` (the nonlinear model).

    Returns
    -------
    pyomo.environ.ConcreteModel
        With the variables `count[subsystem, component]` and `usage[resource]`. For a knapsack,
        `count[group, item]` is 1 if the item is chosen. A system's has the expression `loss`,
        which is -ln(reliability). The rest is in the block `formulation`.

    Raises
    ------
    InputError
        If the formulation cannot take the problem, or would be too large. The message names one
        that can, or a solver that needs none.
    """
    source = formulate_or_refuse(problem, formulation)
    model = pyo.ConcreteModel(name=source.problem.name or "rapmip")
    columns = _add_variables(model, source)
    _add_rows(model, source, columns)
    if isinstance(source, Minlp):
        _add_product(model, source.system)
    elif isinstance(source, Tangent):
        _add_tangents(model, source, columns)
    elif isinstance(source, SystemPicks):
        _add_picked_losses(model, source, columns)
    _add_goal(model, source)
    keep_record(model, source)
    return model


def _add_variables(model: pyo.ConcreteModel, source: Formulation) -> list[VarData]:
    """Add `count`, `usage` and the binaries. Returns the variable of each column."""
    bounds: Mapping[Key, tuple[int, int]] | Mapping[tuple[str, str], tuple[int, int]]
    if source.scope is None:
        bounds = dict.fromkeys(source.families["count"].keys, (0, 1))
    else:
        bounds = source.scope.count_bounds()
    model.count = pyo.Var(
        pyo.Set(initialize=list(bounds), dimen=2), domain=pyo.Integers, bounds=bounds
    )
    model.usage = pyo.Var(source.resources)
    model.formulation = pyo.Block()

    columns: list[VarData] = []
    for name, family in source.families.items():
        if name == "count":
            columns += model.count.values()
        else:
            binaries = pyo.Var(pyo.Set(initialize=family.keys), domain=pyo.Binary)
            model.formulation.add_component(name, binaries)
            columns += binaries.values()
    for column in np.flatnonzero(source.upper == 0).tolist():
        columns[column].setub(0)
    return columns


def _add_rows(model: pyo.ConcreteModel, source: Formulation, columns: Sequence[VarData]) -> None:
    """Add the rules, the definitions of `count` and `usage`, the limits and the constraints."""
    block = model.formulation
    families = dict(source.rules)
    if source.group_rules:
        families["one"] = source.group_rules
    for name, rules in families.items():
        block.add_component(name, rows := pyo.Constraint(pyo.Any))
        for rule in rules:
            rows[rule.key] = _row(rule.row, columns)

    block.spend = pyo.Constraint(source.resources)
    if "count" not in source.families:
        block.tally = pyo.Constraint(model.count.index_set())
    for (family, key), definition in source.definitions.items():
        if family not in INDICATORS:
            defining_rows = block.tally if family == "count" else block.spend
            defining_rows[key] = model.component(family)[key] == _sum(definition, columns)

    block.limit = pyo.Constraint(list(source.instance.limits))
    for resource, most in source.instance.limits.items():
        usage = {Variable("usage", resource): model.usage[resource]}
        block.limit[resource] = _constraint(source.limit(resource, most), usage)

    block.constraint = pyo.ConstraintList()
    for constraint in source.constraints:
        meanings = {one: _meaning(one, model, source, columns) for one in constraint.terms}
        if meanings:
            block.constraint.add(_constraint(constraint, meanings))
        else:
            block.constraint.add(_between(constraint.lower, 0 * columns[0], constraint.upper))


def _meaning(
    variable: Variable, model: pyo.ConcreteModel, source: Formulation, columns: Sequence[VarData]
) -> NumericValue:
    """One of the formulation's variables in Pyomo. An indicator of picks is just their sum."""
    if variable.family not in INDICATORS:
        return model.component(variable.family)[variable.key]
    if variable in source.column_of:
        return columns[source.column_of[variable]]
    return _sum(source.definitions[variable], columns) + 0 * columns[0]


def _add_picked_losses(
    model: pyo.ConcreteModel, source: SystemPicks, columns: Sequence[VarData]
) -> None:
    """State each subsystem's loss as a sum over its picks."""
    loss = source.new_loss()
    living = loss.in_units(0.0, ceiling=loss.worst_log_loss())
    # A dead item's loss is infinite. It is enough that it be above any working design's, and above
    # the target.
    highest = math.exp(loss.worst_log_loss())
    if source.target_log_loss < math.inf:
        highest = max(highest, math.exp(source.target_log_loss))
    losses = np.where(loss.log_losses == math.inf, 1 + 2 * highest, 0.0)
    losses[living.columns] = living.values

    model.formulation.loss = pyo.Expression([rule.key for rule in source.group_rules])
    for rule in source.group_rules:
        picks = rule.row.columns
        model.formulation.loss[rule.key] = _sum(nonzero_terms(picks, losses[picks]), columns)


def _add_tangents(model: pyo.ConcreteModel, source: Tangent, columns: Sequence[VarData]) -> None:
    """Give each subsystem a variable for its loss, and the tangents that hold it up."""
    block, system, loss = model.formulation, source.system, source.new_loss()
    block.loss = pyo.Var(
        [subsystem.name for subsystem in system.subsystems], domain=pyo.NonNegativeReals
    )
    block.tangent, block.working = pyo.ConstraintList(), pyo.ConstraintList()
    run = Run(deadline=time.monotonic() + _TANGENT_SECONDS)
    best, _ = best_design(system, run)
    ceiling = max(loss.worst_log_loss(), _LOWEST_CEILING)

    # No tangent reaches the infinite loss of a subsystem that cannot work, so rule that out,
    # unless the best design has one.
    if best is None or (best.chances and best.chances.works):
        for row in loss.enough_units(ceiling):
            block.working.add(_row(row, columns))

    assert source.scope
    if not touch_contenders(loss, source.scope, ceiling, best, run):
        block.tangent.doc = "too few for this model's own optimum to be exact; solve adds more"
    with_losses = [*columns, *block.loss.values()]
    for row in loss.tangent_rows(len(columns), ceiling):
        # Undo the scale of the loss column, which comes last, and make the side 1.
        values = row.values / row.lower
        values[-1] *= loss.full_scale / math.exp(ceiling)
        block.tangent.add(_row(Row(row.columns, values, 1, row.upper), with_losses))


def _add_product(model: pyo.ConcreteModel, system: System) -> None:
    """The reliability as `minlp` states it, which is no row of a matrix."""
    of_subsystems = []
    for subsystem in system.subsystems:
        fails = [
            float(component.chances.fails) ** model.count[subsystem.name, component.name]
            for component in subsystem.components
        ]
        of_subsystems.append(1 - pyo.prod(fails))
    model.formulation.reliability = pyo.Expression(expr=pyo.prod(of_subsystems))


def _add_goal(model: pyo.ConcreteModel, source: Formulation) -> None:
    """Add the objective and, for a system, `model.loss` and any target."""
    block, system = model.formulation, source.instance
    if source.objective is not None:
        sense = pyo.minimize if source.objective.sign > 0 else pyo.maximize
        model.objective = pyo.Objective(expr=model.usage[source.objective.name], sense=sense)
    if not isinstance(system, System):
        return

    if isinstance(source, Minlp):
        model.loss = pyo.Expression(expr=-pyo.log(block.reliability))
        if source.objective is None:
            model.objective = pyo.Objective(expr=block.reliability, sense=pyo.maximize)
        if system.target is not None:
            block.target = pyo.Constraint(expr=block.reliability >= float(1 - system.target))
        return
    loss = pyo.quicksum(block.loss.values())
    model.loss = pyo.Expression(expr=loss)
    if source.objective is None:
        model.objective = pyo.Objective(expr=model.loss)
    if source.target_log_loss < math.inf:
        target = source.target(system.target_chances.loss)
        block.target = pyo.Constraint(expr=_constraint(target, {LOSS: loss}))


def _sum(body: Linear, columns: Sequence[VarData]) -> LinearExpression:
    variables = [columns[column] for column in body.columns.tolist()]
    return LinearExpression(
        constant=body.constant, linear_coefs=body.values.tolist(), linear_vars=variables
    )


def _row(row: Row, columns: Sequence[VarData]) -> RelationalExpression:
    body = _sum(Linear(row.columns, row.values), columns)
    if not len(row.columns):
        body = 0 * columns[0]  # Pyomo refuses a constraint with no variable
    return _between(row.lower, body, row.upper)


def _constraint(
    constraint: Constraint, meanings: Mapping[Variable, NumericValue]
) -> RelationalExpression:
    body = sum(float(a) * meanings[variable] for variable, a in constraint.terms.items())
    return _between(constraint.lower, body, constraint.upper)


def _between(lower: Side, body: NumericValue, upper: Side) -> RelationalExpression:
    """lower <= body <= upper, in the shortest form that says so."""
    if lower == upper:
        return body == float(upper)
    if lower == -math.inf:
        return body <= float(upper)
    if upper == math.inf:
        return body >= float(lower)
    return pyo.inequality(float(lower), body, float(upper))
