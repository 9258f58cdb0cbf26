PYTHON ?= python3
BIN := .venv/bin
PYTEST_FLAGS ?= --numprocesses 3 --dist loadgroup --no-loadscope-reorder

.PHONY: demo check test bench lint schemas lock install

demo: install
	$(BIN)/reblock demo

# The inner loop: the linters on what differs from main, and every test that is quick.
CHANGED = $(shell { git diff --name-only --diff-filter=d main; git ls-files --others --exclude-standard; } | grep '\.py$$')
check: .venv/compiled
	$(if $(CHANGED),$(BIN)/ruff check $(CHANGED) && $(BIN)/ruff format --check $(CHANGED))
	$(if $(filter services/%,$(CHANGED)),$(BIN)/mypy && $(BIN)/lint-imports)
	POLARS_MAX_THREADS=1 OPENBLAS_NUM_THREADS=1 $(BIN)/pytest --quiet --numprocesses 2 --dist loadgroup -m "not (kafka or browser or image or real_feeds or long_solve)"

test: .venv/compiled
	$(BIN)/pytest $(PYTEST_FLAGS)

# Hours in all. PAGES picks some, as in: make bench PAGES="solver methods/li"
bench: .venv/compiled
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

# The solvers are compiled once here, not by every test process at the same time.
.venv/compiled: .venv/installed $(shell find services/reblock/solvers services/reblock/research -name '*.py')
	$(BIN)/python -m reblock.solvers.precompile
	touch $@

.venv/installed: pyproject.toml requirements.lock
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "reblock needs Python 3.11 or later: make PYTHON=...")'
	test -x $(BIN)/uv || { $(PYTHON) -m venv .venv && $(BIN)/python -m pip install --quiet --constraint requirements.lock uv; }
	$(BIN)/uv pip install --quiet --python $(BIN)/python --requirement requirements.lock --editable .
	touch $@
