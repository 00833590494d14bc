"""A user's function as one more solver. Nothing that it returns is taken on trust."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from rapmip.errors import InputError, suggestion
from rapmip.io.design_reader import read_point
from rapmip.problem.kinds import AnyProblem, Instance
from rapmip.problem.result import Result
from rapmip.run import Outcome, Run
from rapmip.solving.registry import Solver
from rapmip.solving.request import Request
from rapmip.solving.users import UsersFunction, parameters_of

_UNPROVEN = "only the cross-check can prove the design of a user's method"


@dataclass(frozen=True, kw_only=True)
class UsersSolver(Solver):
    """A row of the registry for one solve, since a user's function takes the problem as loaded."""

    function: UsersFunction
    problem: AnyProblem
    seed: int | None

    def solve(self, instance: Instance, run: Run) -> Outcome:
        """Call the function, and evaluate its design exactly."""
        search = self.function.load()
        keywords = self._keywords(search, instance, run)
        run.report(f"calling {self.name}")
        design = self.function.call(run, partial(search, self.problem, **keywords))

        outcome = Outcome(as_asked=True)
        if "seed" in keywords:
            outcome.stats["seed"] = keywords["seed"]
        if isinstance(design, Result):
            design = design.design
        if design is None:
            outcome.reason = f"{self.name} found no design"
            return outcome
        try:
            solution = read_point(self.problem, design)
        except InputError as error:
            outcome.reason = f"{self.name} returned no design of this problem: {error}"
            return outcome
        if violations := instance.evaluate(solution).violations:
            outcome.reason = f"{self.name} returned a design that is not feasible: {violations[0]}"
            return outcome
        outcome.solution, outcome.caveat = solution, _UNPROVEN
        return outcome

    def _keywords(
        self, search: Callable[..., object], instance: Instance, run: Run
    ) -> dict[str, object]:
        """Those of the solve's settings that the function takes, and all of the user's options."""
        offered: dict[str, object] = {"time_limit": run.seconds_left, "seed": self.seed or 0}
        if run.deadline == math.inf:
            offered["time_limit"] = math.inf
        if run.incumbent is not None:
            offered["start"] = instance.evaluate(run.incumbent).design
        if run.threads is not None:
            offered["threads"] = run.threads

        taken = parameters_of(search)
        if taken is None:
            return offered | dict(run.options)
        if self.seed is not None and "seed" not in taken:
            raise InputError(f"{self.name} takes no seed; leave that out")
        for key in run.options:
            if key not in taken:
                raise InputError(f"{self.name} has no option {key!r}; {suggestion(key, taken)}")
        return {key: value for key, value in offered.items() if key in taken} | dict(run.options)


def users_solver(problem: AnyProblem, request: Request) -> Solver:
    """The row for the function that the request holds."""
    assert request.users_solver
    return UsersSolver(
        request.solver,
        module=__name__,
        summary="whatever its author says",
        takes=frozenset(),
        function=request.users_solver,
        problem=problem,
        seed=request.seed,
    )
