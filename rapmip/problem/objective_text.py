"""The text of an objective, such as `min cost + 2.5*weight + 4000*unreliability`."""

from collections.abc import Collection
from dataclasses import dataclass, field
from difflib import get_close_matches
from fractions import Fraction

from rapmip.errors import InputError, inside, shown
from rapmip.problem.sums import parse_sum
from rapmip.values import plain

FAILURE_TERMS = ("unreliability", "unavailability")

_SENSES = {stem + end: stem for stem in ("max", "min") for end in ("", "imize", "imise")}
_EXAMPLES = "'max reliability' or 'min cost'"
_MOST_RELIABLE = {("max", "reliability"), ("max", "availability"), ("min", "unreliability")}


@dataclass(frozen=True)
class StatedObjective:
    """What a system's objective minimises. With no term at all, it is the most reliable design."""

    text: str = ""  # of the sum
    weights: dict[str, Fraction] = field(default_factory=dict)  # by resource
    failure_cost: Fraction = Fraction(0)  # the factor of the unreliability


def sense_and_key(objective: object, example: str) -> tuple[str, str]:
    """Split an objective into "max" or "min" and what it is of."""
    words = objective.split(maxsplit=1) if isinstance(objective, str) else []
    if len(words) != 2 or words[0].lower() not in _SENSES:
        raise InputError(f"objective must read like {example}, not {shown(objective)}", "objective")
    return _SENSES[words[0].lower()], words[1].strip()


def weights_of(text: str, resources: Collection[str]) -> dict[str, Fraction]:
    """The factor of each name in a sum. Text that is exactly a resource's name is that resource."""
    if text in resources:
        return {text: Fraction(1)}
    with inside("objective", "objective"):
        try:
            parsed = parse_sum(text, resources)
        except InputError:
            if any(sign in text for sign in "+*/()\"'"):
                raise
            return {text: Fraction(1)}  # a misspelt name, which its user is about to hear of
        weights = {}
        for term, factor in parsed.factors.items():
            if not isinstance(term, str):
                raise InputError(
                    f"it sums resources, so it cannot take {term.function}(...); "
                    "give those components a resource of their own"
                )
            weights[term] = factor
        if parsed.constant or not weights:
            raise InputError("a number on its own changes no design; multiply a resource by it")
    return weights


def stated_objective(objective: object, resources: Collection[str]) -> StatedObjective:
    """Read a system's objective. Whether its names are resources is left to the caller."""
    sense, text = sense_and_key(objective, _EXAMPLES)
    if (sense, text.lower()) in _MOST_RELIABLE:
        return StatedObjective()
    if sense == "max":
        raise InputError(f"objective cannot maximise {shown(text)}; write {_EXAMPLES}", "objective")
    if text.lower() == "unavailability" and text not in resources:
        return StatedObjective()

    weights = weights_of(text, resources)
    if not any(name in resources for name in weights) and not any(sign in text for sign in "+*"):
        weights = {text: Fraction(1)}  # such as lead-tiem, which is one name and no difference
    failure_cost = Fraction(0)
    for name, factor in list(weights.items()):
        if factor < 0:
            fix = "; price failure as in + 4000*unreliability" if "ability" in name else ""
            raise InputError(
                f"objective: the factor of {name} must be 0 or more, not {plain(factor)}{fix}",
                "objective",
            )
        if name.lower() in FAILURE_TERMS and name not in resources:
            failure_cost += weights.pop(name)
        elif name not in resources and (close := get_close_matches(name[:80], FAILURE_TERMS, 1)):
            raise InputError(
                f"objective: it cannot take {shown(name)}; did you mean {close[0]!r}?", "objective"
            )
    if not failure_cost and not any(weights.values()):
        raise InputError("objective: every factor is 0, so nothing is minimised", "objective")
    return StatedObjective(text, weights, failure_cost)
