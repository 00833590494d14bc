"""Warnings about a problem that is legal, but may not mean what it says.

Each kind of doubt gives one line, however many subsystems it concerns.
"""

from collections.abc import Collection, Iterator, Sequence
from fractions import Fraction

from rapmip import values
from rapmip.errors import listed
from rapmip.problem import keys
from rapmip.problem.effects import Context
from rapmip.problem.features import Feature
from rapmip.problem.kinds import AnyProblem, instance_of
from rapmip.problem.objective_text import sense_and_key
from rapmip.problem.problem import Problem
from rapmip.problem.system import System

_MOST_NAMED = 5
_MOST_IDLE_RESOURCES = 5  # that get a line each
# A bare rate is doubted if it is high for any real part, and leaves this one so little chance.
_HIGH_RATE = Fraction(1, 1000)
_NO_CHANCE = {"reliability": 0.01, "availability": 0.5}


def warnings_of(problem: AnyProblem, in_use: Collection[object] = ()) -> list[str]:
    """What the reader had to say of a problem's file, and then the advice on the problem itself.

    `in_use` names the resources that a user's model constrains or minimises.
    """
    idle = [name for name in instance_of(problem).idle_resources if name not in in_use]
    warnings = [*problem.warnings, *_idle_resources(idle)]
    warnings += _idle_constraints(problem)
    if isinstance(problem, Problem):
        measure = keys.PROBLEM["measure"].read(problem.measure)
        pairs = zip(problem.subsystems, problem.system.subsystems, strict=True)
        contexts = [Context(stated, subsystem, measure) for stated, subsystem in pairs]
        warnings += _resources_named_as_keys(idle)
        warnings += _rates_without_a_unit(contexts)
        warnings += _idle_top_level_keys(problem, contexts)
        warnings += _idle_keys_within(contexts)
        warnings += _objective_against_measure(problem, measure)
        warnings += _idle_owned_use(problem)
        warnings += _idle_parts_of_networks(problem)
    return warnings


def _idle_constraints(problem: AnyProblem) -> list[str]:
    instance = instance_of(problem)
    if Feature.CONSTRAINTS not in instance.features:
        return []
    from rapmip.problem.constraint_advice import idle_constraints  # most problems have none
    from rapmip.problem.knapsack import Knapsack

    assert isinstance(instance, System | Knapsack)
    return idle_constraints(instance)


def _idle_owned_use(problem: Problem) -> Iterator[str]:
    system = problem.system
    owned = [one for subsystem in system.subsystems for one in subsystem.components if one.at_hand]
    for name in problem.owned_use:
        if not any(component.uses[system.resources.index(name)] for component in owned):
            yield f"owned_use has no effect on {name}: no owned unit uses it"


def _idle_resources(names: Sequence[str]) -> list[str]:
    if len(names) > _MOST_IDLE_RESOURCES:
        return [f"nothing limits or minimises {_listed(names)}; they are only reported"]
    return [f"nothing limits or minimises {name}; it is only reported" for name in names]


def _resources_named_as_keys(idle: Sequence[str]) -> Iterator[str]:
    """Such a name stays a resource until something calls on the key. Say what would."""
    for name in idle:
        if name == "capacity":
            remedy = "give a demand, as in --set demand=100 or --column demand=HEADER"
        elif name == "gamma":
            remedy = "write gamma: {shape: 2, scale: 5 y}, or columns gamma shape and gamma scale"
        elif name in keys.SHARED:
            remedy = f"give it to the subsystem, or for a parts list say --column {name}=HEADER"
        else:
            continue
        yield f"{name} is taken for a resource; if the key {name} is meant, {remedy}"


def _rates_without_a_unit(contexts: Sequence[Context]) -> Iterator[str]:
    """Datasheets give rates in FIT or per million hours, and a bare one is read as per hour."""
    doubted = []
    for stated, subsystem, measure in contexts:
        for component, data in zip(stated.components, subsystem.components, strict=True):
            rate = component.failure_rate
            if rate is None or data.chances.works >= _NO_CHANCE[measure]:
                continue
            has_unit = isinstance(rate, str) and values.split_unit(rate)[1]
            if not has_unit and (hourly := keys.COMPONENT["failure_rate"].read(rate)) >= _HIGH_RATE:
                doubted.append(f"{data.name} in {subsystem.name} ({float(hourly):.6g})")
    if doubted:
        yield (
            "failure_rate is read as failures an hour, "
            f"which gives next to no chance to {_listed(doubted)}; "
            "if it is in FIT or per 10^6 h, give that unit, "
            "as in '28 FIT' or --column 'failure_rate [FPMH]=HEADER'"
        )


def _idle_top_level_keys(problem: Problem, contexts: Sequence[Context]) -> Iterator[str]:
    """A key at the top is idle only if it matters in no subsystem that it reaches."""
    for name, key in keys.PROBLEM.items():
        value = getattr(problem, name, None)
        if value is None or not (key.needs or name in keys.SHARED):
            continue
        reached = [context for context in contexts if getattr(context.stated, name, None) is None]
        if not reached:
            yield (
                f"{name} has no effect at the top, as every subsystem has its own; "
                f"--set '*.{name}=...' changes those"
            )
        elif key.read(value) != key.neutral and all(_remedy(key, context) for context in reached):
            yield f"{name} has no effect: {_remedy(key, reached[0])}"


def _idle_keys_within(contexts: Sequence[Context]) -> Iterator[str]:
    """The keys of subsystems and of components that have no effect where they stand."""
    for name, key in (keys.SHARED | keys.COMPONENT).items():
        if not key.needs:
            continue
        idle: dict[str, list[str]] = {}  # for each remedy, the subsystems that need it
        for context in _asking_for(key, contexts):
            if remedy := _remedy(key, context):
                idle.setdefault(remedy, []).append(context.subsystem.name)
        for remedy, names in idle.items():
            where = "" if len(names) == len(contexts) else f" in {_listed(names)}"
            yield f"{name} has no effect{where}: {remedy}"


def _asking_for(key: keys.Key, contexts: Sequence[Context]) -> Iterator[Context]:
    """The subsystems that give the key a value that is not neutral, or whose components do."""
    is_of_components = key.level is keys.Level.COMPONENT
    for context in contexts:
        for holder in context.stated.components if is_of_components else (context.stated,):
            value = getattr(holder, key.name)
            if value is not None and key.read(value) != key.neutral:
                yield context
                break


def _remedy(key: keys.Key, context: Context) -> str | None:
    """What would give the key an effect in a subsystem, or None if it has one."""
    return next((condition.remedy for condition in key.needs if not condition.holds(context)), None)


def _objective_against_measure(problem: Problem, measure: str) -> Iterator[str]:
    sense, word = sense_and_key(problem.objective, "'max reliability'")
    if measure == "availability":
        return
    if (sense, word.lower()) in (("max", "availability"), ("min", "unavailability")):
        if problem.system.objective.is_reliability:
            yield (
                "the objective names availability, but reliability is what is maximised; "
                "add measure: availability"
            )
    elif problem.system.objective.failure_cost and "unavailability" in word.lower():
        yield (
            "the objective names unavailability, but unreliability is what is priced; "
            "add measure: availability"
        )


def _idle_parts_of_networks(problem: Problem) -> Iterator[str]:
    if problem.system.structure is not None:
        from rapmip.problem.network_advice import advice_on_networks  # most systems are chains

        yield from advice_on_networks(problem.system.structure, _listed)


def _listed(names: Sequence[str]) -> str:
    return listed(names, _MOST_NAMED)
