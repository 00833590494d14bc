"""The greedy start (the paper's Algorithm 1), and the reliability of plain parallel subsystems in floats."""

import math
from bisect import bisect_left
from collections.abc import Sequence
from functools import partial

from rapmip.native.walkback.relaxation import Relaxation
from rapmip.problem.stage import Stage
from rapmip.problem.system import Point

_SAFE = 1 - 1e-9


def loss_of(stage: Stage, counts: Sequence[int]) -> float:
    """-ln(reliability)."""
    log_fails = sum(count * part.log_fails for part, count in zip(stage.parts, counts, strict=True) if count)
    if log_fails < -1:
        return -math.log1p(-math.exp(log_fails))
    return -math.log(-math.expm1(log_fails)) if log_fails else math.inf


def greedy_start(relaxation: Relaxation) -> Point:
    """From every count at its cap, take units away while the target holds, the worst value first."""
    blocks, allowed = relaxation.blocks, relaxation.system.target_odds.loss * _SAFE
    point = [list(block.caps) for block in blocks]
    losses = [loss_of(block.stage, block.caps) for block in blocks]

    def rate(place: tuple[int, int]) -> float:
        block, part = blocks[place[0]], place[1]
        gain = -block.stage.parts[part].log_fails
        return block.uses[0][part] / relaxation.scales[0] / gain if gain else math.inf

    def holds(index: int, part: int, others: float, count: int) -> bool:
        counts = [count if j == part else n for j, n in enumerate(point[index])]
        return others + loss_of(blocks[index].stage, counts) <= allowed

    places = [(index, part) for index, counts in enumerate(point) for part in range(len(counts))]
    for index, part in sorted(places, key=rate, reverse=True):
        relaxation.run.spend()
        stage, counts = blocks[index].stage, point[index]
        fewest = max(stage.parts[part].least, stage.least - sum(counts) + counts[part])
        others = sum(losses[:index]) + sum(losses[index + 1 :])
        smaller = range(fewest, counts[part])
        counts[part] = fewest + bisect_left(smaller, True, key=partial(holds, index, part, others))
        losses[index] = loss_of(stage, counts)
    return tuple(map(tuple, point))
