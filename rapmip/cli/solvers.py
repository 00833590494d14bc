"""`rapmip solvers`."""

import json
from argparse import ArgumentParser, Namespace

from rapmip.display import Table
from rapmip.solving.registry import solvers


def configure(parser: ArgumentParser) -> None:
    """Add the command's flags."""
    parser.add_argument("--json", action="store_true", help="print JSON and nothing else")


def run(arguments: Namespace) -> int:
    """Print the table of solvers."""
    found = solvers()
    rows = [
        [row["name"], row["takes"], "yes" if row["installed"] else f"no: {row['install']}"]
        for row in found
    ]
    print(
        json.dumps(found, indent=2)
        if arguments.json
        else Table(["Solver", "Takes", "Installed"], rows, 3).text()
    )
    return 0
