"""The redundancy allocation problem as users state it. Its constructor is the one validator."""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from fractions import Fraction
from typing import Any

from rapmip import values
from rapmip.display import Displayed, Section
from rapmip.errors import InputError, inside, shown
from rapmip.problem import keys
from rapmip.problem.component import component_data
from rapmip.problem.constraint_names import comparisons_of, constraint_texts, system_constraints
from rapmip.problem.objective import SystemObjective
from rapmip.problem.origin import Origin
from rapmip.problem.resources import known_resource, limits_of, resources_of, stated_resources
from rapmip.problem.subsystem import Subsystem, SubsystemKeys, members, stated_keys, subsystem_data
from rapmip.problem.summary import describe_system
from rapmip.problem.system import System
from rapmip.reliability.subsystem import SubsystemData
from rapmip.values import Number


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
        "max reliability", or "min" and a resource, which needs a target.
    min_reliability, max_unreliability, min_availability
        The target; give at most one. The last sets `measure` to "availability".
    mission_time
        Hours, or text such as "2 y". Failure rates and lifetimes need it.
    measure
        "reliability" or "availability".
    structure
        How the subsystems are connected, as in a file; by default, in series.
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
    min_reliability: Number | None = None
    max_unreliability: Number | None = None
    min_availability: Number | None = None
    mission_time: Number | None = None
    measure: str = "reliability"
    structure: Any = None
    name: str | None = None
    description: str | None = None
    notes: object = field(default=None, compare=False)
    warnings: Sequence[str] = field(
        default=(), compare=False
    )  # what a reader had to say about the file
    origin: Origin = field(default_factory=Origin, compare=False)  # for reports; not public
    system: System = field(init=False, compare=False)  # for the solvers; not public

    def __post_init__(self) -> None:
        object.__setattr__(self, "subsystems", members(self.subsystems, Subsystem, "subsystems"))
        if self.min_availability is not None:
            keys.PROBLEM["measure"].read(self.measure)
            object.__setattr__(self, "measure", "availability")
        object.__setattr__(self, "constraints", constraint_texts(self.constraints))
        object.__setattr__(self, "system", _system_of(self))
        object.__setattr__(self, "limits", dict(self.limits))

    def __repr__(self) -> str:
        return f"<Problem {self.name or ''}: {len(self.subsystems)} subsystems, {self.objective}>"

    def _sections(self) -> list[Section]:
        return describe_system(self.system, self.name)


def sense_and_key(objective: object, example: str) -> tuple[str, str]:
    """Split an objective into "max" or "min" and what it is of."""
    words = objective.split(maxsplit=1) if isinstance(objective, str) else []
    senses = {stem + end: stem for stem in ("max", "min") for end in ("", "imize", "imise")}
    if len(words) != 2 or words[0].lower() not in senses:
        raise InputError(f"objective must read like {example}, not {shown(objective)}", "objective")
    return senses[words[0].lower()], words[1].strip()


def _system_of(problem: Problem) -> System:
    minimised = _minimised(problem.objective)
    limited = problem.limits if isinstance(problem.limits, Mapping) else {}
    comparisons = comparisons_of(problem.constraints, stated_resources(problem.subsystems))
    named = {term for one in comparisons for term in one.factors if isinstance(term, str)}
    if minimised:
        named.add(minimised)
    resources = resources_of(problem.subsystems, {*limited, *named})
    limits = limits_of(problem.limits, resources)
    if minimised:
        with inside("objective"):
            known_resource(minimised, resources, "objective")
    subsystems = _subsystems(problem, resources)
    structure = None
    if problem.structure is not None:
        from rapmip.reliability.structure import compile_structure  # most systems are chains

        with inside("structure", "structure"):
            structure = compile_structure(
                problem.structure, [subsystem.name for subsystem in subsystems]
            )
    system = System(
        subsystems,
        resources,
        limits,
        SystemObjective(minimised),
        _target(problem, minimised),
        structure,
        system_constraints(problem.constraints, comparisons, subsystems, resources),
    )
    _require_bounded_counts(system)
    return system


def _minimised(objective: object) -> str | None:
    example = "'max reliability' or 'min cost'"
    sense, key = sense_and_key(objective, example)
    if (sense, key.lower()) in {
        ("max", "reliability"),
        ("max", "availability"),
        ("min", "unreliability"),
    }:
        return None
    if sense == "max":
        raise InputError(f"objective cannot maximise {key!r}; write {example}", "objective")
    return key


def _target(problem: Problem, minimised: str | None) -> Fraction | None:
    """The highest unreliability allowed."""
    given = [name for name in keys.TARGET_KEYS if getattr(problem, name) is not None]
    if len(given) > 1:
        raise InputError(f"{given[0]} and {given[1]} are both given; keep one", given[1])
    if given:
        chance: Fraction = keys.PROBLEM[given[0]].read(getattr(problem, given[0]))
        return chance if given[0] == "max_unreliability" else 1 - chance
    if minimised:
        raise InputError(
            f"minimising {minimised} needs a target; add min_reliability: 0.99, say", "objective"
        )
    return None


def _subsystems(problem: Problem, resources: tuple[str, ...]) -> tuple[SubsystemData, ...]:
    measure = keys.PROBLEM["measure"].read(problem.measure)
    mission = None
    if problem.mission_time is not None:
        mission = values.hours(problem.mission_time, "mission_time")
    if measure == "availability":
        mission = None  # it plays no part
    defaults = stated_keys(problem) | {"measure": measure, "mission_time": mission}

    subsystems = []
    for i, subsystem in enumerate(problem.subsystems):
        with inside(f"subsystem {subsystem.name!r}", "subsystems", i):
            components = []
            for j, component in enumerate(subsystem.components):
                with inside(f"component {component.name!r}", "components", j):
                    components.append(component_data(component, resources, measure, mission))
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
                    "its count; add a limit on a resource that it uses, or a max, or max_components",
                    *("subsystems", i, "components", j),
                )
