PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: bench demo scale speed fuzz lint test

$(VENV)/.installed: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install --quiet --editable ".[dev]"
	touch $@

lint: $(VENV)/.installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

test: lint
	$(BIN)/pytest -n 2

# numba checks no bounds unless asked, and its cache does not tell checked code from unchecked.
fuzz: $(VENV)/.installed
	NUMBA_BOUNDSCHECK=1 NUMBA_CACHE_DIR=$(VENV)/numba-checked $(BIN)/pytest -n 2 --hypothesis-profile fuzz

# Options go in ARGS, as in `make bench ARGS="--ref chr22.fa"`; ARGS=--help lists them.
bench demo scale speed: $(VENV)/.installed
	$(BIN)/python -m sim.$@ $(ARGS)
