"""The comment at the top of a file: how to read its objective, and what the model leaves out."""

import textwrap
from collections.abc import Iterator

from rapmip.mip.export.standalone import Standalone
from rapmip.mip.models.model import Model
from rapmip.problem.system import System
from rapmip.version import __version__

_WIDTH = 100
_LONGEST_NAME = 40


def header(model: Model, file: Standalone) -> list[str]:
    """Its lines, without the format's mark for a comment."""
    formulation = model.formulation
    title = _harmless(formulation.problem.name or "A problem")
    sentences = [
        f"{title} as the formulation {formulation.name}, written by rapmip {__version__}.",
        *_on_the_objective(model, file),
        *_on_what_is_left_out(model, file),
        "The reader's tolerances apply: set its gaps to 0, and check the design with "
        "rapmip evaluate.",
    ]
    return [line for sentence in sentences for line in textwrap.wrap(sentence, _WIDTH)]


def _on_the_objective(model: Model, file: Standalone) -> Iterator[str]:
    """Sentences that tell how to turn the file's objective into the problem's."""
    objective, scaled = model.objective, file.scaled
    if scaled.is_of_loss:
        yield f"reliability = exp(-objective * 1e{file.exponent})"
        yield f"unreliability = -expm1(-objective * 1e{file.exponent})"
        yield (
            "To keep that scale, a subsystem may not have a -ln(reliability) above "
            f"{scaled.unit:.3g}."
        )
    elif objective is None:
        yield "No design that fits can work, so any will do: reliability = 0"
    else:
        name = "your objective" if model.side.objective else _harmless(objective.name)
        factor = objective.sign * scaled.unit / file.scale
        constant = objective.sign * scaled.offset * scaled.unit + 0.0  # turns -0.0 into 0.0
        yield f"{name} = objective * {factor!r} + {constant!r}"
        if isinstance(model.formulation.instance, System) and not objective.loss_weight:
            yield (
                "Unlike rapmip solve, this file does not prefer the most reliable of the cheapest "
                "designs."
            )


def _on_what_is_left_out(model: Model, file: Standalone) -> Iterator[str]:
    """Sentences on each way in which the file differs from the problem."""
    if model.formulation.drops_dominated:
        yield (
            "Dominated configurations are left out. To add constraints on counts, export "
            "configurations."
        )
    if file.left_out is not None:
        yield (
            f"As solved: the presolve left out {len(file.left_out):,} items that no optimal "
            f"design has, and there are {len(file.cuts):,} cuts. Do not add constraints to it."
        )
    if model.horizon is not None:
        horizon = float(model.horizon)
        yield f"Counts have no cap; designs with a total above {horizon:g} may be absent."
    if model.formulation.name != "tangent":
        return
    yield "This is a relaxation: it may overrate a design's reliability."
    if file.lacks_tangents:
        yield "The search for its tangents was cut short, so its optimum may not be the problem's."
    else:
        yield "It has the tangents that make its own optimum exact."


def _harmless(text: str) -> str:
    """A user's text in ASCII on one line, so that it cannot end the comment."""
    return ascii(text[:_LONGEST_NAME])[1:-1]
