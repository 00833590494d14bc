PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: solve test lint notebooks

solve: $(VENV)/.installed
	$(BIN)/python -m rapmip solve instances/fyffe.yaml

test: $(VENV)/.developing
	$(BIN)/python -m pytest -q -n auto

lint: $(VENV)/.developing
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

notebooks: $(VENV)/.developing
	$(BIN)/python notebooks/execute.py

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -q -e .
	touch $@

$(VENV)/.developing: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -q -e ".[dev]"
	touch $@ $(VENV)/.installed
