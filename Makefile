PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
CONSTRAINTS = constraints$(shell $(BIN)/python -c 'import sys; print("-newer" * (sys.version_info >= (3, 12)))').txt
INSTALL = $(BIN)/python -m pip install --quiet --no-compile --constraint $(CONSTRAINTS) --config-settings editable_mode=strict --editable
PYTEST = OMP_NUM_THREADS=1 $(BIN)/pytest -q -n 2 --dist worksteal
SOURCES := $(sort $(shell find base interface inverse forward priors datasets -type f -not -name '*.pyc'))
# A strict editable install links file by file, so a new or removed file needs a new install.
LINKED := $(VENV)/.linked-$(firstword $(shell echo $(SOURCES) | cksum))
PINS := pyproject.toml constraints.txt constraints-newer.txt
# Two test or benchmark processes with a thread pool each would only slow one another.
export OPENBLAS_NUM_THREADS := 1
# The install compiles nothing, so without a cache every process would compile its imports anew.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: install demo app test test-slow test-long test-seeds test-release test-lowest lint format docs figures bench calibrate clean
.NOTPARALLEL:

install: $(LINKED)

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("rhofit needs Python 3.11 or later, not %s. Choose one with: make PYTHON=python3.12" % sys.version.split()[0])'
	$(PYTHON) -m venv $(VENV) || { rm -rf $(VENV); exit 1; }

$(LINKED): $(PINS) | $(BIN)/python
	$(INSTALL) .
	rm -f $(VENV)/.linked-*
	touch $@

$(VENV)/.extra-%: $(PINS) | $(LINKED)
	$(INSTALL) '.[$*]'
	touch $@

demo: install
	$(BIN)/rhofit demo

app: install $(VENV)/.extra-app
	$(BIN)/rhofit app

test: lint
	$(PYTEST) -m 'not slow'

test-slow: install $(VENV)/.extra-test
	$(PYTEST) -m 'slow and not long'

test-long: install $(VENV)/.extra-test
	$(PYTEST) -m long
	.ci/check-release .

test-seeds: install $(VENV)/.extra-test
	failed=; for seed in 1 2 3 4 5; do $(PYTEST) --reseed $$seed tests/forward tests/priors tests/inverse tests/interface || failed=1; done; test -z "$$failed"

test-release:
	.ci/check-release

test-lowest:
	.ci/check-lowest

lint: install $(VENV)/.extra-test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy -p rhofit

format: install $(VENV)/.extra-test
	$(BIN)/python docs/generate.py
	$(BIN)/ruff check --fix-only --quiet .
	$(BIN)/ruff format .

# Any warning, such as a broken link, fails the build. It starts afresh, so that none is missed.
docs: install $(VENV)/.extra-docs
	rm -rf site
	$(BIN)/sphinx-build --quiet --fail-on-warning --fresh-env --doctree-dir build/doctrees docs site
	@echo "Open site/index.html in a browser."

figures: install $(VENV)/.extra-test
	$(BIN)/python docs/figures.py $(ONLY)

bench: install $(VENV)/.extra-peers $(VENV)/.extra-test
	for name in waiting release sounding averaging spectra ac_sounding loop scale planning app; do $(BIN)/python benchmarks/$$name.py || exit; done

calibrate: install
	for name in sounding_defaults calibration cross_check long_run tail_ess auto_layers soil_spectra wire_accuracy wire_sections debye kramers_kronig loop_calibration planning; do $(BIN)/python studies/$$name.py || exit; done

clean:
	rm -rf .venv build site *.egg-info
