# Every target sets up what it needs, in .venv. ARGS goes to the command: make run ARGS="model=gma"
PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --constraint constraints.txt
RUN := $(BIN)/python run.py
MKDOCS := NO_MKDOCS_2_WARNING=1 $(BIN)/python -m mkdocs
LOWEST := .venv-lowest
PYTEST := -m pytest -n auto --maxprocesses 4 --dist worksteal
# Each of pytest's processes has a core, so BLAS's threads and joblib's workers would only wait for each other. A test
# that asks for workers still gets them.
ONE_CORE := OMP_NUM_THREADS=1 LOKY_MAX_CPU_COUNT=1

.PHONY: run test test-quick test-lowest lint docs docs-serve data tables tuned figures readings suite report verify bench

# OpenBLAS picks its routines to suit the processor, and those for AVX-512 round differently enough to move some scores.
# The committed results are made and checked with the routines for AVX2, which it calls Haswell.
ifneq ($(shell grep -s -w -m 1 avx2 /proc/cpuinfo),)
run tables tuned figures readings suite verify: export OPENBLAS_CORETYPE ?= Haswell
endif

run: .venv/installed
	$(RUN) $(ARGS)

test: .venv/installed-dev
	$(ONE_CORE) $(BIN)/python $(PYTEST) $(ARGS)

# The same, without the tests that are marked as slow.
test-quick: .venv/installed-dev
	$(ONE_CORE) $(BIN)/python $(PYTEST) -m "not slow" $(ARGS)

# On the lowest versions that pyproject.toml allows: the main job from a wheel, then the tests of the library, the
# readers and the released files, and enough of the harness to write every kind of page. anndata brings
# array-api-compat, beside which that scikit-learn's checks do not import without SCIPY_ARRAY_API.
test-lowest: $(LOWEST)/installed
	rm -rf build
	$(LOWEST)/bin/python -m pip install --quiet --no-deps --force-reinstall .
	cd $(LOWEST) && rm -rf results && bin/omva dataset=digits
	OMVA_DATA= $(ONE_CORE) SCIPY_ARRAY_API=1 $(LOWEST)/bin/python $(PYTEST) \
		tests/library tests/data_loaders tests/release \
		$(patsubst %,tests/experiments/test_%.py,baselines external_predictions_and_splits splits_and_metrics python_interface predict report) \
		-k "not same_commands and not every_model_config" $(ARGS)

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# Builds the manual into site/, and fails on a broken link. Its search needs a server, which docs-serve starts.
docs: .venv/installed-docs
	$(MKDOCS) build $(ARGS)

docs-serve: .venv/installed-docs
	$(MKDOCS) serve $(ARGS)

# Lists the datasets. To download some: make data NAMES="ads emotions"
data: .venv/installed
	$(BIN)/omva-data $(NAMES) $(ARGS)

tables: .venv/installed
	$(RUN) -m experiment=table1,table2,table3,table4 $(ARGS)

tuned: .venv/installed
	$(RUN) -m experiment=table2,table4 protocol=tuned $(ARGS)

# Figure 3 is by far the slowest, so it goes last.
figures: .venv/installed
	$(RUN) -m experiment=figure1,figure2,figure4,regularisation,robustness,convergence,figure3 $(ARGS)

readings: .venv/installed
	$(RUN) experiment=readings $(ARGS)

suite: .venv/installed-r
	$(RUN) -m experiment=suite,suite_labels,suite_omics,suite_clusters,suite_held_out_clusters $(ARGS)

report: .venv/installed
	$(RUN) experiment=report $(ARGS)

# Refits a sample of the committed scores. A change that passes needs no regeneration.
verify: .venv/installed
	$(RUN) experiment=verify $(ARGS)

bench: .venv/installed-bench
	$(BIN)/python -m benchmarks $(ARGS)

$(BIN)/python:
	@$(PYTHON) -c 'import sys; (3, 11) <= sys.version_info < (3, 14) or sys.exit("omva needs Python 3.11 to 3.13. Name one: make PYTHON=python3.13")'
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml constraints.txt | $(BIN)/python
	@echo "Installing omva into .venv"
	$(INSTALL) --editable '.[images]'
	@touch $@

# All that .ci/run needs, in one call of pip, since each call builds the package again.
.venv/installed-ci: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) --editable '.[images,dev,docs]'
	@touch .venv/installed
	@touch .venv/installed-dev .venv/installed-docs $@

.venv/installed-%: .venv/installed
	$(INSTALL) --editable '.[$*]'
	@touch $@

# The lower bounds have wheels for Python 3.11. Only here is pandas old enough for anndata, so its tests run here.
$(LOWEST)/installed: pyproject.toml .ci/lowest.py
	$(PYTHON) -m venv --clear $(LOWEST)
	$(LOWEST)/bin/python .ci/lowest.py > $(LOWEST)/constraints.txt
	$(LOWEST)/bin/python -m pip install --quiet --constraint $(LOWEST)/constraints.txt '.[images,dask,omics]' hypothesis pytest pytest-xdist
	@touch $@
