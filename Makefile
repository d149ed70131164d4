# `make help` lists the targets. Variables: STUDY, FRESH, JOBS, SCHEDULER, PYTHON and VENV.
STUDY ?= paper
PYTHON ?= python3
VENV ?= .venv

ifneq ($(words $(STUDY)),1)
$(error STUDY must be one name, or a path without spaces)
endif

# With VENV= (empty), the active environment is used as it is.
PY := $(if $(VENV),$(VENV)/bin/python,$(PYTHON))
ENV := $(if $(VENV),$(VENV)/.installed)
SETTINGS := $(firstword $(filter %.yaml %.yml,$(wildcard $(STUDY))) $(wildcard studies/$(STUDY).yaml) $(STUDY))
NAME := $(basename $(notdir $(SETTINGS)))
SOURCE := $(shell find src -name '*.py')
FOR_ANY_STUDY := 01_method 02_true_minima 03_experiment 04_extreme_values 05_figures
NOTEBOOKS := $(FOR_ANY_STUDY)

ifeq ($(realpath $(SETTINGS)),$(realpath studies/paper.yaml))
NOTEBOOKS += 06_verdicts 07_anomalies 08_adaptive 09_simulator
EXECUTED := notebooks/executed
FOLDERS := data/results data/tables figures
INPUTS := $(wildcard studies/*.yaml examples/*.py data/results/*/*.parquet)
else
EXECUTED := output/$(NAME)/notebooks
FOLDERS := $(addprefix output/$(NAME)/,results tables figures)
INPUTS := $(wildcard $(SETTINGS))
endif

# What the last build of this study read and wrote. If any of it is gone, it runs again.
STATE := output/.make/$(NAME)-$(firstword $(shell echo $(abspath $(SETTINGS)) | cksum))
INPUTS += $(wildcard $(shell cat $(STATE)/inputs 2>/dev/null))
GONE := $(shell test -f $(STATE)/outputs && while read -r f; do test -e "$$f" || echo gone; done < $(STATE)/outputs)
ANEW := $(filter-out 0,$(FRESH))

.PHONY: all test lint setup lab benchmark clean help always

all: $(NOTEBOOKS:%=$(EXECUTED)/%.ipynb) ## Run STUDY (paper, quick or a .yaml file), and write its notebooks, tables and figures
	@find $(FOLDERS) -name '*.parquet' ! -path '*/stale/*' -o -name '*.csv' -o -name '*.tex' -o -name '*.png' -o -name '*.pdf' > $(STATE)/outputs
	@echo "Up to date: $(EXECUTED) $(FOLDERS)"

test: setup ## Run the tests, the notebooks on a tiny study among them
	$(PY) -m pytest

lint: setup ## Run ruff and mypy
	$(PY) -m ruff check .
	$(PY) -m ruff format --check --exclude notebooks/executed .
	$(PY) -m mypy

setup: $(ENV) output/.make/compiled ## Build .venv from the pinned versions

lab: setup ## Open the notebooks in JupyterLab
	$(PY) -m jupyterlab notebooks

benchmark: setup ## Measure speed and the agreement with R, and update the docs
	$(PY) -m pip install --quiet -c requirements.lock egobox
	set -e; for script in against_r shortcut elsewhere invariance speed; do $(PY) benchmarks/$$script.py --publish; done

clean: ## Forget what is up to date; results are never deleted
	rm -rf output/.make

help: ## List the targets
	@awk -F ':.*## ' '/^[a-z]+:.*## /{printf "make %-10s %s\n", $$1, $$2}' Makefile
	@echo "Variables: STUDY=paper|quick|file.yaml  FRESH=1  JOBS=n  SCHEDULER=address  PYTHON=python3.12  VENV=dir"

$(VENV)/.installed: pyproject.toml requirements.lock
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "geilm needs Python 3.11 or later: set PYTHON=")'
	test -x $(PY) || $(PYTHON) -m venv $(VENV)
	$(PY) -m pip install --quiet -c requirements.lock -e '.[notebooks,cluster,peers,dev]'
	@touch $@

# Numba's cache notices a change to a function's own file, but not to what that function calls.
output/.make/compiled: $(wildcard src/geilm/surrogate/*.py)
	@rm -f src/geilm/surrogate/__pycache__/*.nb[ic]
	@mkdir -p $(@D) && touch $@

$(STATE)/results: $(ENV) output/.make/compiled $(SOURCE) $(INPUTS) $(if $(ANEW)$(GONE),always)
	@mkdir -p $(STATE) && rm -f $(filter-out $@,$(wildcard output/.make/$(NAME)-*/results))
	$(PY) -m geilm.build $(SETTINGS) --inputs $(STATE)/inputs $(if $(ANEW),--fresh) $(if $(JOBS),--jobs $(JOBS)) $(if $(SCHEDULER),--scheduler $(SCHEDULER))
	@touch $@

# A notebook that fails leaves the last good one in place, and its own output in $(STATE).
$(EXECUTED)/%.ipynb: notebooks/%.ipynb $(STATE)/results
	$(PY) -m papermill $< $(STATE)/$*.ipynb --log-level WARNING --no-progress-bar $(if $(filter $*,$(FOR_ANY_STUDY)),-r study $(SETTINGS)) $(if $(and $(JOBS),$(filter 03_%,$*)),-p jobs $(JOBS))
	@mkdir -p $(@D) && mv $(STATE)/$*.ipynb $@
