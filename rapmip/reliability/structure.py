"""How subsystems make a system: the user's blocks, and the decision diagram that evaluates them."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal, localcontext

from rapmip.chances import PRECISE, Chances, N
from rapmip.reliability.blocks import (
    Block,
    Network,
    Parallel,
    Series,
    Unit,
    Voting,
    read_blocks,
    units_of,
)
from rapmip.reliability.decisions import FAILED, SETTLED, WORKING, Layer
from rapmip.reliability.ordering import narrow_layers

_MOST_SPARE_DIGITS = 1_000


@dataclass(frozen=True)
class Structure:
    root: Block  # as written
    layers: tuple[Layer, ...]
    tree: (
        Block | None
    )  # only `Series`, `Parallel` and each `Unit` once, if the blocks amount to that

    def chances(self, subsystems: Sequence[tuple[N, N]]) -> tuple[N, N]:
        """The system's (works, fails), each a sum of products. Call it within `PRECISE` on decimals."""
        zero = subsystems[0][0] * 0
        reach = [zero, zero, zero + 1]
        for level in range(len(self.layers)):
            reach = self._advanced(reach, level, subsystems)
        return reach[WORKING], reach[FAILED]

    def birnbaum(self, subsystems: Sequence[Chances]) -> list[Decimal]:
        """For each subsystem, the chance that the system works if it does, and fails if it does not."""
        # It is a difference, but one that is 0 or at least the chance of the least likely outcome.
        spare = sum(1 - min(chances).adjusted() for chances in subsystems if min(chances))
        with localcontext(PRECISE, prec=PRECISE.prec + min(spare, _MOST_SPARE_DIGITS)):
            pairs = [(1 - q, q) if q < r else (r, 1 - r) for r, q in subsystems]
            reaches = [[Decimal(0), Decimal(0), Decimal(1)]]
            for level in range(len(self.layers) - 1):
                reaches.append(self._advanced(reaches[-1], level, pairs))
            found, works = {}, [Decimal(0), Decimal(1)]
            for (subsystem, nodes), reach in zip(
                reversed(self.layers), reversed(reaches), strict=True
            ):
                gains = [max(works[high] - works[low], Decimal(0)) for high, low in nodes]
                found[subsystem] = PRECISE.plus(
                    sum(p * gain for p, gain in zip(reach, gains, strict=True))
                )
                works = [
                    works[low] + pairs[subsystem][0] * g
                    for (_, low), g in zip(nodes, gains, strict=True)
                ]
        return [found[subsystem] for subsystem in range(len(subsystems))]

    def _advanced(self, reach: list[N], level: int, subsystems: Sequence[tuple[N, N]]) -> list[N]:
        """From the chance of reaching each node of a layer to the same for the next."""
        subsystem, nodes = self.layers[level]
        works, fails = subsystems[subsystem]
        opened = len(self.layers[level + 1].nodes) - 2 if level + 1 < len(self.layers) else 0
        following = reach[:2] + [works * 0] * opened
        for chance, (high, low) in zip(reach[2:], nodes[2:], strict=True):
            following[high] = (
                following[high] + chance * works
            )  # not in place: the chances may be arrays
            following[low] = following[low] + chance * fails
        return following


def compile_structure(spec: object, names: Sequence[str]) -> Structure | None:
    """The structure that `spec` describes, or None if it is a chain of all the subsystems."""
    root = read_blocks(spec, names)
    layers = tuple(narrow_layers(root))
    if all(len(nodes) == 3 and nodes[2][1] == FAILED for _, nodes in layers):
        return None
    each_once = sum(1 for _ in units_of(root)) == len(names)
    return Structure(root, layers, _tree(root) if each_once else None)


def chain_layers(subsystems: int) -> tuple[Layer, ...]:
    """The diagram of a system without a structure."""
    return tuple(
        Layer(i, (*SETTLED, (2 if i + 1 < subsystems else WORKING, FAILED)))
        for i in range(subsystems)
    )


def _tree(block: Block) -> Block | None:
    if isinstance(block, Unit):
        return block
    if isinstance(block, Network) or (
        isinstance(block, Voting) and 1 < block.k < len(block.blocks)
    ):
        return None
    kind = (
        Series
        if isinstance(block, Series) or (isinstance(block, Voting) and block.k > 1)
        else Parallel
    )
    members: list[Block] = []
    for member in map(_tree, block.blocks):
        if member is None:
            return None
        members += (
            member.blocks
            if isinstance(member, Series | Parallel) and type(member) is kind
            else [member]
        )
    return kind(tuple(members)) if len(members) > 1 else members[0]
