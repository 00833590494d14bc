"""The flags and the output of commands that run many solves."""

from argparse import ArgumentParser, Namespace

from rapmip.cli.arguments import load_problem, solver_keywords
from rapmip.cli.output import RESULT_SUFFIXES, check_output, emit, exit_code
from rapmip.problem.results import Results
from rapmip.solving.front_door import solve


def add_batch_flags(parser: ArgumentParser) -> None:
    parser.set_defaults(resume=False, scheduler=None)


def solve_files(arguments: Namespace) -> int:
    loaded = [load_problem(file, arguments) for file in arguments.files]
    check_output(arguments.output, RESULT_SUFFIXES, [file for one in loaded for file in one.files])
    keywords = solver_keywords(arguments) | {"formulation": arguments.formulation}
    solved = [solve(one.problem, arguments.solver, **keywords) for one in loaded]
    results = Results(solved, [{"instance": file} for file in arguments.files])
    emit(results, arguments)
    return exit_code(results)
