"""The command line.

Each command is a module here, with `configure(parser)` and `run(arguments) -> exit code`.
"""

import argparse
import os
import sys
from collections.abc import Sequence
from importlib import import_module

from rapmip.cli.exits import EXPLANATION, Exit
from rapmip.cli.streams import discard, standard_streams, tell
from rapmip.errors import InputError, RapmipError
from rapmip.version import __version__

COMMANDS = {
    "solve": "find the best design, prove it and cross-check it",
    "evaluate": "check a design, and say how far it is from the optimum",
    "sweep": "solve for each value of one key, or of two",
    "sensitivity": "find which inputs move the optimum, and how far the design holds",
    "frontier": "list every non-dominated design",
    "compare": "run several solvers and formulations side by side",
    "show": "print the problem as it was understood, or save it as an instance",
    "export": "write the model as MPS, LP or NL",
    "generate": "draw a random instance",
    "solvers": "list the solvers, what each takes and how to install the rest",
}


def main(words: Sequence[str] | None = None) -> int:
    """Run the command that these words spell, by default the program's own. Gives the exit code."""
    if words is None:
        words = sys.argv[1:]
    # Our products are too small to gain from threads, and idle ones spin on the cores of --jobs.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    with standard_streams():
        try:
            code = _run(words)
            sys.stdout.flush()
        except OSError as error:  # such as standard output on a full disk
            if not isinstance(error, BrokenPipeError):  # as under `| head`
                tell(f"error: {error}")
            discard(sys.stdout)
            code = Exit.FAULT
    return int(code)


def _run(words: Sequence[str]) -> int:
    """Run a command, and turn what stops it into a message and an exit code."""
    try:
        arguments = _parse(words)
        code: int = arguments.run(arguments)
    except RapmipError as error:
        for line in f"error: {error}".split("\n"):
            tell(line)
        return Exit.BAD_INPUT if isinstance(error, InputError) else Exit.FAULT
    except KeyboardInterrupt:
        tell("interrupted")
        return Exit.NOT_PROVEN
    except MemoryError:
        tell("error: the machine ran out of memory")
        return Exit.NOT_PROVEN
    return code


def _parse(words: Sequence[str]) -> argparse.Namespace:
    """The flags, with the command's function as `run` and the flags' defaults as `defaults`."""
    # No abbreviations: a flag added later must not change what a script's short form means.
    parser = argparse.ArgumentParser(
        prog="rapmip",
        description="Exact redundancy allocation.",
        epilog=EXPLANATION,
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"rapmip {__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    chosen = parser
    for name, summary in COMMANDS.items():
        command = commands.add_parser(
            name, help=summary, description=summary, epilog=EXPLANATION, allow_abbrev=False
        )
        if name in words[:1]:  # only the command in use is imported
            module = import_module(f"rapmip.cli.{name}")
            module.configure(command)
            command.set_defaults(run=module.run)
            chosen = command
    arguments = parser.parse_args(words)
    arguments.defaults = {key: chosen.get_default(key) for key in vars(arguments)}
    return arguments
