PYTHON ?= python3
BIN := .venv/bin
OLDEST := .venv/oldest
# NOTEBOOKS=notebooks/00_tour.py rebuilds one notebook; the default is all of them.
NOTEBOOKS ?=
# MODULES=mcbounds/bounds/median.py mutates one module; the default is all of them.
MODULES ?=

# A backend chosen outside would keep the figures out of the notebooks.
unexport MPLBACKEND

.PHONY: run test test-newest test-oldest oldest-environment lab notebooks book slides pdf browser-test mutants bench

run: .venv/notebooks.stamp
	@$(BIN)/python tools/run_tour.py

# Installing uses one core, so both environments are set up at once.
test:
	$(MAKE) --jobs 2 .venv/test.stamp oldest-environment
	$(MAKE) test-newest test-oldest

# Tests already run one to a core, so BLAS threads would only compete with them.
test-%: export OMP_NUM_THREADS := 1
test-%: export OPENBLAS_NUM_THREADS := 1
test-%: export MKL_NUM_THREADS := 1
test-%: export VECLIB_MAXIMUM_THREADS := 1
PYTEST := pytest --numprocesses auto --maxprocesses 4 --dist loadscope --durations 10

test-newest: .venv/test.stamp
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/$(PYTEST)

# Without the notebooks, whose stored outputs belong to the newest versions, the tools,
# and the slow tests.
ifeq ($(shell $(PYTHON) -c 'import sys; print(sys.version_info < (3, 13))'),True)
oldest-environment: $(OLDEST)/stamp
test-oldest: oldest-environment
	NUMBA_CACHE_DIR=$(abspath $(OLDEST))/kernels $(OLDEST)/bin/$(PYTEST) tests mcbounds README.md docs \
		--ignore tests/tools -m 'not slow'
else
oldest-environment:
test-oldest:
	@echo "Skipped: the oldest NumPy that mcbounds declares needs Python 3.11 or 3.12."
endif

lab: .venv/notebooks.stamp
	$(BIN)/jupyter lab notebooks

notebooks: .venv/notebooks.stamp
	$(BIN)/python tools/execute_notebooks.py $(NOTEBOOKS)
	$(BIN)/python tools/index_results.py

book: .venv/docs.stamp
	@$(BIN)/python tools/build_book.py

slides: .venv/docs.stamp
	@$(BIN)/python tools/build_slides.py

pdf: .venv/browser.stamp book
	@$(BIN)/python tools/build_pdf.py

browser-test: .venv/browser.stamp book slides
	$(BIN)/pytest --override-ini addopts= tests/browser

mutants: .venv/notebooks.stamp
	$(BIN)/python tools/mutate_bounds.py $(MODULES)
	$(if $(MODULES),,$(BIN)/python tools/mutate_plans.py)

bench: .venv/bench.stamp
	$(BIN)/python benchmarks/speed.py
	$(BIN)/python benchmarks/scale.py
	$(BIN)/python benchmarks/routes.py
	$(BIN)/python benchmarks/cluster.py
	$(BIN)/python benchmarks/error_bars.py
	OMP_NUM_THREADS=1 $(BIN)/python benchmarks/bayes.py
	OMP_NUM_THREADS=1 $(BIN)/python benchmarks/mini_buckets.py

# One stamp for each extra. Importing pyplot builds the font cache now: later, its notice
# would land in a notebook's output.
.venv/%.stamp: pyproject.toml
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("mcbounds needs Python 3.11 or newer: try make PYTHON=python3.11")'
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable '.[$*]'
	@$(BIN)/python -c 'import matplotlib.pyplot'
	@touch $@

$(OLDEST)/stamp: pyproject.toml
	test -x $(OLDEST)/bin/pip || $(PYTHON) -m venv $(OLDEST)
	$(PYTHON) tools/oldest_versions.py > $(OLDEST)/constraints.txt
	$(OLDEST)/bin/python -m pip install --quiet --disable-pip-version-check --no-compile --constraint $(OLDEST)/constraints.txt --editable '.[test]'
	@touch $@
