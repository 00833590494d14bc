"""`rapmip generate`."""

import json
import sys
from argparse import ArgumentParser, Namespace
from pathlib import Path

import yaml

from rapmip.cli.output import check_output
from rapmip.io.files import write_text
from rapmip.studies.families import FAMILIES, Document
from rapmip.studies.generate import default_sizes, document_of

_SIZES = {
    "subsystems": "caserta-voss, yeh, castro",
    "types": "component types in each subsystem",
    "max_components": "caserta-voss, yeh",
    "table": "castro: the data of the paper's Table 1, 2 or 3",
    "rungs": "ladder",
    "rows": "grid: rows of junctions",
    "columns": "grid: columns of junctions",
    "variables": "aardal-lenstra",
    "groups": "knapsacks",
    "items": "knapsacks: items in each group",
}
_SHAPES = {
    "resources": ("N", "how many: cost, weight, r3, ... (default: 2)"),
    "tightness": ("T[,T...]", "of all limits or of each, from 0 (loose) to 1 (one unit each)"),
    "correlation": ("C[,C...]", "of use with reliability, from -1 to 1, for all or for each"),
}
_Dumper = getattr(yaml, "CSafeDumper", yaml.SafeDumper)


def configure(parser: ArgumentParser) -> None:
    """Add the command's flags."""
    parser.add_argument("family", metavar="FAMILY", help=", ".join(FAMILIES))
    parser.add_argument("--seed", type=int, default=0, metavar="N", help="default: 0")
    parser.add_argument("--json", action="store_true", help="print JSON in place of YAML")
    parser.add_argument("-o", "--output", type=Path, metavar="FILE", help="save as .yaml or .json")
    sizes = parser.add_argument_group("sizes (each family has its own defaults)")
    for key in dict.fromkeys(key for family in FAMILIES for key in default_sizes(family)):
        sizes.add_argument("--" + key.replace("_", "-"), type=int, metavar="N", help=_SIZES[key])
    shapes = parser.add_argument_group("the resources of caserta-voss")
    for key, (metavar, text) in _SHAPES.items():
        shapes.add_argument(f"--{key}", metavar=metavar, help=text)


def run(arguments: Namespace) -> int:
    """Draw an instance, and save or print it."""
    check_output(arguments.output, (".yaml", ".yml", ".json"), [])
    given = vars(arguments)
    sizes = {key: given[key] for key in (*_SIZES, *_SHAPES) if given[key] is not None}
    document = document_of(arguments.family, arguments.seed, sizes)
    if arguments.output:
        write_text(arguments.output, _text(document, arguments.output.suffix.lower() == ".json"))
    if arguments.json or not arguments.output:
        sys.stdout.write(_text(document, arguments.json))
    return 0


def _text(document: Document, as_json: bool) -> str:
    """An instance file, as JSON or as YAML."""
    if as_json:
        return json.dumps(document) + "\n"
    # The long lists come last.
    keys = sorted(document, key=lambda key: key in ("subsystems", "groups"))
    ordered = {key: document[key] for key in keys}
    return str(
        yaml.dump(ordered, Dumper=_Dumper, sort_keys=False, default_flow_style=None, width=200)
    )
