"""The notebooks are kept with their outputs, and a smaller version of each runs."""

import json
import re
import runpy

import nbformat
import pytest

from tests.support.cases import ROOT

NOTEBOOKS = ROOT / "notebooks"
each_notebook = pytest.mark.parametrize(
    ("name", "plots"), [("quick-start", 1), ("formulations", 2)]
)


def assert_shows_tables_and_plots(notebook, plots):
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", ())]
    assert sum("image/png" in output.get("data", ()) for output in outputs) == plots
    assert any("<table" in output.get("data", {}).get("text/html", "") for output in outputs)
    texts = json.dumps([one for one in outputs if "image/png" not in one.get("data", ())])
    assert not re.search(r"site-packages|/(home|tmp|root|Users)/", texts)
    assert f"{ROOT}/" not in texts


@each_notebook
def test_a_notebook_is_kept_with_the_outputs_of_a_whole_run(name, plots):
    notebook = nbformat.read(NOTEBOOKS / f"{name}.ipynb", as_version=4)
    counts = [cell.execution_count for cell in notebook.cells if cell.cell_type == "code"]
    assert counts == list(range(1, len(counts) + 1))
    assert_shows_tables_and_plots(notebook, plots)


@each_notebook
def test_a_notebook_runs_and_draws_its_plots(name, plots, monkeypatch):
    monkeypatch.delenv("MPLBACKEND", raising=False)
    notebook = nbformat.read(NOTEBOOKS / f"{name}.ipynb", as_version=4)
    for cell in notebook.cells:
        if "parameters" in cell.metadata.get("tags", ()):
            cell.source = "SEEDS = 1\nSUBSYSTEMS = 5\nTIME_LIMIT = 1"
    runpy.run_path(str(NOTEBOOKS / "execute.py"))["execute"](notebook)
    assert_shows_tables_and_plots(notebook, plots)
