# Every target sets up what it needs, in .venv. ARGS goes to the command: make run ARGS="model=gma"
PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --constraint constraints.txt
RUN := $(BIN)/python run.py

.PHONY: run test lint data tables tuned figures suite report bench

run: .venv/installed
	$(RUN) $(ARGS)

test: .venv/installed-dev
	$(BIN)/python -m pytest -n auto --maxprocesses 4 $(ARGS)

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# Lists the datasets. To download some: make data NAMES="ads emotions"
data: .venv/installed
	$(BIN)/omva-data $(NAMES) $(ARGS)

tables: .venv/installed
	$(RUN) -m experiment=table1,table2,table3,table4 $(ARGS)

tuned: .venv/installed
	$(RUN) -m experiment=table2,table4 protocol=tuned $(ARGS)

# Figure 3 is by far the slowest, so it goes last.
figures: .venv/installed
	$(RUN) -m experiment=figure1,figure2,figure4,regularisation,robustness,figure3 $(ARGS)

suite: .venv/installed
	$(RUN) experiment=suite $(ARGS)

report: .venv/installed
	$(RUN) experiment=report $(ARGS)

bench: .venv/installed-bench
	$(BIN)/python -m benchmarks $(ARGS)

$(BIN)/python:
	@$(PYTHON) -c 'import sys; (3, 11) <= sys.version_info < (3, 14) or sys.exit("omva needs Python 3.11 to 3.13. Name one: make PYTHON=python3.13")'
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml constraints.txt | $(BIN)/python
	@echo "Installing omva into .venv"
	$(INSTALL) --editable '.[images]'
	@touch $@

.venv/installed-%: .venv/installed
	$(INSTALL) --editable '.[$*]'
	@touch $@
