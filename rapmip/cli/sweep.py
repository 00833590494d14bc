"""`rapmip sweep`."""

from argparse import ArgumentParser, Namespace

from rapmip.cli.arguments import (
    add_output_flags,
    add_problem_flags,
    add_solver_flags,
    load_problem,
    pairs,
    solver_keywords,
)
from rapmip.cli.many import add_batch_flags, batch_of, finish
from rapmip.cli.plot import add_plot_flag, check_plot, write_plot
from rapmip.cli.resume import journal_of
from rapmip.cli.streams import warn
from rapmip.errors import InputError
from rapmip.io.loading import Loaded
from rapmip.problem.advice import warnings_of
from rapmip.studies.axis import TARGETS, TIME, Axis, parse_values
from rapmip.studies.sweep import sweep_along


def configure(parser: ArgumentParser) -> None:
    """Add the command's flags."""
    parser.add_argument("file", metavar="FILE", help="YAML, JSON or a parts list")
    parser.add_argument(
        "--vary",
        action="append",
        required=True,
        metavar="KEY=FROM:TO[:STEP]",
        help="such as weight=159:191, min_reliability=0.9,0.99 or mission_time=1y:5y:1y",
    )
    add_plot_flag(parser)
    add_problem_flags(parser)
    add_solver_flags(parser)
    add_output_flags(parser)
    add_batch_flags(parser)


def run(arguments: Namespace) -> int:
    """Solve for each value of the one key that is varied."""
    if len(arguments.vary) > 1:
        raise InputError(
            "a sweep varies one key; for two resources, use frontier with --against twice"
        )
    [(key, text)] = pairs(arguments.vary, "--vary", "weight=159:191").items()
    if key.replace("-", "_") in (*TARGETS, TIME):  # as the flags spell them
        key = key.replace("-", "_")
    values = parse_values(key, text)
    loaded = _load(arguments, key, values[0])
    axis = Axis(loaded.problem, key, values)
    check_plot(arguments, loaded)
    warn(warnings_of(axis.problem(0)))
    keywords = solver_keywords(arguments) | {"formulation": arguments.formulation}
    with batch_of(arguments, streamed=True) as batch:
        batch.journal = journal_of(arguments, loaded)
        results = sweep_along(axis, arguments.solver, keywords, batch)
    return finish(
        results, arguments, batch, write_more=lambda: write_plot(results, arguments, [key])
    )


def _load(arguments: Namespace, key: str, first: str) -> Loaded:
    """The file may lack what is varied, and be complete only with it."""
    extra: dict[str, object] = {"limits": {key: first}}
    if key in (*TARGETS, TIME):
        extra = {key: first}
    if key in TARGETS:  # in place of any other target
        for target in TARGETS:
            setattr(arguments, target, None)
    try:
        return load_problem(arguments.file, arguments, extra)
    except InputError as error:
        try:
            plain = load_problem(arguments.file, arguments)
        except InputError:
            raise error from None
        Axis(plain.problem, key, [first])  # it has the better words for a key that cannot be swept
        raise
