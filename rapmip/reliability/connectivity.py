"""Whether a network works, decided by one question after another: does this link or junction work?

This is the frontier method (Sekine, Imai and Tani 1995; Hardy, Lucet and Limnios 2007), with
reachability in place of a partition, so that links may be one-way (Maehara, Suzuki and Ishihata
2017). The frontier holds the junctions that have links both behind and ahead. All that the rest
of the network needs to know of the answers so far is a state:

- for each junction that a later link leaves, its feeders: the junctions from which working links
  lead to it, itself included;
- for each sink that is not yet reached, a need: its feeders, one of which must still be reached.

Only feeders that a later link enters are kept. Histories with equal states have the same future,
and so share a node of the decision diagram.

A set of feeders is a bit mask. A junction that the source reaches has all bits, so whatever it
feeds is reached too. A junction that has failed has none, so it neither feeds nor is fed.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from rapmip.reliability.blocks import FailingJunction, Link, Network, Unit
from rapmip.reliability.layers import FAILED, WORKING, Branches

_REACHED = -1
_DEAD = 0

Masks = tuple[int, ...]
State = tuple[Masks, Masks]  # the feeders of each junction that a later link leaves, and the needs


class Question(NamedTuple):
    """Where each open state leads. States are numbered from 2, after FAILED and WORKING."""

    unit: Unit
    branches: list[Branches]
    frontier: int  # the number of junctions in a state


def in_turn(network: Network, links: Sequence[Link]) -> list[Link | FailingJunction]:
    """The links in the given order, with each failing junction just before its first link."""
    waiting = {junction.name: junction for junction in network.failing}
    turns: list[Link | FailingJunction] = []
    if network.source in waiting:
        turns.append(waiting.pop(network.source))
    for link in links:
        turns += [waiting.pop(end) for end in link.ends if end in waiting]
        turns.append(link)
    return turns


def questions(network: Network, links: Sequence[Link]) -> Iterator[Question]:
    """The questions that decide a network, when its links are taken in this order."""
    turns = in_turn(network, links)
    frontier = _Frontier(network, turns)
    states: list[State] = [((_REACHED,), ())]
    for step, turn in enumerate(turns):
        if isinstance(turn, Link):
            states = frontier.entered(turn.ends, states)
            if_works, if_fails = frontier.joined(turn, states), states
        else:
            if_works = frontier.entered([turn.name], states)
            if_fails = frontier.without(turn.name, if_works)
        width = len(frontier.senders)
        numbers, following = frontier.advanced(step, if_works + if_fails)
        branches = list(zip(numbers[: len(states)], numbers[len(states) :], strict=True))
        yield Question(turn.unit, branches, width)
        states = following


class _Frontier:
    """Which junctions the states are about, and what each answer does to a list of states."""

    def __init__(self, network: Network, turns: Sequence[Link | FailingJunction]) -> None:
        self.last_left: dict[str, int] = {}  # the step of the last link that leaves a junction
        self.last_entered: dict[str, int] = {}
        self.last_touched: dict[str, int] = {}
        for step, turn in enumerate(turns):
            if isinstance(turn, Link):
                for start, end in turn.directions():
                    self.last_left[start] = self.last_entered[end] = step
                    self.last_touched[start] = self.last_touched[end] = step
        self.bits = {network.source: 1}  # of each junction on the frontier
        self.senders = [network.source]  # those whose feeders a state holds, in its order
        self.sinks_ahead = set(network.sinks)

    def entered(self, junctions: Sequence[str], states: list[State]) -> list[State]:
        """The states once these junctions are on the frontier. A new one feeds only itself."""
        for junction in junctions:
            if junction in self.bits:
                continue
            taken = sum(self.bits.values())
            bit = ~taken & (taken + 1)  # the lowest that is free
            self.bits[junction] = bit
            self.senders.append(junction)
            new_needs: Masks = ()
            if junction in self.sinks_ahead:
                self.sinks_ahead.remove(junction)
                new_needs = (bit,)
            states = [((*feeders, bit), needs + new_needs) for feeders, needs in states]
        return states

    def without(self, junction: str, states: list[State]) -> list[State]:
        """The states if a junction fails. It is the newest on the frontier, and has no link yet."""
        bit = self.bits[junction]
        return [
            ((*feeders[:-1], _DEAD), tuple(need & ~bit for need in needs))
            for feeders, needs in states
        ]

    def joined(self, link: Link, states: list[State]) -> list[State]:
        """The states if a link works: whatever its end feeds gains the feeders of its start."""
        first, second = link.ends
        start, fed = self.senders.index(first), self.bits[second]
        other_start = start
        if not link.is_one_way:
            other_start = self.senders.index(second)
            fed |= self.bits[first]
        joined = []
        for feeders, needs in states:
            gain = feeders[start] | feeders[other_start]
            feeders = tuple([mask | gain if mask & fed else mask for mask in feeders])
            if needs:
                needs = tuple([mask | gain if mask & fed else mask for mask in needs])
            joined.append((feeders, needs))
        return joined

    def advanced(self, step: int, states: list[State]) -> tuple[list[int], list[State]]:
        """Forget what no link after this step can use, and merge the states that are then equal.

        Returns the number of each state, and the open states in the order of their numbers.
        """
        places = [
            place
            for place, junction in enumerate(self.senders)
            if self.last_left.get(junction, -1) > step
        ]
        kept = sum(
            bit for junction, bit in self.bits.items() if self.last_entered.get(junction, -1) > step
        )
        is_anything_forgotten = len(places) < len(self.senders) or kept != sum(self.bits.values())
        self.senders = [self.senders[place] for place in places]
        self.bits = {
            junction: bit
            for junction, bit in self.bits.items()
            if self.last_touched[junction] > step
        }

        numbers = []
        following: dict[State, int] = {}
        for feeders, needs in states:
            if needs:
                needs = _least([need & kept for need in needs if need != _REACHED])
            if not needs and not self.sinks_ahead:
                numbers.append(WORKING)
                continue
            if is_anything_forgotten:
                feeders = tuple(
                    [_REACHED if feeders[at] == _REACHED else feeders[at] & kept for at in places]
                )
            if _DEAD in needs or _REACHED not in feeders:
                numbers.append(FAILED)
            else:
                numbers.append(following.setdefault((feeders, needs), len(following) + 2))
        return numbers, list(following)


def _least(needs: list[int]) -> Masks:
    """The needs in order, without those that are met whenever a smaller one is."""
    if len(needs) < 2:
        return tuple(needs)
    least: list[int] = []
    for need in sorted(set(needs)):
        if all(smaller & ~need for smaller in least):
            least.append(need)
    return tuple(least)
