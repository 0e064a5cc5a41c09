PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
ARGS ?= --solver gurobi,quadprog

.PHONY: run test lint dev

run: $(VENV)/.base
	$(BIN)/harness run $(ARGS)

test: dev
	$(BIN)/pytest -n 3

lint: dev
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	MYPYPATH=plugins/example/src $(BIN)/mypy -p harness_example
	$(BIN)/mypy scripts benchmarks
	$(BIN)/lint-imports

dev: $(VENV)/.dev

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Needs Python 3.11+: make PYTHON=python3.11")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/.base: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable .
	touch $@

$(VENV)/.dev: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable '.[dev]'
	touch $@ $(VENV)/.base
