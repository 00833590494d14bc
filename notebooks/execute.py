"""Run the notebooks, and keep their outputs in place: python notebooks/execute.py [FILE...]"""

import sys
from pathlib import Path

import nbformat
from nbclient import NotebookClient

FOLDER = Path(__file__).resolve().parent


def execute(notebook: nbformat.NotebookNode) -> None:
    """Fill in the outputs, without what belongs to this machine: warnings, times and versions."""
    metadata = nbformat.from_dict(notebook.metadata)
    where = {"metadata": {"path": FOLDER}}
    NotebookClient(notebook, resources=where, record_timing=False, coalesce_streams=True).execute()
    notebook.metadata = metadata
    for cell in notebook.cells:
        for output in list(cell.get("outputs", ())):
            if output.get("name") == "stderr":  # a warning names the path of its source
                sys.stderr.write(output.text)
                cell.outputs.remove(output)


if __name__ == "__main__":
    for path in sys.argv[1:] or sorted(FOLDER.glob("*.ipynb")):
        notebook = nbformat.read(path, as_version=4)
        execute(notebook)
        nbformat.write(notebook, path)
