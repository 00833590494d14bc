"""The command line. Each command is a module here, with `configure(parser)` and `run(arguments) -> exit code`."""

import argparse
import os
import sys
from collections.abc import Sequence
from importlib import import_module

from rapmip.errors import InputError, RapmipError, printable
from rapmip.version import __version__

COMMANDS = {
    "solve": "find the best design, prove it and cross-check it",
    "evaluate": "check a design, and say how far it is from the optimum",
    "sweep": "solve for each value of a limit, the target or the mission time",
    "frontier": "list every non-dominated design",
    "compare": "run several solvers and formulations side by side",
    "export": "write the model as MPS, LP or NL",
    "generate": "draw a random instance",
    "solvers": "list the solvers, what each takes and how to install the rest",
}
_EPILOG = "Exit codes: 0 optimal; 1 a fault, or two methods disagree; 2 bad input; 3 infeasible; 4 not proven."


def main(words: Sequence[str] | None = None) -> int:
    words = sys.argv[1:] if words is None else words
    # Our products are too small to gain from threads, and idle ones spin on the cores that --jobs needs.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):  # a name that the terminal cannot encode must not lose the answer
            stream.reconfigure(errors="backslashreplace")
    try:
        arguments = _parser(words).parse_args(words)
        code: int = arguments.run(arguments)
        sys.stdout.flush()
    except RapmipError as error:
        print("error:", "\n".join(map(printable, str(error).split("\n"))), file=sys.stderr)
        return 2 if isinstance(error, InputError) else 1
    except KeyboardInterrupt:
        print("interrupted", file=sys.stderr)
        return 4
    except MemoryError:
        print("error: the machine ran out of memory", file=sys.stderr)
        return 4
    except OSError as error:  # such as standard output on a full disk
        if not isinstance(error, BrokenPipeError):  # as under `| head`
            print(f"error: {error}", file=sys.stderr)
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    return code


def _parser(words: Sequence[str]) -> argparse.ArgumentParser:
    # No abbreviations: a flag added later must not change what a script's short form means.
    parser = argparse.ArgumentParser(
        prog="rapmip", description="Exact redundancy allocation.", epilog=_EPILOG, allow_abbrev=False
    )
    parser.add_argument("--version", action="version", version=f"rapmip {__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    for name, summary in COMMANDS.items():
        command = commands.add_parser(name, help=summary, description=summary, epilog=_EPILOG, allow_abbrev=False)
        if name in words[:1]:  # only the command in use is imported
            module = import_module(f"rapmip.cli.{name}")
            module.configure(command)
            command.set_defaults(run=module.run)
    return parser
