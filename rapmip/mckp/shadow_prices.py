"""The LP's multipliers in the user's terms: what one more unit of each limit would gain."""

from collections.abc import Mapping, Sequence

from rapmip.arrays import Floats
from rapmip.problem.constraint_rows import Side
from rapmip.problem.constraints import Bounds


def shadow_prices(
    multipliers: Floats,
    scales: Mapping[str, int],
    constraints: Sequence[Bounds],
    sides: Sequence[Side],
) -> dict[str, float]:
    """The fall in the minimand for each unit that a limit, or a constraint's right side, rises.

    The multipliers are those of the limited resources, which `scales` names, and then of the
    constraints' rows. The price of a `>=` constraint is negative.
    """
    of_rows = iter(multipliers.tolist())
    prices = {name: next(of_rows) * scale for name, scale in scales.items()}
    for constraint, sign, scale in sides:
        text = constraints[constraint].text
        prices[text] = prices.get(text, 0.0) + next(of_rows) * sign * scale
    return prices
