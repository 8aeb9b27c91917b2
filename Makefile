PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
PIP := $(BIN)/python -m pip install --quiet --constraint constraints.txt
SOURCES := $(sort $(shell find interface inverse forward priors datasets -type f -not -name '*.pyc'))
# A strict editable install links file by file, so a new or removed file needs a new install.
LINKED := $(VENV)/.linked-$(firstword $(shell echo $(SOURCES) | cksum))

.PHONY: install demo test lint format clean

install: $(LINKED)

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(LINKED): pyproject.toml constraints.txt | $(BIN)/python
	$(PIP) --editable . --config-settings editable_mode=strict
	rm -f $(VENV)/.linked-*
	touch $@

$(VENV)/.extra-%: pyproject.toml constraints.txt | $(LINKED)
	$(PIP) --editable '.[$*]' --config-settings editable_mode=strict
	touch $@

demo: install
	$(BIN)/rhofit demo

test: lint $(VENV)/.extra-test
	$(BIN)/pytest -q -n 2

lint: install $(VENV)/.extra-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy -p rhofit

format: $(VENV)/.extra-lint
	$(BIN)/ruff check --fix-only --quiet .
	$(BIN)/ruff format .

clean:
	rm -rf $(VENV) build *.egg-info
