"""The performance profile of a comparison (Dolan and Moré, 2002)."""

import math
import statistics
from itertools import cycle
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.ticker import LogLocator, NullFormatter, PercentFormatter, StrMethodFormatter

from rapmip.errors import InputError
from rapmip.problem.result import Result
from rapmip.problem.results import Results
from rapmip.report.canvas import saved_figure, short_label
from rapmip.studies.comparison import Comparison, runs_by_method

_SIZE = (8, 4.2)  # inches
_LINES = ("-", "--", "-.", ":")  # so that curves can be told apart in grey, and where they overlap
_SHORTEST_SECONDS = 1e-6


def plot_profile(comparison: Results, axes: Axes | None = None) -> Axes:
    """Draw the share of instances that each method finishes within a factor of the best time.

    Parameters
    ----------
    comparison
        What `compare` returns. Repeats count by their median time.
    axes
        Where to draw. By default, a new figure of pyplot's.

    Returns
    -------
    Axes
        Matplotlib's; `axes.figure.savefig` saves the plot.
    """
    if not isinstance(comparison, Comparison):
        raise InputError(f"expected what compare returns, not {type(comparison).__name__}")
    if axes is None:
        from matplotlib import pyplot

        axes = pyplot.figure(figsize=_SIZE, layout="constrained").subplots()

    ratios = time_ratios(comparison)
    finite = {method: sorted(filter(math.isfinite, own)) for method, own in ratios.items()}
    right = 1.5 * max([1.5, *(own[-1] for own in finite.values() if own)])
    curves, names = [], []
    for (method, own), line in zip(finite.items(), cycle(_LINES)):
        shares = [count / len(ratios[method]) for count in range(len(own) + 1)]
        curves += axes.step([1, *own, right], [*shares, shares[-1]], where="post", linestyle=line)
        names.append(short_label(method) if own else f"{short_label(method)} (finished none)")

    axes.set(xscale="log", xlim=(right**-0.02, right), ylim=(-0.02, 1.02))
    axes.set(xlabel="time, as a multiple of the fastest method's", ylabel="instances finished")
    axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if right < 1000 else (1,)))
    axes.xaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
    axes.xaxis.set_minor_formatter(NullFormatter())
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    axes.grid(visible=True, color="0.9")
    legend = axes.legend(curves, names, loc="center left", bbox_to_anchor=(1, 0.5), frameon=False)
    for text in legend.get_texts():
        text.set_parse_math(False)  # a method named $a$ is not mathematics
    return axes


def save_profile(comparison: Comparison, path: Path) -> None:
    """Write the profile as .png or .svg."""
    with saved_figure(path, *_SIZE) as figure:
        plot_profile(comparison, figure.subplots())


def time_ratios(comparison: Comparison) -> dict[str, list[float]]:
    """Each method's time on each instance over the best; infinite where it did not finish."""
    times = {
        method: {instance: _median_seconds(repeats) for instance, repeats in runs.items()}
        for method, runs in runs_by_method(comparison).items()
    }
    fastest: dict[str, float] = {}
    for own in times.values():
        for instance, seconds in own.items():
            fastest[instance] = min(seconds, fastest.get(instance, math.inf))

    def ratio(seconds: float, best: float) -> float:
        return math.inf if math.isinf(seconds) else seconds / best

    return {
        method: [ratio(own.get(instance, math.inf), best) for instance, best in fastest.items()]
        for method, own in times.items()
    }


def _median_seconds(repeats: list[Result]) -> float:
    """Infinite unless every repeat finished, as `solved` is counted in the summary."""
    if not all(result.stats["finished"] for result in repeats):
        return math.inf
    return max(statistics.median(result.seconds for result in repeats), _SHORTEST_SECONDS)
