PYTHON ?= python3
BIN := .venv/bin
SOURCE := assets examples models orchestration reports resources schemas
# Tests run one to a core, so numerical libraries keep to one thread each.
PYTEST := OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -n auto --maxprocesses 4 --dist loadfile -ra

.PHONY: demo test lint reproduce clean

demo: .venv/installed
	$(BIN)/onaga demo

test: lint .venv/developing
	$(PYTEST)

lint: .venv/developing
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/basedpyright --threads 2

reproduce: .venv/developing
	$(PYTEST) -m reproduce

clean:
	rm -rf .venv .onaga build dist *.egg-info

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/python -m pip install --quiet --constraint constraints.txt --editable .
	$(BIN)/python -m compileall -q $(SOURCE)
	touch $@

.venv/developing: pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/python -m pip install --quiet --constraint constraints.txt --editable '.[dev]'
	$(BIN)/python -m compileall -q $(SOURCE)
	touch $@ .venv/installed
