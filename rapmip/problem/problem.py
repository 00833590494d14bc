"""The redundancy allocation problem as users state it. Its constructor is the one validator."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from fractions import Fraction
from typing import TYPE_CHECKING, Any

from rapmip import values
from rapmip.display import Displayed, Section
from rapmip.errors import InputError, inside, shown
from rapmip.problem import keys
from rapmip.problem.component import component_data
from rapmip.problem.constraint_names import comparisons_of, constraint_texts, system_constraints
from rapmip.problem.features import Feature
from rapmip.problem.load_profile import LoadProfile, load_profile
from rapmip.problem.objective import MOST_RELIABLE, SystemObjective
from rapmip.problem.objective_text import StatedObjective, stated_objective
from rapmip.problem.origin import Origin
from rapmip.problem.profile_system import under_profile
from rapmip.problem.resources import known_resource, limits_of, resources_of, stated_resources
from rapmip.problem.subsystem import Subsystem, SubsystemKeys, members, stated_keys, subsystem_data
from rapmip.problem.summary import describe_system
from rapmip.problem.system import System
from rapmip.problem.uses import charging_owned, weighted
from rapmip.reliability.subsystem import SubsystemData
from rapmip.values import Number

if TYPE_CHECKING:
    from rapmip.reliability.structure import Structure


@dataclass(frozen=True, repr=False)
class Problem(SubsystemKeys, Displayed):
    """Subsystems, limits and an objective. The fields are the top-level keys of an instance file.

    Use `dataclasses.replace` for a variant. A keyword of `Subsystem`, such as `k` or `beta`, is
    the default for all of them.

    Parameters
    ----------
    subsystems
        At least one.
    limits
        The most that a design may use of each resource.
    constraints
        Linear rules, such as "count(pump, A) + count(valve, A) <= 4".
    objective
        "max reliability", or "min" and a resource or a weighted sum of them, which needs a
        target. With a cost of failure, as in "min cost + 4000*unreliability", it needs none.
    owned_use
        The resources that owned units use too.
    min_reliability, max_unreliability, min_availability
        The target; give at most one. The last sets `measure` to "availability".
    mission_time
        Hours, or text such as "2 y". Failure rates and lifetimes need it.
    measure
        "reliability" or "availability".
    structure
        How the subsystems are connected, as in a file; by default, in series.
    demand
        For all subsystems. In a series system it may be a load profile, such as
        `[{"level": 100, "share": 1}, {"level": 60, "share": 3}]`.
    name, description
        Shown in results and reports.
    notes
        Anything; it is ignored.

    Raises
    ------
    InputError
        If anything is amiss, in the problem or in a subsystem or component of it.
    """

    subsystems: Sequence[Subsystem]
    _: KW_ONLY
    limits: Mapping[str, Number] = field(default_factory=dict)
    constraints: Sequence[str] = ()
    objective: str = "max reliability"
    owned_use: Sequence[str] = ()
    min_reliability: Number | None = None
    max_unreliability: Number | None = None
    min_availability: Number | None = None
    mission_time: Number | None = None
    measure: str = "reliability"
    structure: Any = None
    name: str | None = None
    description: str | None = None
    notes: object = field(default=None, compare=False)
    warnings: Sequence[str] = field(default=(), compare=False)  # the reader's, on the file
    origin: Origin = field(default_factory=Origin, compare=False)  # for reports; not public
    system: System = field(init=False, compare=False)  # for the solvers; not public

    def __post_init__(self) -> None:
        object.__setattr__(self, "subsystems", members(self.subsystems, Subsystem, "subsystems"))
        if self.min_availability is not None:
            keys.PROBLEM["measure"].read(self.measure)
            object.__setattr__(self, "measure", "availability")
        object.__setattr__(self, "constraints", constraint_texts(self.constraints))
        object.__setattr__(self, "owned_use", _owned_use(self.owned_use))
        object.__setattr__(self, "system", _system_of(self))
        object.__setattr__(self, "limits", dict(self.limits))

    def __repr__(self) -> str:
        return f"<Problem {self.name or ''}: {len(self.subsystems)} subsystems, {self.objective}>"

    def _sections(self) -> list[Section]:
        return describe_system(self.system, self.name)


def _system_of(problem: Problem) -> System:
    """Validate a problem, and put it in the solvers' terms."""
    candidates = stated_resources(problem.subsystems)
    objective = stated_objective(problem.objective, candidates)
    comparisons = comparisons_of(problem.constraints, candidates)
    in_use = {term for one in comparisons for term in one.factors if isinstance(term, str)}
    in_use.update(objective.weights, problem.owned_use)
    if isinstance(problem.limits, Mapping):
        in_use.update(problem.limits)

    resources = resources_of(problem.subsystems, in_use)
    limits = limits_of(problem.limits, resources)
    for key, names in (("objective", objective.weights), ("owned_use", problem.owned_use)):
        with inside(key):
            for name in names:
                known_resource(name, resources, key)
    profile, followers = _profile_and_followers(problem)
    subsystems = _subsystems(problem, resources, profile, followers)
    structure = _structure(problem, subsystems)
    target = _target(problem, objective)
    constraints = system_constraints(problem.constraints, comparisons, subsystems, resources)
    kind = _kind_of_system(subsystems)
    system = kind(subsystems, resources, limits, MOST_RELIABLE, target, structure, constraints)
    if len(profile) > 1 and followers:
        system = under_profile(system, profile, followers)
    system = _with_objective(system, objective)
    _require_bounded_counts(system)
    return system


def _profile_and_followers(problem: Problem) -> tuple[LoadProfile, frozenset[int]]:
    """The load profile, if there is one, and the positions of the subsystems that must meet it.

    A subsystem without any capacity is an ordinary one, unless that would leave the profile idle.
    """
    if not isinstance(problem.demand, list | tuple):
        return (), frozenset()
    reached = [i for i, subsystem in enumerate(problem.subsystems) if subsystem.demand is None]
    with_capacity = [
        i
        for i in reached
        if any(component.capacity is not None for component in problem.subsystems[i].components)
    ]
    return load_profile(problem.demand, "demand"), frozenset(with_capacity or reached)


def _kind_of_system(subsystems: Sequence[SubsystemData]) -> type[System]:
    if any(subsystem.is_continuous for subsystem in subsystems):
        from rapmip.problem.continuous import ContinuousSystem  # few instances need it

        return ContinuousSystem
    return System


def _with_objective(system: System, stated: StatedObjective) -> System:
    """Give a system its objective. A weighted sum of resources becomes one more resource."""
    if not stated.text:
        return system
    if stated.failure_cost and Feature.CONTINUOUS in system.features:
        raise InputError(
            "objective: a cost of failure cannot be minimised where a reliability is chosen; "
            "give a target instead",
            "objective",
        )
    if list(stated.weights.values()) == [1]:
        (resource,) = stated.weights
    else:
        resource = stated.text
        factors = [(one, system.resources.index(name)) for name, one in stated.weights.items()]
        system = system.with_resource(
            resource,
            lambda component: weighted([(factor, component.uses[r]) for factor, r in factors]),
        )
        summed = tuple(name for name, factor in stated.weights.items() if factor)
        system = replace(system, derived=resource, summed=summed)
    text = stated.text if stated.failure_cost else ""
    return replace(system, objective=SystemObjective(resource, stated.failure_cost, text))


def _structure(problem: Problem, subsystems: Sequence[SubsystemData]) -> "Structure | None":
    if problem.structure is None:
        return None
    from rapmip.reliability.structure import compile_structure  # most systems are chains

    with inside("structure", "structure"):
        return compile_structure(problem.structure, [subsystem.name for subsystem in subsystems])


def _owned_use(given: object) -> tuple[str, ...]:
    """The value of the key `owned_use`: a list of resources, or one."""
    if isinstance(given, str):
        given = [given]
    if isinstance(given, Mapping) or not isinstance(given, Collection):
        raise InputError(
            f"owned_use must list resources, as in [power], not {shown(given)}", "owned_use"
        )
    return tuple(values.name(name, "owned_use") for name in given)


def _target(problem: Problem, objective: StatedObjective) -> Fraction | None:
    """The highest unreliability allowed."""
    given = [name for name in keys.TARGET_KEYS if getattr(problem, name) is not None]
    if len(given) > 1:
        raise InputError(f"{given[0]} and {given[1]} are both given; keep one", given[1])
    if given:
        chance: Fraction = keys.PROBLEM[given[0]].read(getattr(problem, given[0]))
        return chance if given[0] == "max_unreliability" else 1 - chance
    if objective.text and not objective.failure_cost:
        raise InputError(
            f"minimising {objective.text} needs a target; add min_reliability: 0.99, say",
            "objective",
        )
    return None


def _subsystems(
    problem: Problem, resources: tuple[str, ...], profile: LoadProfile, followers: frozenset[int]
) -> tuple[SubsystemData, ...]:
    measure = keys.PROBLEM["measure"].read(problem.measure)
    mission = None
    if problem.mission_time is not None:
        mission = values.hours(problem.mission_time, "mission_time")
    if measure == "availability":
        mission = None  # it plays no part
    defaults = stated_keys(problem) | {"measure": measure, "mission_time": mission}

    charged = [resources.index(name) for name in problem.owned_use]
    subsystems = []
    for i, subsystem in enumerate(problem.subsystems):
        with inside(f"subsystem {subsystem.name!r}", "subsystems", i):
            components = []
            for j, component in enumerate(subsystem.components):
                with inside(f"component {component.name!r}", "components", j):
                    data = component_data(component, resources, measure, mission)
                components.append(charging_owned(data, charged))
            if profile:
                defaults["demand"] = profile[0].level if i in followers else None
            subsystems.append(subsystem_data(subsystem, tuple(components), defaults))
    values.distinct((subsystem.name for subsystem in subsystems), "subsystems", "subsystems")
    return tuple(subsystems)


def _require_bounded_counts(system: System) -> None:
    tracked = [system.resources.index(name) for name in system.tracked_resources]
    for i, subsystem in enumerate(system.subsystems):
        for j, component in enumerate(subsystem.components):
            has_cap = subsystem.most is not None or component.most is not None
            if has_cap or any(component.uses[resource] for resource in tracked):
                continue
            if system.constraint_caps[i][j] is None:
                raise InputError(
                    f"subsystem {subsystem.name!r}: component {component.name!r}: nothing bounds "
                    "its count; add a limit on a resource that it uses, or a max, or "
                    "max_components",
                    *("subsystems", i, "components", j),
                )
