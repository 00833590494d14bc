"""Writing a model for another solver to read: scaled, with readable names and a header that explains it."""

import math
import os
import textwrap
import time
from collections.abc import Callable, Iterator
from copy import copy
from dataclasses import replace
from functools import partial
from io import StringIO
from pathlib import Path
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.repn.plugins.nl_writer import NLWriter

from rapmip.errors import InputError, shown
from rapmip.io.files import replacing
from rapmip.mip import highs
from rapmip.mip.core import SCALE
from rapmip.mip.easing import without_crumbs
from rapmip.mip.formulations import build
from rapmip.mip.formulations.tangent import Tangents
from rapmip.mip.matrix import Row
from rapmip.mip.models.posing import Posed, for_any_design, for_reliability, for_resource
from rapmip.mip.models.referee import Referee
from rapmip.mip.models.search import Search
from rapmip.mip.models.translation import Translation
from rapmip.mip.pyomo_solver import model_of
from rapmip.mip.writers import Named, lp_lines, mps_lines, safe_names
from rapmip.run import Run
from rapmip.version import __version__

SUFFIXES = (".mps", ".lp", ".nl")
_SECONDS = 10.0  # for the search that finds the scale
_TANGENT_SECONDS = 60.0
_HEADROOM = 100  # a file keeps the designs that lose up to this many times what the best one does


def export(problem: Any, path: str | os.PathLike[str], *, formulation: str | None = None) -> None:
    """Write a model as MPS, LP or NL, by the suffix of `path`.

    A solver goes wrong on a tiny unreliability unless it is scaled, so this first searches with HiGHS,
    for ten seconds at most, to find the scale. The file's header says how to read its objective.

    Parameters
    ----------
    problem
        Subsystems in series, a knapsack, or a model from `build` with your own constraints added.
    formulation
        For a problem: `mckp` (the default), `configurations`, `tangent` or `minlp`, which only NL can hold.
    """
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"the path must be a file name, not {shown(path)}")
    file = Path(path)
    if (suffix := file.suffix.lower()) not in SUFFIXES:
        raise InputError(f"{file}: the name must end in one of {', '.join(SUFFIXES)}")
    model = problem if isinstance(problem, pyo.Block) else build(problem, formulation or "mckp")
    translation = Translation(model, Run())
    built = translation.blueprint.formulation
    if formulation not in (None, built):
        raise InputError(f"this model was built as {built}; ask build for {formulation} instead")
    if built == "minlp" and suffix != ".nl":
        raise InputError(f"{file}: the formulation minlp is nonlinear, so the name must end in .nl")

    named = _named(translation, *_posed(translation))
    with replacing(file) as scratch, scratch.open("w", encoding="ascii", newline="\n") as text:
        lines = {".mps": mps_lines, ".lp": lp_lines, ".nl": _nl_lines}[suffix](named)
        text.writelines(f"{line}\n" for line in lines)


def _posed(translation: Translation) -> tuple[Posed, bool]:
    """The model on the scale of its best design, and whether the search for that design came to its end."""
    instance, matrix = translation.instance, translation.matrix
    of_resource = instance.kind != "system" or instance.minimised
    if of_resource and translation.blueprint.formulation != "tangent":
        return for_resource(translation, matrix), True
    guide = translation
    if translation.blueprint.formulation == "minlp":  # HiGHS finds the scale under tangents
        guide = copy(translation)
        guide.encoding = Tangents(instance)
    search = Search(guide, highs.solve, Run(deadline=time.monotonic() + _SECONDS))
    proven = search.outcome().proven
    if of_resource:
        pose = partial(for_resource, translation, matrix)
    elif search.best and search.best.risk == math.inf and proven:
        return for_any_design(matrix), proven
    else:
        risk = search.best.risk if search.best else math.inf
        pose = partial(for_reliability, translation, matrix, risk + math.log(_HEADROOM))
    if translation.blueprint.formulation == "tangent":
        translation.encoding.leeway = 0.0  # a reader does not verify its answer
        if search.best:
            translation.encoding.refine(search.best.evaluation)
        proven = proven and _add_tangents(translation, pose)
    return pose(), proven


def _add_tangents(translation: Translation, pose: Callable[[], Posed]) -> bool:
    """Solve the model as it will be written, and add tangents until its optimum is exact.

    The search for the best design is not enough: its proof also rests on cuts that a file lacks.
    Returns whether the time sufficed.
    """
    run, referee = Run(deadline=time.monotonic() + _TANGENT_SECONDS), Referee(translation)
    while True:
        posed = pose()
        matrix = replace(posed.matrix, cost=posed.matrix.cost * _scale(posed))
        matrix.hint = referee.hint(posed)
        reply = highs.solve(matrix, run)
        if reply.x is None or not reply.finished:
            return reply.finished
        found = referee.judge(np.where(matrix.integral, np.rint(reply.x), reply.x))
        if not translation.encoding.refine(found.evaluation):
            return True


def _named(translation: Translation, posed: Posed, proven: bool) -> Named:
    matrix, model = without_crumbs(posed.matrix), translation.model
    scale = _scale(posed)
    columns = [_column_name(translation, column) for column in range(len(translation.variables))]
    if len(matrix.cost) > len(columns):
        columns += [f"loss {stage.name}" for stage in translation.instance.stages]
    made = len(matrix.rows) - len(translation.row_names)
    rows = list(zip([*translation.row_names, *(f"reliability {i + 1}" for i in range(made))], matrix.rows, strict=True))

    # `count` has columns of its own in a file, so that a solution can be read.
    counts = [(v, body) for v in model.count.values() if (body := translation.definitions.get(id(v)))]
    for variable, body in counts:
        row = Row(np.append(body.columns, len(columns)), np.append(body.values, -1), -body.constant, -body.constant)
        rows.append((f"tally {' '.join(variable.index())}", row))
        columns.append(f"count {' '.join(variable.index())}")
    lower = np.append(matrix.lower, np.zeros(len(counts)))
    upper = np.append(matrix.upper, [body.constant + body.values.max(initial=0) for _, body in counts])
    if (lower > upper).any():  # a reader would refuse such bounds, rather than find the model infeasible
        upper = np.maximum(lower, upper)
        rows.append(("contradiction", Row(np.zeros(0, np.int64), np.zeros(0), 1, math.inf)))

    rows = list(_one_sided(rows))
    matrix = replace(
        matrix,
        cost=np.append(np.where(matrix.upper == 0, 0, matrix.cost * scale), np.zeros(len(counts))),
        lower=lower,
        upper=upper,
        integral=np.append(matrix.integral, np.ones(len(counts), dtype=np.bool_)),
        rows=[row for _, row in rows],
    )
    header = [line for text in _header(translation, posed, scale, proven) for line in textwrap.wrap(text, 100)]
    return Named(matrix, safe_names(columns), safe_names(name for name, _ in rows), header)


def _scale(posed: Posed) -> float:
    largest = float(np.abs(posed.matrix.cost[posed.matrix.upper != 0]).max(initial=0))
    if posed.of_loss:
        return (
            math.exp(posed.ceiling - _exponent(posed) * math.log(10))
            if posed.ceiling and posed.ceiling > -math.inf
            else SCALE
        )
    if posed.unit >= 1e-2 and largest * posed.unit <= SCALE and (posed.whole or posed.unit >= 1):
        return posed.unit  # the resource as it is
    return SCALE / largest if largest > 1e9 or (largest and not posed.whole) else 1.0


def _exponent(posed: Posed) -> int:
    """The objective is -ln(reliability) in units of this power of ten."""
    return math.floor(posed.ceiling / math.log(10)) - 6 if posed.ceiling and posed.ceiling > -math.inf else -6


def _column_name(translation: Translation, column: int) -> str:
    variable = translation.variables[column]
    owner, index = variable.parent_component(), variable.index()
    is_ours = any(owner is indexed for indexed in translation.seal.variables.values())
    words = map(str, index if isinstance(index, tuple) else [] if index is None else [index])
    return translation.encoding.label(column) or " ".join(
        [owner.local_name if is_ours else f"added {owner.name}", *words]
    )


def _one_sided(rows: list[tuple[str, Row]]) -> Iterator[tuple[str, Row]]:
    for name, row in rows:
        if -math.inf < row.lower < row.upper < math.inf:
            yield f"{name} least", row._replace(upper=math.inf)
            yield f"{name} most", row._replace(lower=-math.inf)
        else:
            yield name, row


def _header(translation: Translation, posed: Posed, scale: float, proven: bool) -> Iterator[str]:
    blueprint, instance = translation.blueprint, translation.instance
    title = _ascii(blueprint.problem.name or "A problem")
    yield f"{title} as the formulation {blueprint.formulation}, written by rapmip {__version__}."
    unit, offset = posed.unit / scale, posed.offset * posed.unit
    if posed.of_loss:
        yield f"reliability = exp(-objective * 1e{_exponent(posed)})"
        yield f"unreliability = -expm1(-objective * 1e{_exponent(posed)})"
        yield f"To keep that scale, a subsystem may not have a -ln(reliability) above {posed.unit:.3g}."
    elif instance.kind == "system" and not instance.minimised:
        yield "No design that fits can work, so any will do: reliability = 0"
    else:
        sign = -1 if instance.kind != "system" and instance.maximised else 1
        name = _ascii(instance.minimised if instance.kind == "system" else instance.key)
        yield f"{name} = objective * {sign * unit!r} + {sign * offset + 0.0!r}"
        if instance.kind == "system":
            yield "Unlike rapmip solve, this file does not prefer the most reliable of the cheapest designs."
    if blueprint.dominance:
        yield "Dominated configurations are left out. To add constraints on counts, export configurations."
    if translation.horizon is not None:
        yield f"Counts have no cap; designs with a total above {float(translation.horizon):g} may be absent."
    if blueprint.formulation == "tangent":
        yield "This is a relaxation: it may overrate a design's reliability. " + (
            "It has the tangents that make its own optimum exact."
            if proven
            else "The search for its tangents was cut short."
        )
    yield "The reader's tolerances apply: set its gaps to 0, and check the design with rapmip evaluate."


def _ascii(text: str) -> str:
    return ascii(text[:40])[1:-1]


def _nl_lines(model: Named) -> list[str]:
    """NL has comments only at the ends of lines, so that is where the header and the names go."""
    text, pyomo_model = StringIO(), model_of(model.matrix, model.columns, model.rows)
    NLWriter().write(
        pyomo_model,
        text,
        StringIO(),
        StringIO(),
        symbolic_solver_labels=True,
        linear_presolve=False,
        skip_trivial_constraints=False,
    )
    first, *rest = text.getvalue().splitlines()
    return [f"{first.partition('#')[0]}# {' '.join(model.header)}", *rest]
