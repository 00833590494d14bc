"""What a problem may ask of a solver. A solver's row in the registry lists those that it takes."""

from collections.abc import Mapping
from enum import Enum


class Feature(Enum):
    """Each value is the reason that a solver without the feature gives. The first found counts."""

    # The kinds of problem.
    SYSTEM = "it is a redundancy problem"
    KNAPSACK = "it is a knapsack"
    INTEGER_PROGRAM = "it is an integer program"

    # Of systems and knapsacks.
    CONSTRAINTS = "it has constraints"

    # Of systems.
    CONTINUOUS = "it has a reliability to choose"
    LOAD_PROFILE = "its demand is a load profile"
    STRUCTURE = "its structure is not a plain series"
    NETWORK = "its structure is not nested series and parallel blocks with each subsystem once"
    MAX_RELIABILITY = "it maximises reliability, rather than minimise a resource"
    COST_OF_FAILURE = "its objective has a cost of failure"
    OTHER_MODELS = "a subsystem is not active 1-out-of-n without common cause"
    NO_MIXING = "a subsystem forbids mixing"
    USE_FORMULAS = "a subsystem has a nonlinear resource use"

    # Of integer programs.
    NONLINEAR = "it is not linear"
    GENERAL_ROWS = "its constraints are not a single equation that whole numbers may meet"


# The features that a problem has, each with a reason that may name where it has it.
Features = Mapping[Feature, str]


def plainly(*features: Feature) -> dict[Feature, str]:
    """Features with their general reasons."""
    return {feature: feature.value for feature in features}


def first_lacking(features: Features, taken: frozenset[Feature]) -> str | None:
    """Why a method that takes only some features cannot take a problem, or None if it can."""
    for feature, reason in features.items():
        if feature not in taken:
            return reason
    return None
