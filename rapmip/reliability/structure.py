"""How subsystems make a system: the user's blocks, and the decision diagram that evaluates them.

Subsystems fail independently. So the chance of a path through the diagram is a product with one
factor for each layer, r if that subsystem works and q if it fails, and different paths exclude
each other (Rauzy 1993). Reliability is the sum over the paths to WORKING, and unreliability the
sum over those to FAILED. Neither is found by a subtraction, so both keep all their digits.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal, localcontext

from rapmip.chances import PRECISE, Chances, N
from rapmip.reliability.block_reader import read_blocks
from rapmip.reliability.blocks import Block, Network, Parallel, Series, Unit, Voting, units_of
from rapmip.reliability.layers import FAILED, SETTLED, WORKING, Layer
from rapmip.reliability.ordering import narrow_layers

_MOST_SPARE_DIGITS = 1_000
_FIRST_OPEN = len(SETTLED)  # the number of a layer's first open node


@dataclass(frozen=True)
class Structure:
    """A system that is not a plain series."""

    root: Block  # as written
    layers: tuple[Layer, ...]
    # Only `Series`, `Parallel` and each `Unit` once, if the blocks amount to that.
    tree: Block | None

    def chances(self, subsystems: Sequence[tuple[N, N]]) -> tuple[N, N]:
        """The system's (works, fails) from those of its subsystems. Decimals need `PRECISE`."""
        zero = subsystems[0][0] * 0
        arrivals = [zero, zero, zero + 1]
        for level in range(len(self.layers)):
            arrivals = self._advanced(arrivals, level, subsystems)
        return arrivals[WORKING], arrivals[FAILED]

    def birnbaum(self, subsystems: Sequence[Chances]) -> list[Decimal]:
        """For each subsystem, the chance that the system works if it does, and fails otherwise.

        That is a sum over the nodes of its layer: the chance of arriving there, times what the
        system's chance gains if the subsystem works.
        """
        # A gain is a difference, but one that is 0 or at least the chance of the rarest outcome.
        spare_digits = sum(1 - min(chances).adjusted() for chances in subsystems if min(chances))
        with localcontext(PRECISE, prec=PRECISE.prec + min(spare_digits, _MOST_SPARE_DIGITS)):
            pairs = [_adding_up_to_one(chances) for chances in subsystems]
            arrivals = [[Decimal(0), Decimal(0), Decimal(1)]]
            for level in range(len(self.layers) - 1):
                arrivals.append(self._advanced(arrivals[-1], level, pairs))

            importances = [Decimal(0)] * len(subsystems)
            works_from = [Decimal(0), Decimal(1)]  # the system's chance from each node below
            for subsystem, nodes in reversed(self.layers):
                gains = [max(works_from[high] - works_from[low], Decimal(0)) for high, low in nodes]
                terms = zip(arrivals.pop(), gains, strict=True)
                importances[subsystem] = PRECISE.plus(sum(chance * gain for chance, gain in terms))
                works, _ = pairs[subsystem]
                works_from = [
                    works_from[low] + works * gain
                    for (_, low), gain in zip(nodes, gains, strict=True)
                ]
        return importances

    def irrelevant(self) -> set[int]:
        """The subsystems that never decide whether the system works."""
        return {
            subsystem for subsystem, nodes in self.layers if all(high == low for high, low in nodes)
        }

    def _advanced(
        self, arrivals: list[N], level: int, subsystems: Sequence[tuple[N, N]]
    ) -> list[N]:
        """From the chance of arriving at each node of a layer to the same for the next."""
        subsystem, nodes = self.layers[level]
        works, fails = subsystems[subsystem]
        following = arrivals[:_FIRST_OPEN]
        if level + 1 < len(self.layers):
            following += [works * 0] * (len(self.layers[level + 1].nodes) - _FIRST_OPEN)
        for chance, (high, low) in zip(arrivals[_FIRST_OPEN:], nodes[_FIRST_OPEN:], strict=True):
            # Not in place, as the chances may be arrays that several nodes share.
            following[high] = following[high] + chance * works
            following[low] = following[low] + chance * fails
        return following


def compile_structure(spec: object, names: Sequence[str]) -> Structure | None:
    """The structure that `spec` describes, or None if it is a chain of all the subsystems."""
    root = read_blocks(spec, names)
    layers = tuple(narrow_layers(root))
    if all(map(_is_of_a_chain, layers)):
        return None
    has_each_once = sum(1 for _ in units_of(root)) == len(names)
    return Structure(root, layers, _tree(root) if has_each_once else None)


def chain_layers(subsystems: int) -> tuple[Layer, ...]:
    """The diagram of a system without a structure."""
    layers = [Layer(i, (*SETTLED, (_FIRST_OPEN, FAILED))) for i in range(subsystems - 1)]
    return (*layers, Layer(subsystems - 1, (*SETTLED, (WORKING, FAILED))))


def _is_of_a_chain(layer: Layer) -> bool:
    """Whether the layer has one open node, from which a failure fails the system."""
    return [low for _, low in layer.nodes[_FIRST_OPEN:]] == [FAILED]


def _adding_up_to_one(chances: Chances) -> tuple[Decimal, Decimal]:
    """(works, fails), with the larger recomputed from the smaller at the current precision."""
    works, fails = chances
    if fails < works:
        return 1 - fails, fails
    return works, 1 - works


def _tree(block: Block) -> Block | None:
    """The block as alternating series and parallel blocks, or None if it has another kind."""
    if isinstance(block, Unit):
        return block
    if isinstance(block, Network):
        return None
    kind: type[Series | Parallel]
    if isinstance(block, Parallel) or (isinstance(block, Voting) and block.k == 1):
        kind = Parallel
    elif isinstance(block, Series) or block.k == len(block.blocks):
        kind = Series
    else:
        return None
    members: list[Block] = []
    for member in map(_tree, block.blocks):
        if member is None:
            return None
        if isinstance(member, kind):
            members += member.blocks
        else:
            members.append(member)
    if len(members) == 1:
        return members[0]
    return kind(tuple(members))
