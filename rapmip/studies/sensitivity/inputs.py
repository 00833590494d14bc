"""The inputs of a problem that a sensitivity study moves."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from enum import Enum
from fractions import Fraction
from functools import partial

from rapmip.errors import InputError, inside
from rapmip.io.variants import stated_items
from rapmip.problem import keys
from rapmip.problem.effects import Context
from rapmip.problem.features import Feature
from rapmip.problem.kinds import AnyProblem, instance_of
from rapmip.problem.knapsack import Knapsack
from rapmip.problem.problem import Problem
from rapmip.studies.sensitivity import moves

# The keys that say how often something succeeds, and the input that is the chance that it does not.
_SUCCESSES = {"switch_reliability": "switch_failure", "start_reliability": "start_failure"}
_OWN_WORDS = ("hazard", "mttr")


class Harm(Enum):
    """The way in which an input makes no design better, and lets none become feasible."""

    RISING = "rising"
    FALLING = "falling"
    UNKNOWN = "unknown"


@dataclass(frozen=True)
class Input:
    """One number of a problem, and how to multiply it."""

    path: tuple[str, ...]  # such as ("pump", "A", "cost")
    move: Callable[..., AnyProblem]  # of the problem and the factor; it survives pickling
    harm: Harm

    @property
    def name(self) -> str:
        """Such as `pump.A.cost`."""
        return _spelt(self.path)

    def moved(self, problem: AnyProblem, factor: Fraction) -> AnyProblem:
        """The problem with this input multiplied."""
        with inside(f"{self.name} times {float(factor):.6g}"):
            return self.move(problem, factor)

    def only_harms(self, factor: Fraction) -> bool:
        """Whether this factor helps no design."""
        return self.harm is (Harm.RISING if factor > 1 else Harm.FALLING)


def inputs_of(problem: AnyProblem) -> list[Input]:
    """The limits, and then the inputs of each subsystem or group in the order of the file."""
    if not isinstance(problem, Problem | Knapsack):
        raise InputError("an integer program has no hazards, uses or limits to move")
    if Feature.CONTINUOUS in instance_of(problem).features:
        raise InputError(
            "sensitivity takes no continuous reliabilities, since any move would change the "
            "design; sweep a limit instead"
        )
    inputs = [
        Input(("limits", name), partial(moves.limit, resource=name), Harm.FALLING)
        for name in problem.limits
    ]
    if isinstance(problem, Knapsack):
        return [*inputs, *_of_items(problem)]
    for i in range(len(problem.subsystems)):
        inputs += _of_components(problem, i)
        inputs += _of_subsystem(problem, i)
    return inputs


def _of_components(problem: Problem, i: int) -> Iterator[Input]:
    system = problem.system
    subsystem = system.subsystems[i]
    # A constraint may ask for more of a resource, as well as for less.
    constrained = {system.resources[r] for one in system.constraints for r, _ in one.resources}
    for j, component in enumerate(subsystem.components):
        place = (subsystem.name, component.name)
        yield Input((*place, "hazard"), partial(moves.hazard, i=i, j=j), Harm.RISING)
        if subsystem.keys.measure == "availability" and component.mttr is not None:
            yield Input((*place, "mttr"), partial(moves.mttr, i=i, j=j), Harm.RISING)
        for name in problem.subsystems[i].components[j].usage:
            path = (*place, "usage", name) if name in _OWN_WORDS else (*place, name)
            harm = Harm.UNKNOWN if name in constrained else Harm.RISING
            yield Input(path, partial(moves.use, i=i, j=j, resource=name), harm)


def _of_subsystem(problem: Problem, i: int) -> Iterator[Input]:
    """None of these is sure to harm: common cause, for one, helps units that must all work."""
    subsystem = problem.system.subsystems[i]
    context = Context(problem.subsystems[i], subsystem, subsystem.keys.measure)

    def is_in_use(name: str) -> bool:
        key = keys.SHARED[name]
        is_asked_for = getattr(subsystem.keys, name) != key.neutral
        return is_asked_for and all(condition.holds(context) for condition in key.needs)

    if is_in_use("beta"):
        yield Input((subsystem.name, "beta"), partial(moves.share, i=i, key="beta"), Harm.UNKNOWN)
    for name, word in _SUCCESSES.items():
        if is_in_use(name):
            move = partial(moves.chance_to_fail, i=i, key=name)
            yield Input((subsystem.name, word), move, Harm.UNKNOWN)


def _of_items(knapsack: Knapsack) -> Iterator[Input]:
    """An item's profit counts as an input too: it is to a knapsack what a hazard is to a system."""
    for group, items in stated_items(knapsack).items():
        for name, figures in items.items():
            for key, now in figures.items():
                path = (group, name, key)
                is_plain_use = key != knapsack.key and key not in knapsack.constrained
                move = partial(moves.item_value, path=_spelt(path), now=now)
                yield Input(path, move, Harm.RISING if is_plain_use else Harm.UNKNOWN)


def _spelt(path: tuple[str, ...]) -> str:
    """A path as `--set` takes it: a name with a dot, or one that starts with a quote, is quoted."""
    steps = []
    for name in path:
        quote = "'" if '"' in name else '"'
        needs_quotes = "." in name or name.startswith(("'", '"'))
        steps.append(f"{quote}{name}{quote}" if needs_quotes else name)
    return ".".join(steps)
