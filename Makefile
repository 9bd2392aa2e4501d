PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: bench demo fuzz guard lint oldest scale speed test

# The demo needs the package alone, which installs far sooner than the developers' tools.
$(VENV)/.package: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install --quiet --editable .
	touch $@

$(VENV)/.tools: $(VENV)/.package
	$(BIN)/pip install --quiet --editable ".[dev]"
	touch $@

demo: $(VENV)/.package
	$(BIN)/python -m sim.demo

lint: $(VENV)/.tools
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

test: lint
	$(BIN)/pytest -n 2

# numba checks no bounds unless asked.
fuzz: $(VENV)/.tools
	NUMBA_BOUNDSCHECK=1 $(BIN)/pytest -n 2 --hypothesis-profile fuzz

# The tests with every dependency at its lower bound. Those releases have wheels for Python 3.11 and 3.12.
oldest: OLD := $(VENV)/oldest
oldest:
	$(PYTHON) -m venv --clear $(OLD)
	sed -n '/^dependencies/,/^]/s/^ *"\(.*\)>=\(.*\)",$$/\1==\2/p' pyproject.toml > $(OLD)/bounds.txt
	$(OLD)/bin/pip install --quiet --requirement $(OLD)/bounds.txt --editable . biopython dnaio hypothesis psutil pytest selenium
	NUMBA_CACHE_DIR=$(abspath $(OLD))/kernels $(OLD)/bin/pytest $(ARGS)

# Options go in ARGS, as in `make bench ARGS="--ref chr22.fa"`; ARGS=--help lists them.
bench guard scale speed: $(VENV)/.tools
	$(BIN)/python -m sim.$@ $(ARGS)
