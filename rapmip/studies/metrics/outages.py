"""How long, and how often, a repairable system is down in a year."""

from decimal import Decimal, localcontext

from rapmip.chances import PRECISE
from rapmip.problem.evaluation import Evaluation
from rapmip.problem.system import Allocation, System
from rapmip.studies.metrics.importance import birnbaum

HOURS_A_YEAR = 8760


def downtime(evaluation: Evaluation) -> float:
    """Hours a year."""
    assert evaluation.chances
    return float(PRECISE.multiply(evaluation.chances.fails, HOURS_A_YEAR))


def outages(system: System, solution: Allocation, evaluation: Evaluation) -> float | None:
    """Outages a year, or None if a subsystem cannot say how often it fails.

    A subsystem's failure stops the system with the chance that is its Birnbaum importance.
    Under a load profile a rise of the load does too, and nothing says how often that happens.
    """
    if len(system.levels) > 1:
        return None
    importances = birnbaum(system, evaluation.subsystems)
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
