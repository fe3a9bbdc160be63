PYTHON ?= $(shell command -v python3.11 || command -v python3)
BIN := .venv/bin
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check --constraint constraints.txt
COMPILE := $(BIN)/python -m compileall -q adapters connector mappings workers

# The tests start many processes, each of which would otherwise compile the source again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test test-all test-fast lint bench faults life-cycles docs screenshots constraints

demo: .venv/.installed
	$(BIN)/ics209 demo

test: .venv/.installed-dev
	$(BIN)/pytest --numprocesses 3 --dist worksteal -m 'not slow'

test-all: .venv/.installed-dev
	$(BIN)/pytest --numprocesses 3 --dist worksteal

# The tests that need no database, server or browser.
test-fast: .venv/.installed-dev
	$(BIN)/pytest --numprocesses 2 --dist worksteal -m "pure and not slow" tests/mappings tests/connector/rules

lint: .venv/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: .venv/.installed-dev
	$(BIN)/python -m benchmarks

docs: .venv/.installed-dev
	for script in board_fields write_findings write_references write_schemas; do $(BIN)/python scripts/$$script.py || exit; done

screenshots: .venv/.installed-dev
	$(BIN)/python scripts/take_screenshots.py

constraints:
	rm -rf build/pins && $(PYTHON) -m venv build/pins
	build/pins/bin/python -m pip install --quiet --editable '.[test,lint]'
	build/pins/bin/python -m pip freeze --exclude-editable > constraints.txt

faults: .venv/.installed-dev
	$(BIN)/python -m tests.faults.run
	ICS209_FUZZ_EXAMPLES=50 $(BIN)/pytest --timeout 1800 tests/connector/api/test_schemathesis.py

life-cycles: .venv/.installed-dev
	ICS209_LIFE_CYCLES=1000 $(BIN)/pytest --timeout 0 --numprocesses 2 tests/history/test_against_model.py

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.installed: pyproject.toml constraints.txt | $(BIN)/python
	$(PIP) --editable .
	$(COMPILE)
	touch $@

.venv/.installed-dev: pyproject.toml constraints.txt | $(BIN)/python
	$(PIP) --editable '.[test,lint]'
	$(COMPILE)
	touch $@ .venv/.installed
