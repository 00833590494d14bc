"""`export`: a model as a file for another solver to read.

The file holds the same matrix that `solve` works on. `standalone` gives it a scale, and tangents,
with which a reader finds the problem's optimum unaided, and `as_solved` may add our presolve and
cuts. `layout` names its columns and rows, `header` says how to read its objective, and `writers`
has the formats.
"""

import os
from pathlib import Path
from typing import TYPE_CHECKING

from rapmip.errors import InputError, shown
from rapmip.io.files import replacing
from rapmip.mip.export.as_solved import with_presolve_and_cuts
from rapmip.mip.export.layout import laid_out
from rapmip.mip.export.standalone import made_standalone
from rapmip.mip.export.writers import lp_lines, mps_lines, nl_lines
from rapmip.mip.formulations import formulate_or_refuse
from rapmip.mip.models.model import Model
from rapmip.mip.models.side import SideConstraints
from rapmip.mip.view import is_pyomo_model
from rapmip.problem.features import Feature
from rapmip.problem.kinds import AnyProblem
from rapmip.problem.problem import Problem
from rapmip.run import Run

if TYPE_CHECKING:
    from pyomo.environ import Block

_WRITERS = {".mps": mps_lines, ".lp": lp_lines, ".nl": nl_lines}
SUFFIXES = tuple(_WRITERS)


def export(
    problem: "AnyProblem | Block",
    path: str | os.PathLike[str],
    *,
    formulation: str | None = None,
    as_solved: bool = False,
) -> None:
    """Write a model as MPS, LP or NL, by the suffix of `path`.

    A solver goes wrong on a tiny unreliability unless it is scaled, so this first searches with
    HiGHS, for ten seconds at most, to find the scale. The file's header says how to read its
    objective.

    Parameters
    ----------
    problem
        Subsystems in series, a knapsack, or a model from `build` with your own constraints added.
    path
        The file to write, ending in `.mps`, `.lp` or `.nl`.
    formulation
        For a problem: `mckp` (the default), `configurations`, `tangent`, or `minlp`, which only NL
        can hold.
    as_solved
        Whether to leave out the items that the presolve does, and to add the cuts of the root.

    Raises
    ------
    InputError
        If the formulation cannot take the problem, the format cannot hold the formulation, or the
        file cannot be written. An existing file is then left as it was.
    """
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"the path must be a file name, not {shown(path)}")
    file = Path(path)
    suffix = file.suffix.lower()
    if suffix not in SUFFIXES:
        raise InputError(f"{file}: the name must end in one of {', '.join(SUFFIXES)}")
    if isinstance(problem, Problem) and Feature.CONTINUOUS in problem.system.features:
        _export_continuous(problem, file, formulation)
        return
    model = _model_of(problem, formulation)
    if model.formulation.name == "minlp" and suffix != ".nl":
        raise InputError(f"{file}: the formulation minlp is nonlinear, so the name must end in .nl")

    standalone = made_standalone(model)
    if as_solved:
        standalone = with_presolve_and_cuts(model, standalone)
    named = laid_out(model, standalone)
    with replacing(file) as scratch, scratch.open("w", encoding="ascii", newline="\n") as text:
        text.writelines(f"{line}\n" for line in _WRITERS[suffix](named))


def _export_continuous(problem: Problem, file: Path, formulation: str | None) -> None:
    """Write a problem in which reliabilities are chosen too. Only NL can hold it."""
    from rapmip.mip.export.continuous import write_nl  # it needs Pyomo

    if file.suffix.lower() != ".nl" or formulation not in (None, "minlp"):
        raise InputError(
            f"{file}: a reliability to choose makes the model nonlinear, so the name must end "
            "in .nl, and the formulation is minlp"
        )
    with replacing(file) as scratch, scratch.open("w", encoding="ascii", newline="\n") as text:
        write_nl(problem.system, text)


def _model_of(problem: "AnyProblem | Block", formulation: str | None) -> Model:
    """A problem in a formulation, or a model from `build` with what its user added."""
    if not is_pyomo_model(problem):
        return Model(formulate_or_refuse(problem, formulation or "mckp"), SideConstraints(), Run())
    from rapmip.mip.view.reading import UsersModel

    users = UsersModel(problem)
    users.require_built_as(formulation)
    return Model(users.formulation, users.side, Run())
