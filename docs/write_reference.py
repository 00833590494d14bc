"""Write `reference.md` from the public names' docstrings: `python docs/write_reference.py`."""

import inspect
import re
from pathlib import Path

import rapmip

PAGE = Path(__file__).with_name("reference.md")
_HEAD = """# Reference

Every public name, from its docstring. `python docs/write_reference.py` writes this page.
[Python](python.md) is the introduction.
"""
_SECTION = re.compile(r"^(\w[\w ]*)\n-{3,}\n", flags=re.M)
_ENTRY = re.compile(r"^(\S.*)\n((?:(?: .*)?\n)*)", flags=re.M)


def reference() -> str:
    """The whole page."""
    parts = [_HEAD]
    for name in sorted(rapmip.__all__, key=str.lower):
        public = getattr(rapmip, name)
        if not callable(public):
            continue
        parts.append(f"## `{name}`\n\n{_described(name, public)}")
        for member, method in _public_methods(public):
            parts.append(f"### `{name}.{member}`\n\n{_described(member, method)}")
    return "\n".join(parts)


def _public_methods(public: object) -> list[tuple[str, object]]:
    """Those that explain their result in NumPy style. The others are for the solvers."""
    if not inspect.isclass(public):
        return []
    return [
        (name, method)
        for name, method in inspect.getmembers(public, inspect.isroutine)
        if not name.startswith("_")
        and getattr(method, "__module__", "").startswith("rapmip")
        and "Returns\n---" in (inspect.getdoc(method) or "")
    ]


def _described(name: str, public: object) -> str:
    """The signature, the opening text, and a list for each section of the docstring."""
    opening, *sections = _SECTION.split(f"{inspect.getdoc(public)}\n")
    parts = [opening.strip()]
    if not inspect.isclass(public) or "Parameters" in sections:
        parts.insert(0, f"```text\n{name}({_parameters(public)})\n```")
    for title, body in zip(sections[::2], sections[1::2], strict=True):
        entries = [f"- {_entry(term, text)}" for term, text in _ENTRY.findall(body)]
        parts.append(f"**{title}**\n\n" + "\n".join(entries))
    return "\n\n".join(parts) + "\n"


def _entry(term: str, text: str) -> str:
    return f"`{term}`: {' '.join(text.split())}" if text.strip() else term


def _parameters(public: object) -> str:
    """Names and defaults. The types are in the source."""
    signature = inspect.signature(public)
    bare = [
        parameter.replace(annotation=parameter.empty)
        for parameter in signature.parameters.values()
        if parameter.name != "self"
    ]
    return str(signature.replace(parameters=bare, return_annotation=signature.empty))[1:-1]


if __name__ == "__main__":
    PAGE.write_text(reference(), encoding="utf-8")
