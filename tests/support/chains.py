"""The Markov chains of standby and repair, in decimals, with every transition spelt out."""

import itertools
from collections import Counter
from decimal import Decimal, getcontext


def standby(k, spares, hazard, switch, dormant, start):
    """The reliability. The state is the number of spares left."""
    moves = {}
    for left in range(spares + 1):
        moves[left] = Counter({left - 1: left * dormant * hazard} if left else {})
        for tried, chance in _first_to_start(left, start):
            moves[left][left - tried] += k * hazard * switch * chance
    leaving = {left: (k + left * dormant) * hazard for left in moves}
    return _survival(spares, moves, leaving)


def in_turn(hazards, switch, start):
    """The reliability of unlike units, one after another. The state is the unit that runs."""
    moves = {
        unit: {
            unit + tried: hazard * switch * chance
            for tried, chance in _first_to_start(len(hazards) - 1 - unit, start)
        }
        for unit, hazard in enumerate(hazards)
    }
    return _survival(0, moves, dict(enumerate(hazards)))


def availability(k, units, load, crews, dormant, start):
    """The state is the number of failed units. The balance equations are solved by elimination."""
    if not load:
        return Decimal(1)
    states = range(units + 1)
    rates = [[Decimal(0) for _ in states] for _ in states]
    for failed in states:
        running, waiting = min(k, units - failed), max(units - failed - k, 0)
        if failed:
            rates[failed][failed - 1] += min(failed, crews)
        if waiting:
            rates[failed][failed + 1] += waiting * dormant * load
        none_starts = 1
        for tried, chance in _first_to_start(waiting, start):
            rates[failed][failed + tried] += running * load * chance
            none_starts -= chance
        if running:
            rates[failed][failed + waiting + 1] += running * load * none_starts

    # The last state is removed and its flows passed on, again and again.
    for last in reversed(states[1:]):
        for source, target in itertools.product(range(last), repeat=2):
            rates[source][target] += (
                rates[source][last] * rates[last][target] / sum(rates[last][:last])
            )
    weights = [Decimal(1)]
    for state in states[1:]:
        inflow = sum(weight * rates[source][state] for source, weight in enumerate(weights))
        weights.append(inflow / sum(rates[state][:state]))
    return sum(weights[: units - k + 1]) / sum(weights)


def _first_to_start(spares, start):
    """For each number of spares tried, the chance that the last of them is the first to start."""
    chance = start
    for tried in range(1, spares + 1):
        yield tried, chance
        chance *= 1 - start


def _survival(first, moves, leaving):
    """The chance to be in some state at time 1, by the Taylor series of the matrix exponential."""
    term, works = {first: Decimal(1)}, Decimal(0)
    for power in itertools.count(1):
        works += sum(term.values())
        if max(map(abs, term.values())) < Decimal(10) ** -getcontext().prec:
            break
        following = Counter()
        for state, weight in term.items():
            following[state] -= weight * leaving[state] / power
            for target, rate in moves[state].items():
                following[target] += weight * rate / power
        term = following
    return works
