"""`rapmip compare`."""

from argparse import ArgumentParser, Namespace

from rapmip.cli.arguments import (
    add_output_flags,
    add_problem_flags,
    add_solver_flags,
    solver_keywords,
)
from rapmip.cli.many import add_batch_flags, batch_of, finish, load_files
from rapmip.studies.compare import compare_all


def configure(parser: ArgumentParser) -> None:
    """Add the command's flags."""
    parser.add_argument("files", nargs="+", metavar="FILE", help="YAML, JSON or a parts list")
    add_problem_flags(parser)
    add_solver_flags(parser, repeated=True)
    add_output_flags(parser)
    add_batch_flags(parser)
    parser.set_defaults(
        check="never"
    )  # the rows check each other, and their seconds are the solvers' alone


def run(arguments: Namespace) -> int:
    """Solve each file with each method, and hold the answers against each other."""
    keywords = solver_keywords(arguments)
    with batch_of(
        arguments, streamed=False
    ) as batch:  # a later row may yet contradict an earlier one
        problems = load_files(arguments, batch)
        results = compare_all(problems, arguments.solver, arguments.formulation, keywords, batch)
    return finish(results, arguments, batch)
