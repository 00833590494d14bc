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
from rapmip.problem.ledger import Ledger
from rapmip.problem.system import Point
from rapmip.run import Run, Stopped

# An undefined formula has an infinite use, which must not fit even where there is no limit.
# Finite numbers stand for both, since infinities cannot be subtracted or priced at 0.
_UNLIMITED, _UNDEFINED = 1e300, 2e300


class Listing:
    """Lists the configurations of a system's subsystems.

    `available` is how much of each of the ledger's resources the whole system may use.
    """

    def __init__(self, ledger: Ledger, available: Floats, start: Point | None, run: Run) -> None:
        self.ledger = ledger
        self.run = run
        self.stages = ledger.system.stages
        self.caps = [cap for caps in caps_for_check(ledger.system, start) for cap in caps]

        floors = np.array([self._least_use(index) for index in range(len(self.stages))])
        self.room: Floats = np.minimum(available - floors.sum(axis=0) + floors, _UNLIMITED)

    def configurations(self, index: int, most: float, prices: Floats, ceiling: float) -> tuple[Ints, Floats]:
        """A subsystem's vectors up to `most` units and the price `ceiling`, and their uses."""
        stage, ledger = self.stages[index], self.ledger
        room = np.append(self.room[index], ceiling)  # to the BAT, the price is one more resource
        choices, uses = [], []
        for part in range(ledger.starts[index], ledger.starts[index + 1]):
            counts = np.arange(ledger.least[part], self._cap(part, most, room, prices) + 1)
            use = ledger.use(part, counts).clip(max=_UNDEFINED)
            price = np.where(use < _UNLIMITED, use, 0) @ prices
            choices.append(counts)
            uses.append(np.column_stack([use, price]))

        vectors, used = upper_bound_bat(choices, uses, most, room, stage.mixing, self.run)
        has_enough = vectors.sum(axis=1) >= stage.least
        return vectors[has_enough], used[has_enough, :-1]

    def _least_use(self, index: int) -> Floats:
        """A floor under a subsystem's uses: the units that it must buy, each at the lowest use."""
        parts = self.ledger.span(index)
        to_buy = max(0, self.stages[index].least - int(self.ledger.owned[parts].sum()))
        floor: Floats = to_buy * self.ledger.uses[parts].min(axis=0)
        return floor

    def _cap(self, part: int, most: float, room: Floats, prices: Floats) -> int:
        """No higher count of this part fits the room, whose last entry is for the price."""
        owned = int(self.ledger.owned[part])
        unit_uses = self.ledger.uses[part].tolist()
        unit_price = float(self.ledger.uses[part] @ prices)

        highest = min(self.caps[part], most)
        for use, available in zip([*unit_uses, unit_price], room.tolist(), strict=True):
            if use:
                highest = min(highest, owned + available / use + 1)  # 1 more, against rounding
        cap = int(max(-1, highest))

        for column, formula in self.ledger.formulas.get(part, {}).items():
            if cap > owned:
                cap = min(cap, owned + formula.last_within(float(room[column]), cap - owned))
        if cap > stated.COUNT:
            raise Stopped(TOO_LARGE)
        return cap
