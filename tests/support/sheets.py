"""Small parts lists, as text and as workbooks."""

import zipfile

import openpyxl

import rapmip

HEADER = ["subsystem", "component", "mtbf", "cost"]


def load(source, **keys):
    return rapmip.load(source, **{"limits": {"cost": 10**7}, "mission_time": "1 y", **keys})


def text_file(folder, text, name="parts.csv", encoding="utf-8"):
    path = folder / name
    path.write_bytes(text.encode(encoding))
    return path


def workbook(folder, rows, edit=None):
    """`edit` is called with the sheet before it is saved."""
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    if edit:
        edit(book.active)
    book.save(folder / "parts.xlsx")
    return folder / "parts.xlsx"


def patched(path, old, new, member="xl/worksheets/sheet1.xml"):
    """A workbook with a piece of its XML replaced, as another program would have written it."""
    with zipfile.ZipFile(path) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    assert old in members[member]
    members[member] = members[member].replace(old, new)
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return path


def components(problem):
    return [component for subsystem in problem.subsystems for component in subsystem.components]


def names(problem):
    return {
        subsystem.name: [part.name for part in subsystem.components]
        for subsystem in problem.subsystems
    }


def warned(problem, words):
    return any(words in warning for warning in problem.warnings)


def costs(problem):
    return [component.usage["cost"] for component in components(problem)]
