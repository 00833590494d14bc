"""Which subsystems the DP can take by one logarithm."""

from rapmip.problem.models.active import is_plain_product
from rapmip.problem.models.logarithms import LOG_OF_ZERO as LOG_OF_ZERO
from rapmip.problem.models.logarithms import risk_of as risk_of
from rapmip.problem.stage import Stage


def has_plain_product(stage: Stage) -> bool:
    """Whether ln(unreliability) alone, in a float, tells both how often a subsystem fails and works."""
    return stage.is_parallel and is_plain_product(stage.parts)
