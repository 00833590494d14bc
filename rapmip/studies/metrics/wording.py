"""The metrics that are times, in the units that people think in."""

from collections.abc import Mapping

from rapmip.display import rounded_down, rounded_up
from rapmip.studies.metrics.outages import HOURS_A_YEAR

_DIGITS = 3


def time_figures(stats: Mapping[str, float]) -> list[tuple[str, str]]:
    """The title and text of the MTTF, the downtime and the outages, where `stats` has them."""
    figures = []
    if "mttf" in stats:
        figures.append(("MTTF", _life(stats["mttf"])))
    if "downtime" in stats:
        figures.append(("Downtime", downtime_text(stats["downtime"])))
    if "outages" in stats:
        figures.append(("Outages", _frequency(stats["outages"])))
    return figures


def downtime_text(hours: float) -> str:
    """Such as `0.263 min a year`."""
    if hours >= 10:
        return f"{_plain(rounded_up(hours, _DIGITS))} h a year"
    return f"{rounded_up(60 * hours, _DIGITS)} min a year"


def _life(hours: float) -> str:
    hours = float(f"{hours:.9g}")  # an integral may fall a hair short of a round number
    text = f"{_plain(rounded_down(hours, _DIGITS + 1))} h"
    if hours >= HOURS_A_YEAR:
        text += f" ({_plain(rounded_down(hours / HOURS_A_YEAR, _DIGITS))} y)"
    return text


def _frequency(yearly: float) -> str:
    text = f"{_plain(rounded_up(yearly, _DIGITS))} a year"
    if 0 < yearly < 0.5:
        text += f" (one in {_plain(rounded_down(1 / yearly, _DIGITS))} y)"
    return text


def _plain(number: str) -> str:
    """12,300 for 1.23e+04."""
    return f"{float(number):,.12g}"
