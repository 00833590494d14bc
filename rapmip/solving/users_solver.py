"""A user's function as one more solver. Nothing that it returns is taken on trust."""

import inspect
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial

from rapmip.errors import InputError, suggestion
from rapmip.io.design_reader import read_solution
from rapmip.problem.kinds import AnyProblem, Instance
from rapmip.problem.result import Result
from rapmip.run import Outcome, Run, typed_option
from rapmip.solving.registry import NOTHING, Solver
from rapmip.solving.request import Request
from rapmip.solving.users import GRACE_SECONDS

_UNPROVEN = "only the cross-check can prove the design of a user's method"

Parameters = Mapping[str, inspect.Parameter]


@dataclass(frozen=True, kw_only=True)
class UsersSolver(Solver):
    """A row of the registry for one solve, since a user's function takes the problem as loaded."""

    problem: AnyProblem
    request: Request

    def solve(self, instance: Instance, run: Run) -> Outcome:
        """Call the function, and evaluate its design exactly."""
        function = self.request.users_solver
        assert function
        call = self._bound(function.load(), instance, run)
        design = function.call(run, call)

        outcome = Outcome()
        if "seed" in call.keywords:
            outcome.stats["seed"] = call.keywords["seed"]
        if isinstance(design, Result):
            design = design.design
        if design is None:
            outcome.reason = f"{self.name} found no design"
            return outcome
        try:
            solution = read_solution(self.problem, design)
        except InputError as error:
            outcome.reason = f"{self.name} returned no design of this problem: {error}"
            return outcome
        if violations := instance.evaluate(solution).violations:
            outcome.reason = f"{self.name} returned a design that is not feasible: {violations[0]}"
            return outcome
        # A heuristic may well use all its time, and would then never be checked.
        self.request.run.deadline = max(run.deadline, time.monotonic() + GRACE_SECONDS)
        outcome.solution, outcome.caveat = solution, _UNPROVEN
        return outcome

    def _bound(
        self, search: Callable[..., object], instance: Instance, run: Run
    ) -> partial[object]:
        """The function with the problem, the settings that it takes, and the user's options."""
        parameters = _parameters(search)
        request = self.request
        if request.seed is not None and request.repeat is None and not _takes(parameters, "seed"):
            raise InputError(f"{self.name} takes no seed; leave that out")

        offered: dict[str, object] = {
            "time_limit": run.seconds_left,
            "seed": (request.seed or 0) + (request.repeat or 1) - 1,
        }
        if run.incumbent is not None:
            offered["start"] = instance.evaluate(run.incumbent).design
        if run.threads is not None:
            offered["threads"] = run.threads
        keywords = {key: value for key, value in offered.items() if _takes(parameters, key)}
        keywords |= self._options(parameters, run)

        arguments: list[object] = [self.problem]
        if _wants_the_time_second(parameters, keywords):
            arguments.append(keywords.pop("time_limit", run.seconds_left))
        return partial(search, *arguments, **keywords)

    def _options(self, parameters: Parameters, run: Run) -> dict[str, object]:
        """Text, as the command line gives it, is read as the type of the parameter's default."""
        options = dict(run.options)
        for key, value in run.options.items():
            if not _takes(parameters, key):
                fix = suggestion(key, list(parameters)[1:] or ["no options at all"])
                raise InputError(f"{self.name} has no option {key!r}; {fix}")
            default = parameters[key].default if key in parameters else None
            if isinstance(value, str) and isinstance(default, int | float):
                options[key] = typed_option(key, value, type(default))
        return options


def users_solver(problem: AnyProblem, request: Request) -> Solver:
    """The row for the function that the request holds."""
    summary = "whatever its author says"
    return UsersSolver(request.solver, __name__, summary, NOTHING, problem=problem, request=request)


def _parameters(search: Callable[..., object]) -> Parameters:
    """A compiled function may not tell its own, and is then taken to have the usual two."""
    try:
        return inspect.signature(search).parameters
    except (TypeError, ValueError):
        return inspect.signature(lambda problem, time_limit, /: None).parameters


def _takes(parameters: Parameters, keyword: str) -> bool:
    return keyword in parameters or any(one.kind is one.VAR_KEYWORD for one in parameters.values())


def _wants_the_time_second(parameters: Parameters, keywords: Mapping[str, object]) -> bool:
    """Whether the second parameter is the time limit, under whatever name."""
    if len(parameters) < 2:
        return any(one.kind is one.VAR_POSITIONAL for one in parameters.values())
    second = list(parameters.values())[1]
    if second.kind in (second.KEYWORD_ONLY, second.VAR_KEYWORD):
        return False
    if "time_limit" in parameters:
        return second.name == "time_limit"
    return second.name not in keywords and second.default is second.empty
