"""A subsystem as the solvers see it: validated, with its defaults filled in and its numbers exact."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING

from rapmip.problem.odds import Odds, hazard_of

if TYPE_CHECKING:
    from rapmip.problem.formula import Formula

Counts = tuple[int, ...]


@dataclass(frozen=True)
class Part:
    """A component type."""

    name: str
    odds: Odds
    exact_fails: Fraction | None  # None where the unreliability is irrational
    log_fails: float
    uses: "tuple[Fraction | Formula, ...]"  # in the order of `System.resources`
    least: int  # at least `owned`
    most: int | None
    owned: int

    @cached_property
    def hazard(self) -> Decimal:
        return hazard_of(self.odds)

    def use(self, resource: int, count: int) -> Fraction | None:
        """What `count` units take of a resource, or None where its formula is undefined."""
        bought, use = count - self.owned, self.uses[resource]
        if bought <= 0:
            return Fraction(0)
        return use * bought if isinstance(use, Fraction) else use.total(bought)


@dataclass(frozen=True)
class Stage:
    """A subsystem."""

    name: str
    parts: tuple[Part, ...]
    k: int
    least: int
    most: int | None
    mixing: bool  # false on standby
    redundancy: str
    switch_reliability: Fraction
    dormant_factor: Fraction
    beta: Fraction

    @cached_property
    def is_parallel(self) -> bool:
        """Active 1-out-of-n without common cause: the unreliability is a plain product."""
        return self.k == 1 and self.redundancy == "active" and not self.beta

    def violations(self, counts: Sequence[int]) -> list[str]:
        """The rules on counts that a configuration breaks."""
        broken = []
        for part, count in zip(self.parts, counts, strict=True):
            if count < part.least:
                broken.append(f"{self.name} has {count} of {part.name}, and needs at least {part.least}")
            elif part.most is not None and count > part.most:
                broken.append(f"{self.name} has {count} of {part.name}, and may have at most {part.most}")
        total = sum(counts)
        if total < self.least:
            broken.append(f"{self.name} has {total} components, and needs at least {self.least}")
        elif self.most is not None and total > self.most:
            broken.append(f"{self.name} has {total} components, and may have at most {self.most}")
        if not self.mixing and total != max(counts):
            broken.append(f"{self.name} mixes types, and may not")
        return broken

    def contradiction(self) -> str | None:
        """Why no configuration obeys the rules on counts, if none does."""
        required = [part for part in self.parts if part.least]
        if not self.mixing and len(required) > 1:
            return f"{self.name} may not mix types, yet needs both {required[0].name} and {required[1].name}"
        fewest = sum(part.least for part in required)
        if self.most is not None and fewest > self.most:
            return f"the components of {self.name} need {fewest} units, but max_components is {self.most}"
        usable = self.parts if self.mixing or not required else required
        caps = [self.least if part.most is None else part.most for part in usable]
        available = sum(caps) if self.mixing else max(caps)
        if available < self.least:
            return f"{self.name} needs {self.least} components, but their `max` allows only {available}"
        return None
