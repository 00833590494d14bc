"""What all plots share: the style, plain numbers on the axes, and saving as .png or .svg."""

import io
import re
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from rapmip.errors import InputError, printable
from rapmip.io.files import replacing
from rapmip.report.numbers import plain

PLOT_SUFFIXES = (".png", ".svg")
BLUE, ORANGE, GREY = "#1f5f8b", "#c8551b", "#66707a"
_LONGEST_LABEL = 80
_STYLE: Any = {
    "text.parse_math": False,  # a resource named $a$ is not mathematics
    "text.usetex": False,
    "svg.fonttype": "none",
    "svg.hashsalt": "rapmip",  # the same plot gives the same file
    "axes.formatter.use_mathtext": False,
    "axes.formatter.useoffset": False,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "grid.color": "#e3e7eb",
    "legend.frameon": False,
    "font.size": 10,
}
_METADATA: dict[str, Any] = {"svg": dict.fromkeys(["Creator", "Date", "Format", "Type"]), "png": {}}


@contextmanager
def new_figure(width: float, height: float) -> Iterator[Figure]:
    """A figure that needs no display, and leaves the settings of a user's own plots alone."""
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        yield Figure(figsize=(width, height), layout="constrained")


@contextmanager
def saved_figure(path: Path, width: float, height: float) -> Iterator[Figure]:
    """A figure that is saved when the block ends, in the format that the suffix names."""
    if path.suffix.lower() not in PLOT_SUFFIXES:
        raise InputError(f"{path}: the name of a plot must end in .png or .svg")
    with new_figure(width, height) as figure:
        yield figure
        image = _rendered(figure, path.suffix.lower()[1:])
    with replacing(path) as scratch:
        scratch.write_bytes(image)


def inline_svg(figure: Figure) -> str:
    """An <svg> element for a page, which needs no namespaces, and where ids must not repeat."""
    text = _rendered(figure, "svg").decode()
    opening, rest = text[text.index("<svg") :].split(">", 1)
    opening = re.sub(r' xmlns\S*"', "", opening)
    rest = re.sub(r'<g id="\w[\w.]*"', "<g", rest)
    return f'{opening} role="img">{rest}'


def plain_numbers() -> FuncFormatter:
    """Each tick in full, with no common factor in a corner."""
    return FuncFormatter(lambda value, _: plain(f"{value:.12g}"))


def spans(numbers: Sequence[float], factor: float) -> bool:
    """Whether the numbers are positive and differ by more than a factor, as suits a log scale."""
    return bool(numbers) and min(numbers) > 0 and max(numbers) > factor * min(numbers)


def tick_logarithmically(axis: Axis, numbers: Sequence[float], sparse: bool = False) -> None:
    """Ticks for an axis that has a log scale. If `sparse`, they stand at powers of ten alone."""
    axis.set_major_locator(LogLocator(subs=(1,) if sparse or spans(numbers, 1000) else (1, 2, 5)))
    axis.set_major_formatter(plain_numbers())
    axis.set_minor_formatter(NullFormatter())


def short_label(text: str) -> str:
    """Users' text, cut to what a plot has room for."""
    if len(text) > _LONGEST_LABEL:
        text = text[: _LONGEST_LABEL - 3] + "..."
    return printable(text)


def _rendered(figure: Figure, kind: str) -> bytes:
    buffer = io.BytesIO()
    figure.savefig(buffer, format=kind, dpi=150, metadata=_METADATA[kind])
    return buffer.getvalue()
