"""The manual's examples run, and its links lead somewhere."""

import inspect
import re
import runpy
import shlex
import shutil

import pytest

import rapmip
from rapmip import limits
from rapmip.cli import main
from rapmip.solving.registry import SOLVERS
from tests.support.cases import ROOT

FOLDERS = ("instances", "models")
PAGES = [
    ROOT / "README.md",
    *sorted((ROOT / "docs").glob("*.md")),
    *(ROOT / folder / "README.md" for folder in FOLDERS),
]


def path_of(page):
    return page.relative_to(ROOT).as_posix()


def manual(name):
    return (ROOT / "docs" / name).read_text(encoding="utf-8")


def blocks(page):
    return re.findall(r"^```(\w+)\n(.*?)^```", page.read_text(encoding="utf-8"), flags=re.M | re.S)


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(encoding="utf-8"), flags=re.M)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if {"python", "sh", "yaml"} & dict(blocks(page)).keys()],
    ids=path_of,
)
def test_the_examples_run(page, tmp_path, monkeypatch):
    for folder in FOLDERS:
        shutil.copytree(ROOT / folder, tmp_path / folder)
    monkeypatch.chdir(tmp_path)
    names = {}
    for language, text in blocks(page):
        if language == "python":
            exec(compile(text, page.name, "exec"), names)
        elif language == "yaml" and re.search(r"^(subsystems|kind):", text, flags=re.M):
            (tmp_path / "example.yaml").write_text(text, encoding="utf-8")
            assert main(["solve", "example.yaml"]) == 0
        elif language == "sh":
            for line in re.findall(r"^rapmip (.*)", text.replace("\\\n", ""), flags=re.M):
                assert main(shlex.split(line, comments=True)) == 0, line


@pytest.mark.parametrize("page", PAGES, ids=path_of)
def test_the_links_lead_somewhere(page):
    for target, _, anchor in (
        link.partition("#")
        for link in re.findall(r"\]\(([^):]+)\)", page.read_text(encoding="utf-8"))
    ):
        path = page.parent / target if target else page
        assert path.exists(), target
        assert not anchor or anchor in anchors(path), anchor


def test_the_readme_shows_what_its_instance_prints(tmp_path, capsys):
    found = dict(reversed(blocks(PAGES[0])))
    (tmp_path / "skid.yaml").write_text(found["yaml"])
    main(["solve", str(tmp_path / "skid.yaml")])
    shown, printed = (
        re.sub(r"in [\d.]+ s", "", text) for text in (found["text"], capsys.readouterr().out)
    )
    assert shown.partition("\n")[2] == printed


def test_the_reference_is_what_the_docstrings_give():
    script = runpy.run_path(str(ROOT / "docs" / "write_reference.py"))
    assert script["PAGE"].read_text(encoding="utf-8") == script["reference"]()


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text(encoding="utf-8")
    assert [path_of(page) for page in PAGES[1:] if f"({path_of(page)})" not in readme] == []


@pytest.mark.parametrize("folder", FOLDERS)
def test_a_folders_readme_lists_its_files(folder):
    readme = (ROOT / folder / "README.md").read_text(encoding="utf-8")
    files = {path.name for path in (ROOT / folder).glob("[!.]*.*")} - {"README.md"}
    assert set(re.findall(r"`([\w-]+\.(?:yaml|csv|py))`", readme)) == files


def test_the_architecture_names_every_folder_and_module():
    package = ROOT / "rapmip"
    names = [f"{path.parent.name}/" for path in package.glob("*/__init__.py")]
    names += [path.stem for path in package.glob("[!_]*.py")]
    assert [name for name in names if f"`{name}`" not in manual("architecture.md")] == []


def test_the_manual_names_every_solver():
    assert [
        name for name in SOLVERS if f"`{name}`" not in manual("solvers.md") + manual("methods.md")
    ] == []


@pytest.mark.parametrize("name", [name for name in vars(limits) if name.isupper()])
def test_the_page_of_limits_has_each_figure(name):
    value = getattr(limits, name)
    if name.endswith("BYTES"):
        figure = f"{value >> 30} GB" if value >> 30 else f"{value >> 20} MB"
    elif name.endswith("EXPONENT"):
        figure = f"1e-{value}"
    else:
        figure = f"{value:,}" if isinstance(value, int) else str(float(value))
    assert re.search(rf" {re.escape(figure)}(?![,.]?\d)", manual("limits.md"))


@pytest.mark.parametrize("name", rapmip.__all__)
def test_every_public_name_exists_and_is_documented(name):
    assert inspect.getdoc(getattr(rapmip, name))
    assert f"`{name}" in manual("python.md")
