"""A system in which some components' reliabilities are decisions too.

It is the family of the ordinary systems that `fixed` gives. Every figure of a design is that of the
ordinary system at the design's chosen reliabilities.
"""

from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

from rapmip import values
from rapmip.errors import InputError, inside, shown, suggestion
from rapmip.problem.evaluation import Chosen, Evaluation
from rapmip.problem.features import Feature, Features, plainly
from rapmip.problem.range_formula import RangeFormula
from rapmip.problem.system import Allocation, System
from rapmip.reliability.component import ComponentData, ReliabilityRange
from rapmip.run import Solution


class CountsAndReliabilities(NamedTuple):
    """A solution of such a system."""

    allocation: Allocation
    chosen: Chosen  # for each component in use that has a range


@dataclass(frozen=True)
class ContinuousSystem(System):
    """A component with a range holds the chances of its upper end, and floors under its uses."""

    @cached_property
    def features(self) -> Features:
        return {**plainly(Feature.SYSTEM, Feature.CONTINUOUS), **self.fixed({}).features}

    def fixed(self, chosen: Mapping[str, object]) -> System:
        """The ordinary system at these reliabilities. A component left out takes its highest.

        Raises `InputError` for a name that has no range, and for a value outside its range.
        """
        names = [one.name for one in self.subsystems if one.is_continuous]
        _require_known(chosen, names)
        subsystems = []
        for subsystem in self.subsystems:
            if subsystem.is_continuous:
                with inside(f"subsystem {subsystem.name!r}", subsystem.name):
                    components = _fixed_all(subsystem.components, chosen.get(subsystem.name, {}))
                subsystem = replace(subsystem, components=components)
            subsystems.append(subsystem)
        keys = {key.name: getattr(self, key.name) for key in fields(System)}
        return replace(System(**keys), subsystems=tuple(subsystems))

    def evaluate(self, solution: Solution) -> Evaluation:
        allocation, chosen = CountsAndReliabilities(*solution)
        return replace(self.fixed(chosen).evaluate(allocation), chosen=chosen)

    def cost(self, solution: Solution) -> Fraction:
        allocation, chosen = CountsAndReliabilities(*solution)
        return self.fixed(chosen).cost(allocation)

    def solution(
        self, design: Mapping[str, object], chosen: Mapping[str, object] | None = None
    ) -> Solution:
        """Counts from a design, with the reliability of each component that it uses."""
        allocation = super().solution(design)
        with inside("chosen", "chosen"):
            ordinary = self.fixed(chosen or {})
        used: Chosen = {}
        for stated, subsystem, counts in zip(
            self.subsystems, ordinary.subsystems, allocation, strict=True
        ):
            for component, at, count in zip(
                stated.components, subsystem.components, counts, strict=True
            ):
                if not count or not component.range:
                    continue
                own = (chosen or {}).get(stated.name)
                if not isinstance(own, Mapping) or component.name not in own:
                    raise InputError(
                        f"the design lacks the reliability of {component.name} in {stated.name}; "
                        f"add chosen: {{{stated.name}: {{{component.name}: 0.9}}}}, say"
                    )
                used.setdefault(stated.name, {})[component.name] = float(at.chances.works)
        return CountsAndReliabilities(allocation, used)


def _require_known(chosen: Mapping[str, object], names: list[str]) -> None:
    for name in chosen:
        if name not in names:
            fix = suggestion(str(name), names)
            raise InputError(f"{name!r} has no reliability to choose; {fix}", name)


def _fixed_all(components: tuple[ComponentData, ...], chosen: object) -> tuple[ComponentData, ...]:
    if not isinstance(chosen, Mapping):
        raise InputError(f"expected reliabilities such as {{A: 0.95}}, not {shown(chosen)}")
    _require_known(chosen, [component.name for component in components if component.range])
    return tuple(_fixed(component, chosen.get(component.name)) for component in components)


def _fixed(component: ComponentData, given: object) -> ComponentData:
    if component.range is None:
        return component
    least, most = component.range
    r = most if given is None else values.probability(given, component.name)
    if not least <= r <= most:
        raise InputError(
            f"{component.name} is {shown(given)}, outside its range of "
            f"{float(least):.15g} to {float(most):.15g}",
            component.name,
        )
    uses = tuple(
        RangeFormula(use.text, ReliabilityRange(r, r)) if isinstance(use, RangeFormula) else use
        for use in component.uses
    )
    return replace(component.with_reliability(r), uses=uses)
