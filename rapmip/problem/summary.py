"""Problems and results as people read them: tables for a terminal, and the same in HTML for a notebook."""

import html
import math
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from decimal import ROUND_CEILING, ROUND_FLOOR, Decimal, localcontext
from fractions import Fraction

from rapmip.chances import PRECISE, Chances, decimal
from rapmip.errors import printable
from rapmip.problem.evaluation import Evaluation
from rapmip.problem.system import System


@dataclass(frozen=True)
class Table:
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    left: int = 1  # this many columns hold text; the rest hold figures, aligned right

    def text(self) -> str:
        rows = [[printable(cell) for cell in row] for row in (self.header, *self.rows)]
        widths = [max(map(_width, column)) for column in zip(*rows, strict=True)]
        rows.insert(1, ["-" * width for width in widths])
        return "\n".join(
            "  ".join(map(self._pad, range(len(row)), row, widths)).rstrip() for row in rows
        )

    def html(self) -> str:
        def line(cells: Sequence[str], tag: str) -> str:
            sides = ["left"] * self.left + ["right"] * len(cells)
            return "".join(
                f'<{tag} style="text-align:{side}">{html.escape(cell)}</{tag}>'
                for side, cell in zip(sides, cells, strict=False)
            )

        body = "".join(f"<tr>{line(row, 'td')}</tr>" for row in self.rows)
        return (
            f"<table><thead><tr>{line(self.header, 'th')}</tr></thead><tbody>{body}</tbody></table>"
        )

    def _pad(self, column: int, cell: str, width: int) -> str:
        padding = " " * (width - _width(cell))
        return cell + padding if column < self.left else padding + cell


Section = Table | list[str]  # a table, or lines of text


class Displayed:
    """Gives `print` and Jupyter a view of the sections that a class defines."""

    def _sections(self) -> list[Section]:
        raise NotImplementedError

    def __str__(self) -> str:
        return "\n\n".join(
            part.text() if isinstance(part, Table) else "\n".join(map(printable, part))
            for part in self._sections()
        )

    def _repr_html_(self) -> str:
        return "".join(
            part.html()
            if isinstance(part, Table)
            else f"<p>{'<br>'.join(map(html.escape, part))}</p>"
            for part in self._sections()
        )


def figure(number: Fraction | float) -> str:
    return f"{float(number):.12g}"


def small(chance: Decimal | float, digits: int = 6) -> str:
    """A probability, also one below the range of floats."""
    return (
        f"{chance:.{digits - 1}e}"
        if 0 < chance < Decimal("1e-300")
        else f"{float(chance):.{digits}g}"
    )


def rounded_up(chance: Decimal | float, digits: int = 6) -> str:
    """An unreliability, which must never read as lower than it is."""
    return small(_rounded(chance, digits, ROUND_CEILING), digits)


def rounded_down(chance: Decimal | float, digits: int = 6) -> str:
    """A reliability, or a floor under the unreliability."""
    return small(_rounded(chance, digits, ROUND_FLOOR), digits)


def use_text(use: Fraction | float) -> str:
    """A resource's total, rounded up, so that it would do as the limit."""
    return rounded_up(decimal(use) if isinstance(use, Fraction) else use, 12)


def reliability_text(chances: Chances) -> str:
    """0.986811016, or 1 - 3e-14 where the nines would be hard to count."""
    if 0 < chances.fails < Decimal("1e-5"):
        return f"1 - {rounded_up(chances.fails)}"
    return rounded_down(chances.works, 9)


def _rounded(number: Decimal | float, digits: int, rounding: str) -> Decimal:
    with localcontext(PRECISE, prec=50):  # further digits are noise, which must not tip 0.25 over
        number = +Decimal(str(number))
    with localcontext(PRECISE, prec=digits, rounding=rounding):
        return +number


def risk_shares(system: System, subsystems: Sequence[Chances]) -> list[float]:
    """Each subsystem's share of the risk.

    In a chain, that is its share of -ln(reliability). In another structure, it is its share of what
    would be gained by making one subsystem perfect.
    """
    if system.structure:
        parts = [float(weight) for weight in _criticalities(system, subsystems)]
    else:
        risks = [chances.log_loss for chances in subsystems]
        worst = max(risks)
        parts = [
            float(risk == worst) if math.isinf(worst) else math.exp(risk - worst) for risk in risks
        ]
        parts = parts if any(chances.fails for chances in subsystems) else [0.0] * len(subsystems)
    total = sum(parts)
    return [part / total if total else 0.0 for part in parts]


def design_table(system: System, evaluation: Evaluation) -> Table:
    shares = risk_shares(system, evaluation.subsystems)
    rows = []
    for subsystem, chances, share in zip(
        system.subsystems, evaluation.subsystems, shares, strict=True
    ):
        parts = (
            " + ".join(f"{n} x {name}" for name, n in evaluation.design[subsystem.name].items())
            or "none"
        )
        modes = [f"{subsystem.k} needed"] * (subsystem.k > 1) + ["standby"] * (
            subsystem.name in evaluation.standby
        )
        parts += f" ({', '.join(modes)})" if modes else ""
        rows.append([subsystem.name, parts, rounded_up(chances.fails, 4), f"{share:.1%}"])
    return Table(["Subsystem", "Components", "Unreliability", "Share"], rows, left=2)


def usage_table(usage: Mapping[str, Fraction], limits: Mapping[str, Fraction]) -> Table:
    rows = [
        [
            name,
            use_text(used),
            *([figure(limits[name]), figure(limits[name] - used)] if name in limits else "--"),
        ]
        for name, used in usage.items()
    ]
    return Table(["Resource", "Used", "Limit", "Left"], rows)


def describe_system(system: System, name: str | None) -> list[Section]:
    goal = (
        f"minimise {system.objective.resource}"
        if system.objective.resource
        else "maximise reliability"
    )
    lines = [f"{name or 'Problem'}: {goal}, over {len(system.subsystems)} subsystems"]
    if system.target is not None:
        lines.append(f"Reliability of at least {reliability_text(system.target_chances)}")
    if system.limits:
        lines.append(
            "Limits: " + ", ".join(f"{key} {figure(limit)}" for key, limit in system.limits.items())
        )
    rows = [
        [subsystem.name, part.name, reliability_text(part.chances)]
        + [figure(use) if isinstance(use, Fraction) else use.text for use in part.uses]
        for subsystem in system.subsystems[:50]
        for part in subsystem.components
    ]
    more: list[Section] = [[f"and {len(system.subsystems) - 50} more subsystems"]] * (
        len(system.subsystems) > 50
    )
    return [
        lines,
        Table(["Subsystem", "Component", "Reliability", *system.resources], rows, left=2),
        *more,
    ]


def _criticalities(system: System, subsystems: Sequence[Chances]) -> list[Decimal]:
    assert system.structure
    with localcontext(PRECISE):
        weights = [
            weight * chances.fails
            for weight, chances in zip(
                system.structure.birnbaum(subsystems), subsystems, strict=True
            )
        ]
        return [weight / (max(weights) or 1) for weight in weights]


def _width(text: str) -> int:
    if text.isascii():
        return len(text)
    return sum(
        0 if unicodedata.combining(c) else 1 + (unicodedata.east_asian_width(c) in "WF")
        for c in text
    )
