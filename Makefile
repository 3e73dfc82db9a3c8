PYTHON ?= python3
BIN := .venv/bin
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test lint install

demo: install
	$(BIN)/railenv solve nl-southeast --block Mz Hze 08:00 10:00 --out out/demo
	$(BIN)/railenv report out/demo

test: install
	OMP_NUM_THREADS=1 $(BIN)/pytest -n 2 --dist worksteal

lint: .venv/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

install: .venv/compiled

# Python caches the bytecode of the modules that are used, which are few of those installed.
.venv/installed: pyproject.toml constraints.txt
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --no-compile --constraint constraints.txt --editable '.[dev]'
	touch $@

# This compiles the dispatcher's kernels into their cache, so that no later command waits for that.
.venv/compiled: .venv/installed
	$(BIN)/railenv solve tiny --block B C 08:05 08:35 > /dev/null
	touch $@
