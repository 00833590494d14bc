"""Steps 0 to 2 of Yeh's BRB: list the vectors of counts that a subsystem may hold.

The paper allows eight units in every subsystem. Here the counts may have no stated cap, so a vector
is listed only if it fits what the other subsystems leave of each limit at their lightest, and of
the cost of a known design. The caller may also put prices on the resources, and a ceiling on the
price of a vector.
"""

import numpy as np

from rapmip import limits as stated
from rapmip.arrays import Floats, Ints
from rapmip.native.brb.bat import TOO_LARGE, upper_bound_bat
from rapmip.native.check_caps import caps_for_check
from rapmip.problem.system import Allocation
from rapmip.problem.system_arrays import SystemArrays
from rapmip.run import Run, Stopped

# An undefined formula has an infinite use, which must not fit even where there is no limit.
# Finite numbers stand for both, since infinities cannot be subtracted or priced at 0.
_UNLIMITED, _UNDEFINED = 1e300, 2e300


class Listing:
    """Lists the configurations of a system's subsystems.

    `available` is how much of each of the arrays' resources the whole system may use.
    """

    def __init__(
        self, arrays: SystemArrays, available: Floats, start: Allocation | None, run: Run
    ) -> None:
        self.arrays = arrays
        self.run = run
        self.subsystems = arrays.system.subsystems
        self.caps = [cap for caps in caps_for_check(arrays.system, start) for cap in caps]

        floors = np.array([self._least_use(index) for index in range(len(self.subsystems))])
        self.room: Floats = np.minimum(available - floors.sum(axis=0) + floors, _UNLIMITED)

    def configurations(
        self, index: int, most: float, prices: Floats, ceiling: float
    ) -> tuple[Ints, Floats]:
        """A subsystem's vectors up to `most` units and the price `ceiling`, and their uses."""
        subsystem, arrays = self.subsystems[index], self.arrays
        room = np.append(self.room[index], ceiling)  # to the BAT, the price is one more resource
        choices, uses = [], []
        for component in range(arrays.starts[index], arrays.starts[index + 1]):
            counts = np.arange(
                arrays.least[component], self._cap(component, most, room, prices) + 1
            )
            use = arrays.use(component, counts).clip(max=_UNDEFINED)
            price = np.where(use < _UNLIMITED, use, 0) @ prices
            choices.append(counts)
            uses.append(np.column_stack([use, price]))

        vectors, used = upper_bound_bat(choices, uses, most, room, subsystem.mixing, self.run)
        has_enough = vectors.sum(axis=1) >= subsystem.least
        return vectors[has_enough], used[has_enough, :-1]

    def _least_use(self, index: int) -> Floats:
        """A floor under a subsystem's uses: the units that it must buy, each at the lowest use."""
        components = self.arrays.span(index)
        to_buy = max(0, self.subsystems[index].least - int(self.arrays.owned[components].sum()))
        floor: Floats = to_buy * self.arrays.uses[components].min(axis=0)
        return floor

    def _cap(self, component: int, most: float, room: Floats, prices: Floats) -> int:
        """No higher count of this part fits the room, whose last entry is for the price."""
        owned = int(self.arrays.owned[component])
        unit_uses = self.arrays.uses[component].tolist()
        unit_price = float(self.arrays.uses[component] @ prices)

        highest = min(self.caps[component], most)
        for use, available in zip([*unit_uses, unit_price], room.tolist(), strict=True):
            if use:
                highest = min(highest, owned + available / use + 1)  # 1 more, against rounding
        cap = int(max(-1, highest))

        for column, formula in self.arrays.formulas.get(component, {}).items():
            if cap > owned:
                cap = min(cap, owned + formula.last_within(float(room[column]), cap - owned))
        if cap > stated.COUNT:
            raise Stopped(TOO_LARGE)
        return cap
