"""The manual's examples run, and its links lead somewhere."""

import inspect
import re
import runpy
import shlex
import shutil

import pytest

import rapmip
from rapmip.cli import main
from tests.support.cases import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def blocks(page):
    return re.findall(r"^```(\w+)\n(.*?)^```", page.read_text(encoding="utf-8"), flags=re.M | re.S)


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(encoding="utf-8"), flags=re.M)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if {"python", "sh", "yaml"} & dict(blocks(page)).keys()],
    ids=lambda page: page.name,
)
def test_the_examples_run(page, tmp_path, monkeypatch):
    for folder in ("instances", "models"):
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


@each_page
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
    assert [
        page.name
        for page in PAGES[1:]
        if f"docs/{page.name}" not in PAGES[0].read_text(encoding="utf-8")
    ] == []


@pytest.mark.parametrize("name", rapmip.__all__)
def test_every_public_name_exists_and_is_documented(name):
    assert inspect.getdoc(getattr(rapmip, name))
    assert f"`{name}" in (ROOT / "docs" / "python.md").read_text(encoding="utf-8")
