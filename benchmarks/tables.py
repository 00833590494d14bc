"""Benchmarks write their own tables, so that nobody copies a figure by hand.

A page marks a table's place with the lines `<!-- name -->` and `<!-- end -->`.
"""

import re
from collections.abc import Sequence
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
PAGE = ROOT / "docs" / "benchmarks.md"


def publish(
    name: str, header: Sequence[str], rows: Sequence[Sequence[object]], page: Path = PAGE
) -> None:
    """Print a table in Markdown, and put it in its place on the page."""
    lines = [header, ["---"] * len(header), *rows]
    table = "".join("| " + " | ".join(map(str, line)) + " |\n" for line in lines)
    print(table, flush=True)
    before, after = f"<!-- {name} -->\n\n", "\n<!-- end -->"
    place = re.compile(rf"<!-- {re.escape(name)} -->\n.*?<!-- end -->", flags=re.S)
    text, found = place.subn(lambda _: before + table + after, page.read_text(encoding="utf-8"))
    if not found:
        raise SystemExit(f"{page} has no place for the table {name!r}")
    page.write_text(text, encoding="utf-8")


def verdict(is_met: bool) -> str:
    return "met" if is_met else "missed"
