"""The notebooks run from top to bottom, and are kept without their outputs."""

import nbformat
import pytest
from nbclient import NotebookClient

from tests.support.cases import ROOT

NOTEBOOKS = ROOT / "notebooks"


@pytest.mark.parametrize(("name", "plots"), [("quick-start", 1), ("formulations", 3)])
def test_a_notebook_runs_and_draws_its_plots(name, plots, monkeypatch):
    monkeypatch.delenv("MPLBACKEND", raising=False)
    notebook = nbformat.read(NOTEBOOKS / f"{name}.ipynb", as_version=4)
    for cell in notebook.cells:
        assert not cell.get("outputs")
        if "parameters" in cell.metadata.get("tags", ()):
            cell.source = "SEEDS = 1\nTIME_LIMIT = 1.5"
    NotebookClient(notebook, timeout=300, resources={"metadata": {"path": NOTEBOOKS}}).execute()

    outputs = [output for cell in notebook.cells for output in cell.get("outputs", ())]
    assert sum("image/png" in output.get("data", ()) for output in outputs) == plots
    assert any("<table" in output.get("data", {}).get("text/html", "") for output in outputs)
