"""`rapmip compare`."""

import shlex
from argparse import ArgumentError, ArgumentParser, ArgumentTypeError, Namespace
from functools import partial
from pathlib import Path

from rapmip.cli.arguments import (
    add_output_flags,
    add_problem_flags,
    add_solver_flags,
    solver_keywords,
)
from rapmip.cli.many import add_batch_flags, batch_of, finish, load_files
from rapmip.cli.output import check_output
from rapmip.cli.plot import add_plot_flag
from rapmip.cli.streams import warn
from rapmip.errors import InputError
from rapmip.io.files import write_text
from rapmip.problem.result import stop_of
from rapmip.run import Stop
from rapmip.studies.compare import compare_all
from rapmip.studies.comparison import Comparison
from rapmip.studies.methods import Methods

_EXAMPLE = "'plain=--solver scip --no-cuts'"

Variant = tuple[str, dict[str, object]]  # a name, and keywords of `solve`


def configure(parser: ArgumentParser) -> None:
    """Add the command's flags."""
    parser.add_argument("files", nargs="+", metavar="FILE", help="YAML, JSON or a parts list")
    parser.add_argument(
        "--variant",
        action="append",
        type=_variant,
        metavar="NAME=FLAGS",
        help=f"a method with solver flags of its own, as in {_EXAMPLE}; may be repeated",
    )
    parser.add_argument("--repeats", type=int, default=1, metavar="N", help="runs of each method")
    add_plot_flag(parser)
    parser.add_argument("--latex", type=Path, metavar="FILE.tex", help="save the summary")
    add_problem_flags(parser)
    add_solver_flags(parser, repeated=True)
    add_output_flags(parser)
    add_batch_flags(parser)
    parser.set_defaults(check="never")  # the rows check each other


def run(arguments: Namespace) -> int:
    """Solve each file with each method, and hold the answers against each other."""
    inputs = [Path(file) for file in arguments.files]
    check_output(arguments.plot, (".png", ".svg"), inputs)
    check_output(arguments.latex, (".tex",), inputs)
    variants = dict(arguments.variant or ())
    if len(variants) < len(arguments.variant or ()):
        raise InputError("two variants have the same name; rename one")
    methods = Methods(arguments.solver, arguments.formulation, variants)
    keywords = solver_keywords(arguments)

    # No row is printed early, since a later one may yet contradict it.
    with batch_of(arguments, streamed=False) as batch:
        problems = load_files(arguments, batch)
        results = compare_all(problems, methods, arguments.repeats, keywords, batch)
    return finish(results, arguments, batch, write_more=partial(_write_more, results, arguments))


def _variant(text: str) -> Variant:
    """The keywords of just those flags that a variant gives."""
    name, equals, flags = text.partition("=")
    if not equals or not name.strip() or name.startswith("-"):
        raise ArgumentTypeError(f"give a name and flags, such as {_EXAMPLE}, not {text!r}")
    parser = ArgumentParser(add_help=False, allow_abbrev=False, exit_on_error=False)
    add_solver_flags(parser)
    parser.set_defaults(solver=None, check=None, cuts=None, presolve=None)
    try:
        given, unknown = parser.parse_known_args(shlex.split(flags))
        keywords = solver_keywords(given)
    except (ArgumentError, ValueError) as error:
        raise ArgumentTypeError(f"{name}: {error}") from None
    if unknown:
        raise ArgumentTypeError(f"{name}: {unknown[0]} is not a flag of the solver")
    keywords |= {"solver": given.solver, "formulation": given.formulation}
    return name.strip(), {key: value for key, value in keywords.items() if value not in (None, {})}


def _write_more(results: Comparison, arguments: Namespace) -> None:
    """Write the LaTeX table and the performance profile, if the flags ask for them."""
    if any(stop_of(result) is Stop.INTERRUPTED for result in results):
        paths = [path for path in (arguments.latex, arguments.plot) if path]
        warn([f"the work was interrupted, so {path} was not written" for path in paths])
        return
    if arguments.latex:
        write_text(arguments.latex, results.to_latex())
    if arguments.plot:
        from rapmip.report.profile import save_profile

        save_profile(results, arguments.plot)
