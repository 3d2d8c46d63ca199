PYTHON ?= python3
BIN := .venv/bin
# Two processes fill two cores: with BLAS threads as well, the tests take twice as long.
PYTEST := OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -n 2

.PHONY: demo demo-lowest test test-slow lint docs generate pictures bench

demo: .venv/.installed
	$(BIN)/flowcore run demo --out out/demo

demo-lowest:
	$(PYTHON) -m venv --clear .venv-lowest
	$(PYTHON) tools/lowest.py > .venv-lowest/lowest.txt
	.venv-lowest/bin/python -m pip install --quiet --no-compile --constraint .venv-lowest/lowest.txt .
	.venv-lowest/bin/flowcore run demo --no-cache --strict --out out/demo-lowest

test: .venv/.installed-dev
	$(PYTEST) --dist loadfile -m "not slow"

test-slow: .venv/.installed-dev
	$(PYTEST) --dist loadfile -m slow

lint: .venv/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: .venv/.installed-dev
	NO_MKDOCS_2_WARNING=1 $(BIN)/mkdocs build --strict --quiet
	$(PYTEST) docs/test_examples.py

generate: .venv/.installed-dev
	$(BIN)/python -m tools.generate
	$(BIN)/python -m tools.samples

pictures: .venv/.installed-dev
	$(BIN)/python -m tools.pictures

bench: .venv/.installed-dev
	$(BIN)/python -m benchmarks

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	$(BIN)/python -m compileall -q -x templates flowcore plugins
	touch $@

.venv/.installed-dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable '.[dev]'
	$(BIN)/python -m compileall -q -x templates flowcore plugins
	touch $@ .venv/.installed
