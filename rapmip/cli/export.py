"""`rapmip export`."""

from argparse import ArgumentParser, Namespace
from collections.abc import Collection
from pathlib import Path

from rapmip.cli.arguments import add_problem_flags, load_problem
from rapmip.cli.output import check_output
from rapmip.cli.streams import warn
from rapmip.errors import InputError
from rapmip.mip.export import SUFFIXES, export
from rapmip.problem.advice import warnings_of
from rapmip.problem.kinds import AnyProblem, instance_of
from rapmip.solving.models import extended_model
from rapmip.solving.request import FORMULATIONS


def configure(parser: ArgumentParser) -> None:
    """Add the command's flags."""
    parser.add_argument("file", metavar="FILE", help="YAML, JSON or a parts list")
    parser.add_argument(
        "-o", "--output", type=Path, required=True, metavar="FILE", help=".mps, .lp or .nl"
    )
    parser.add_argument(
        "--formulation", choices=FORMULATIONS, help="default: mckp; with --model, configurations"
    )
    parser.add_argument(
        "--model", type=Path, metavar="FILE.py", help="runs its extend(model, problem)"
    )
    parser.add_argument(
        "--as-solved", action="store_true", help="with the presolve and the cuts of rapmip solve"
    )
    add_problem_flags(parser)


def run(arguments: Namespace) -> int:
    """Write the model."""
    loaded = load_problem(arguments.file, arguments)
    inputs = list(loaded.files)
    if arguments.model:
        inputs.append(arguments.model)
    check_output(arguments.output, SUFFIXES, inputs)
    source = loaded.problem
    in_use: Collection[object] = ()
    if arguments.model:
        source = extended_model(loaded.problem, arguments.model, arguments.formulation)
        in_use = _resources_added_to(source, loaded.problem)
    warn(warnings_of(loaded.problem, in_use))
    export(
        source, arguments.output, formulation=arguments.formulation, as_solved=arguments.as_solved
    )
    return 0


def _resources_added_to(model: object, problem: AnyProblem) -> Collection[object]:
    """The resources in the user's own constraints and objective."""
    from rapmip.mip.view.reading import UsersModel

    try:
        variables = UsersModel(model).side.domains
    except InputError:  # such as a nonlinear addition, which may use any of them
        return instance_of(problem).idle_resources
    return [name for family, name in variables if family == "usage"]
