"""A component type as users state it, and its validation."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from fractions import Fraction
from typing import TYPE_CHECKING

from rapmip import limits, values
from rapmip.chances import of_hazard, of_unreliability
from rapmip.errors import InputError, inside, shown
from rapmip.problem import keys
from rapmip.reliability.component import ComponentData, UseFormula
from rapmip.reliability.lifetimes import Exponential, Gamma, Lifetime, Weibull
from rapmip.values import Number

if TYPE_CHECKING:
    from rapmip.problem.formula import Formula


@dataclass(frozen=True)
class Component:
    """A type of component: its failure data, its use of each resource, and bounds on its count.

    The fields are the keys of an instance file, except that resources go in `usage`. Numbers may
    be text with a unit, such as "5 y" or "99.9%". The `Problem` that holds it validates it.

    Parameters
    ----------
    name
        Distinct within its subsystem.
    reliability, unreliability
        The chance that a unit works, or fails. Give one of these two or of the next five.
        A reliability of `{"from": 0.5, "to": 0.9999}` is for the solver to choose.
    failure_rate, fit, mtbf
        A constant rate: failures an hour, failures in 1e9 hours, or the hours between failures.
    weibull, gamma
        A lifetime, as in `{"shape": 2, "scale": "5 y"}`. A gamma may have a "rate" for its "scale".
    capacity
        What a working unit supplies toward its subsystem's `demand`.
    mttr
        The mean time to repair, for availability.
    min, max
        Bounds on its count.
    owned
        Units at hand: always in the design, and free.
    usage
        For each resource, what one unit uses, or a formula for the total of `n` units.
    notes
        Anything; it is ignored.
    """

    name: str
    _: KW_ONLY
    reliability: Number | Mapping[str, Number] | None = None
    unreliability: Number | None = None
    failure_rate: Number | None = None
    fit: Number | None = None
    mtbf: Number | None = None
    weibull: Mapping[str, Number] | None = None
    gamma: Mapping[str, Number] | None = None
    capacity: Number | None = None
    mttr: Number | None = None
    min: int = 0
    max: int | None = None
    owned: int = 0
    usage: Mapping[str, Number] = field(default_factory=dict)
    notes: object = field(default=None, compare=False)

    def __repr__(self) -> str:
        stated = (
            f"{key}={value!r}"
            for key, value in vars(self).items()
            if key != "name" and _stated(key, value)
        )
        return f"Component({', '.join([repr(self.name), *stated])})"


def component_data(
    component: Component, resources: Sequence[str], measure: str, mission: Fraction | None
) -> ComponentData:
    """Validate a component. `mission` is in hours."""
    owned, least = values.count(component.owned, "owned"), values.count(component.min, "min")
    most = None if component.max is None else values.count(component.max, "max")
    if most is not None and most < max(least, owned):
        key, value = ("min", least) if least > most else ("owned", owned)
        raise InputError(f"max is {most}, below {key} of {value}; raise max or lower {key}", "max")

    key = _failure_key(component)
    if key == "reliability" and isinstance(component.reliability, Mapping):
        return _with_a_range(component, component.reliability, resources, measure)
    mttr = None if component.mttr is None else values.hours(component.mttr, "mttr")
    lifetime = _lifetime(getattr(component, key), key)
    exact_fails = None
    if lifetime is None:
        exact_fails = _stated_unreliability(component, key, measure)
    elif measure == "availability":
        exact_fails = _unavailability(lifetime, mttr, key)

    if exact_fails is not None:
        chances = of_unreliability(exact_fails)
    elif lifetime is not None and mission is not None:
        chances = of_hazard(lifetime.hazard(mission))
    else:
        raise InputError(
            f"{key} needs a mission_time, such as 'mission_time: 2 y' or --mission-time '2 y'", key
        )
    capacity = None
    if component.capacity is not None:
        capacity = keys.COMPONENT["capacity"].read(component.capacity)
    return ComponentData(
        name=values.name(component.name),
        chances=chances,
        exact_fails=exact_fails,
        log_fails=chances.log_fails,
        uses=tuple(_use(component.usage[resource], resource) for resource in resources),
        least=max(least, owned),
        most=most,
        owned=owned,
        lifetime=lifetime,
        mttr=mttr,
        capacity=capacity,
    )


def _with_a_range(
    component: Component, ends: Mapping[str, Number], resources: Sequence[str], measure: str
) -> ComponentData:
    """A component whose reliability is a decision. Its uses may be formulas in r and n."""
    from rapmip.problem.range_formula import RangeFormula, range_of  # few instances need it

    if values.count(component.owned, "owned"):
        message = "the reliability of an owned unit cannot be chosen; give it a number"
        raise InputError(message, "owned")
    whole_range = range_of(ends)
    uses: list[Fraction | UseFormula] = []
    for resource in resources:
        use = component.usage[resource]
        if isinstance(use, str) and re.search(r"\b[rn]\b", use):
            with inside(resource, resource):
                uses.append(RangeFormula(use, whole_range))
        else:
            uses.append(values.amount(use, resource))
    at_best = component_data(replace(component, reliability=whole_range.most), (), measure, None)
    return replace(at_best, uses=tuple(uses), range=whole_range)


def _stated(key: str, value: object) -> bool:
    return value is not None and (key not in ("min", "owned") or value != 0)


def _use(value: object, resource: str) -> "Fraction | Formula":
    if (
        isinstance(value, str)
        and "n" in value
        and value.strip().lower().lstrip("+-.") not in ("nan", "inf")
    ):
        from rapmip.problem.formula import Formula  # few instances need the expression parser

        with inside(resource, resource):
            return Formula(value)
    return values.amount(value, resource)


def _failure_key(component: Component) -> str:
    """The one key that holds its failure data."""
    given = [key for key in keys.FAILURE_KEYS if getattr(component, key) is not None]
    if not given:
        raise InputError(f"it has no failure data; give one of {', '.join(keys.FAILURE_KEYS)}")
    if len(given) > 1:
        raise InputError(f"it has both {given[0]} and {given[1]}; keep one", given[1])
    return given[0]


def _lifetime(value: object, key: str) -> Lifetime | None:
    """None where the failure data is a bare chance."""
    if key in ("reliability", "unreliability"):
        return None
    if key == "weibull":
        return _weibull(value)
    if key == "gamma":
        return _gamma(value)
    return Exponential(_rate(value, key))


def _stated_unreliability(component: Component, key: str, measure: str) -> Fraction:
    if measure == "availability" and component.mttr is not None:
        raise InputError(f"mttr needs mtbf, failure_rate or fit beside it, not {key}", key)
    chance = values.probability(getattr(component, key), key)
    return chance if key == "unreliability" else 1 - chance


def _unavailability(lifetime: Lifetime, mttr: Fraction | None, key: str) -> Fraction:
    if not isinstance(lifetime, Exponential):
        raise InputError(f"availability cannot use {key}; give its mean life as mtbf", key)
    if mttr is None:
        raise InputError("availability needs its mttr, the mean time to repair", key)
    return lifetime.unavailability(mttr)


def _rate(value: object, key: str) -> Fraction:
    """Failures an hour."""
    number: Fraction = keys.COMPONENT[key].read(value)
    if key == "mtbf":
        return 1 / _positive(number, key)
    if key == "fit":
        return values.non_negative(number, key) / 10**9
    return values.non_negative(number, key)


def _weibull(weibull: object) -> Weibull:
    if not isinstance(weibull, Mapping) or set(weibull) - {"notes"} != {"shape", "scale"}:
        found = ", ".join(map(str, weibull)) if isinstance(weibull, Mapping) else shown(weibull)
        raise InputError(
            f"weibull needs shape and scale, as in {{shape: 2, scale: 5 y}}, not {found}", "weibull"
        )
    with inside("weibull", "weibull"):
        scale = _positive(values.hours(weibull["scale"], "scale"), "scale")
        return Weibull(_shape(weibull["shape"]), scale)


def _gamma(gamma: object) -> Gamma:
    forms = ({"shape", "scale"}, {"shape", "rate"})
    if not isinstance(gamma, Mapping) or set(gamma) - {"notes"} not in forms:
        found = ", ".join(map(str, gamma)) if isinstance(gamma, Mapping) else shown(gamma)
        raise InputError(
            f"gamma needs shape and either scale or rate, as in {{shape: 2, scale: 5 y}}, "
            f"not {found}",
            "gamma",
        )
    with inside("gamma", "gamma"):
        shape = _shape(gamma["shape"])
        if shape < limits.GAMMA_LEAST_SHAPE:
            least = float(limits.GAMMA_LEAST_SHAPE)
            raise InputError(f"shape is below the limit of {least}", "shape")
        if "rate" in gamma:
            return Gamma(shape, 1 / _positive(keys.GAMMA["rate"].read(gamma["rate"]), "rate"))
        return Gamma(shape, _positive(values.hours(gamma["scale"], "scale"), "scale"))


def _shape(value: object) -> Fraction:
    shape = _positive(values.exact(value, "shape"), "shape")
    if shape > limits.SHAPE:
        raise InputError(
            f"shape is above the limit of {limits.SHAPE}; are shape and scale swapped?", "shape"
        )
    return shape


def _positive(number: Fraction, key: str) -> Fraction:
    if number <= 0:
        raise InputError(f"{key} must be above 0", key)
    return number
