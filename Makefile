PYTHON ?= python3
BIN := .venv/bin
SOURCE := api assets examples models orchestration reports resources schemas
# Tests run one to a core, so numerical libraries keep to one thread each.
PYTEST := OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -n auto --maxprocesses 4 --dist loadfile -ra
ACROSS_THE_LIBRARIES := tests/release tests/library tests/readers tests/diagnostics tests/cpue/test_models.py \
	tests/length/test_model.py tests/reports/test_drawing.py tests/spine/test_export.py tests/spine/test_dagster_internals.py

.PHONY: demo test lint reproduce validate lowest clean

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

validate: .venv/developing
	$(PYTEST) -m validate

# The oldest versions that pyproject.toml allows, in an environment of their own.
lowest:
	$(PYTHON) -m venv --clear .venv-lowest
	.venv-lowest/bin/python -m pip install --quiet uv
	.venv-lowest/bin/uv pip install --quiet --python .venv-lowest --resolution lowest-direct --editable '.[dev]'
	.venv-lowest/bin/pytest $(ACROSS_THE_LIBRARIES)

clean:
	rm -rf .venv .venv-lowest .onaga build dist *.egg-info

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
