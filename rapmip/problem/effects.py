"""When a key has an effect. The table of keys names these conditions, and the advice tests them."""

from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from rapmip.problem.subsystem import Subsystem
    from rapmip.reliability.subsystem import SubsystemData


class Context(NamedTuple):
    """One subsystem, as stated and as validated, and the problem's measure."""

    stated: "Subsystem"
    subsystem: "SubsystemData"
    measure: str


class Condition(NamedTuple):
    """What must hold of a subsystem for a key to matter there."""

    holds: Callable[[Context], bool]
    remedy: str  # why the key is idle otherwise, and what would give it effect


def _has_room_for(subsystem: "SubsystemData", units: int) -> bool:
    """Whether the caps on counts allow so many units."""
    if subsystem.most is not None and subsystem.most < units:
        return False
    caps = [
        units if component.most is None else component.most for component in subsystem.components
    ]
    if subsystem.mixing:
        return sum(caps) >= units
    return max(caps) >= units


def _has_lifetimes(context: Context) -> bool:
    """Whether some failure data is not already a chance for the whole mission."""
    return any(
        one.reliability is None and one.unreliability is None for one in context.stated.components
    )


AVAILABILITY = Condition(
    lambda context: context.measure == "availability",
    "repairs count only under measure: availability",
)
MISSION = Condition(
    lambda context: context.measure == "reliability",
    "availability is a long-run share of time; a mission needs measure: reliability",
)
LIFETIMES = Condition(
    _has_lifetimes,
    "each reliability is given for the whole mission; "
    "only failure_rate, fit, mtbf, weibull and gamma need a mission time",
)
STANDBY = Condition(
    lambda context: context.subsystem.model.has_waiting_spares,
    "it needs redundancy: standby or best",
)
SWITCH = Condition(
    lambda context: context.measure == "reliability",
    "a switch counts only under measure: reliability; here, give start_reliability",
)
NOT_STANDBY = Condition(
    lambda context: context.subsystem.model.takes_mixed_types,
    "standby and crews take one type at a time; "
    "mixing needs redundancy: active, best or mixed_standby, and no crews",
)
IMPERFECT_SWITCH = Condition(
    lambda context: context.subsystem.keys.switch_reliability < 1,
    "the switch never fails; give a switch_reliability below 1",
)
DEMAND = Condition(
    lambda context: context.subsystem.keys.demand is not None,
    "it counts only against a demand of its subsystem",
)
ROOM_FOR_A_SPARE = Condition(
    lambda context: _has_room_for(context.subsystem, context.subsystem.k + 1),
    "there is no room for a spare; raise max_components or max above k",
)
ROOM_FOR_TWO = Condition(
    lambda context: _has_room_for(context.subsystem, 2),
    "common cause acts among the units of one subsystem, and there is room for one only; "
    "raise max_components or max",
)
