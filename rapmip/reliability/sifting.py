"""A decision diagram made smaller by moving its layers: Rudell's sifting (1993).

Two adjacent layers can change places without a change to any other. Each subsystem in turn is
moved up and then down by such swaps, and is left where the diagram was smallest.
"""

from rapmip.reliability.layers import SETTLED, Layer

_WORK = 150_000  # nodes visited; a tenth of a second
_SWAP_WORK = 4  # beside the nodes
_UP, _DOWN = -1, 1


def sifted(layers: list[Layer]) -> list[Layer]:
    """The same function in as few nodes as a fixed amount of work finds."""
    work = _WORK
    has_improved = True
    while has_improved:
        has_improved = False
        for subsystem in [layer.subsystem for layer in layers]:
            for direction in (_UP, _DOWN):
                work -= len(layers)
                is_least_possible = all(len(nodes) == len(SETTLED) + 1 for _, nodes in layers)
                if is_least_possible or work < 0:
                    return layers
                best, work = _moved(layers, subsystem, direction, work)
                has_improved |= best is not layers
                layers = best
    return layers


def _moved(
    layers: list[Layer], subsystem: int, direction: int, work: int
) -> tuple[list[Layer], int]:
    """The smallest diagram on one subsystem's way up or down, and the work that is left."""
    best, trial = layers, list(layers)
    place = next(i for i, layer in enumerate(layers) if layer.subsystem == subsystem)
    growth = 0  # of the trial over the best
    while 0 <= place + direction < len(trial) and work > 0:
        is_hopeless = growth > 2 * len(trial[place].nodes)
        if is_hopeless:
            break
        upper = min(place, place + direction)
        lower = upper + 1
        growth -= len(trial[lower].nodes)
        trial[upper], trial[lower] = _swapped(trial[upper], trial[lower])
        growth += len(trial[lower].nodes)
        place += direction
        work -= len(trial[upper].nodes) + _SWAP_WORK
        if growth < 0:
            best, growth = list(trial), 0
    return best, work


def _swapped(upper: Layer, lower: Layer) -> tuple[Layer, Layer]:
    """Two adjacent layers in the other order. Only the nodes between them are new."""
    middle = {branches: number for number, branches in enumerate(SETTLED)}
    nodes = []
    for high, low in upper.nodes:
        both, upper_only = lower.nodes[high]
        lower_only, neither = lower.nodes[low]
        if_works = middle.setdefault((both, lower_only), len(middle))
        if_fails = middle.setdefault((upper_only, neither), len(middle))
        nodes.append((if_works, if_fails))
    return Layer(lower.subsystem, tuple(nodes)), Layer(upper.subsystem, tuple(middle))
