PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
ARGS ?= --solver gurobi,quadprog

.PHONY: run quick test lint docs dev

run: $(VENV)/.base
	$(BIN)/harness run $(ARGS)

# The tests that start few processes, from each layer.
QUICK := forms/test_equivalence forms/test_auto judge/test_exact judge/test_scales \
	market/test_vendors qp_files/test_mps report/test_advice report/test_aggregates \
	solvers/test_adapters solvers/test_options api/test_conventions

quick: dev
	$(BIN)/pytest -n 2 $(QUICK:%=tests/%.py)

test: dev $(VENV)/.docs
	$(BIN)/pytest -n 3 --dist worksteal

lint: dev $(VENV)/.docs
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	MYPYPATH=plugins/example/src $(BIN)/mypy -p harness_example
	$(BIN)/mypy scripts benchmarks
	$(BIN)/lint-imports

docs: $(VENV)/.docs
	NO_MKDOCS_2_WARNING=1 $(BIN)/mkdocs build --strict
	@echo "Open site/index.html. For its search, serve it: $(BIN)/mkdocs serve"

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

$(VENV)/.docs: docs/requirements.txt | $(BIN)/pip
	$(BIN)/pip install --quiet --no-compile --requirement $<
	touch $@
