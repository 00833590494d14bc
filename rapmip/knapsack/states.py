"""What the DP must remember of a partial allocation under active redundancy, and when one beats another."""

from collections.abc import Sequence

import numpy as np

from rapmip.arrays import Floats, Ints
from rapmip.problem.odds import Odds
from rapmip.problem.stage import Stage
from rapmip.run import Run

LOG_OF_ZERO = -1e290  # finite, so that no units of a perfect part add nothing rather than NaN


def risk_of(log_fails: Floats, log_works: Floats | None = None) -> Floats:
    """ln(-ln(reliability)) from ln(unreliability), at full precision at both ends."""
    risk, poor = log_fails.copy(), log_fails > -0.7
    with np.errstate(divide="ignore", invalid="ignore"):
        np.log(-np.log1p(-np.exp(log_fails)), out=risk, where=log_fails > -40)
        if poor.any():
            risk[poor] = np.log(-(np.log(-np.expm1(log_fails[poor])) if log_works is None else log_works[poor]))
    risk[log_fails <= LOG_OF_ZERO] = -np.inf
    return risk


def has_plain_product(stage: Stage) -> bool:
    """Whether ln(unreliability) alone, in a float, tells both how often a stage fails and how often it works."""
    return stage.is_parallel and all(part.log_fails < -1e-200 or not part.odds.works for part in stage.parts)


class Product:
    """1-out-of-n: one number, the logarithm of the chance that all fail."""

    def __init__(self, odds: Sequence[Odds]) -> None:
        self.log_fails = [max(part.log_fails, LOG_OF_ZERO) for part in odds]
        self.empty = np.zeros((1, 1))

    def added(self, state: Floats, part: int, sizes: Ints, run: Run) -> Floats:
        """For each size, the states with that many more units of a part."""
        return state + (sizes * self.log_fails[part])[:, None, None]

    def coordinates(self, state: Floats) -> Floats:
        return state

    def risk(self, state: Floats) -> Floats:
        return risk_of(state[:, 0])


class Voting:
    """k-out-of-n: for each j < k, the logarithms of the chances that at most j work, and that more do.

    One allocation beats another only if it is better at every j, since later parts may supply any number.
    """

    def __init__(self, odds: Sequence[Odds], k: int) -> None:
        self.logs = [(-part.loss, part.log_fails) for part in odds]
        self.k = k
        self.empty = np.array([[0.0] * k + [-np.inf] * k])

    def added(self, state: Floats, part: int, sizes: Ints, run: Run) -> Floats:
        log_works, log_fails = self.logs[part]
        found, have = np.empty((len(sizes), *state.shape)), 0
        for position, size in enumerate(sizes.tolist()):
            for _ in range(size - have):
                run.spend(state.size)
                one_fewer = np.roll(state, 1, axis=1)
                one_fewer[:, 0], one_fewer[:, self.k] = -np.inf, 0.0
                state = np.logaddexp(state + log_fails, one_fewer + log_works)
            found[position], have = state, size
        return found

    def coordinates(self, state: Floats) -> Floats:
        """Log-odds, which keep their digits at both ends."""
        return state[:, : self.k] - state[:, self.k :]

    def risk(self, state: Floats) -> Floats:
        return risk_of(state[:, self.k - 1], state[:, -1])


Model = Product | Voting
