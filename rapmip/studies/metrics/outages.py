"""How long, and how often, a repairable system is down in a year."""

from collections.abc import Sequence
from decimal import Decimal, localcontext

from rapmip.chances import PRECISE
from rapmip.problem.evaluation import Evaluation
from rapmip.problem.system import Allocation, System

HOURS_A_YEAR = 8760


def downtime(evaluation: Evaluation) -> float:
    """Hours a year."""
    assert evaluation.chances
    return float(PRECISE.multiply(evaluation.chances.fails, HOURS_A_YEAR))


def outages(system: System, solution: Allocation, importances: Sequence[Decimal]) -> float | None:
    """Outages a year, or None if a subsystem cannot say how often it fails.

    A subsystem's failure stops the system with the chance that is its Birnbaum importance.
    """
    hourly = Decimal(0)
    with localcontext(PRECISE):
        for subsystem, counts, importance in zip(
            system.subsystems, solution, importances, strict=True
        ):
            rate = subsystem.outage_rate(counts)
            if rate is None:
                return None
            hourly += importance * rate
        return float(hourly * HOURS_A_YEAR)
