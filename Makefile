PYTHON ?= python3
BIN := .venv/bin
PYTEST_FLAGS ?= --numprocesses 3 --dist loadgroup --no-loadscope-reorder

.PHONY: demo test bench lint schemas lock install

demo: install
	$(BIN)/reblock demo

# The solvers are compiled once here, not by every test process at the same time.
test: install
	$(BIN)/python -m reblock.solvers.precompile
	$(BIN)/pytest $(PYTEST_FLAGS)

# Hours in all. PAGES picks some, as in: make bench PAGES="solver methods/li"
bench: install
	$(BIN)/python -m reblock.solvers.precompile
	$(BIN)/python -m reblock.benchmarks.manual $(PAGES)

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

schemas: install
	$(BIN)/python -m reblock.contract schemas settings

lock: install
	$(BIN)/uv pip compile --quiet --universal --python-version 3.11 --no-header --no-annotate \
		pyproject.toml --all-extras --group dev --output-file requirements.lock

install: .venv/installed

.venv/installed: pyproject.toml requirements.lock
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "reblock needs Python 3.11 or later: make PYTHON=...")'
	test -x $(BIN)/uv || { $(PYTHON) -m venv .venv && $(BIN)/python -m pip install --quiet --constraint requirements.lock uv; }
	$(BIN)/uv pip install --quiet --python $(BIN)/python --requirement requirements.lock --editable .
	touch $@
