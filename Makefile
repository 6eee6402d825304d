PYTHON ?= python3
BIN := .venv/bin
# A strict editable install lets mypy and editors resolve the package, but sees only the files that
# existed when it ran. So each stamp is named after the list of files, and a new list installs again.
FILES := $(shell find analysis api data examples/week models scheduling simulation solvers views -type f ! -name '*.pyc' | sort | cksum | cut -d' ' -f1)
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check --config-settings editable_mode=strict

.PHONY: demo app install test quick bench

demo: .venv/base-$(FILES)
	$(BIN)/lotship compare --example errors
	cd examples/week && ../../$(BIN)/lotship schedule parts.csv --forecast forecast.csv \
		--open-orders open-orders.csv --settings plant.toml --start 2027-01-04

app: .venv/app-$(FILES)
	$(BIN)/lotship app

install: .venv/test-$(FILES)

test: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy -p lotship
	$(BIN)/pytest -n logical --maxprocesses 4 --dist worksteal

quick: install
	$(BIN)/pytest -n logical --maxprocesses 4 --dist worksteal -m "not slow"

bench: .venv/base-$(FILES)
	missed=0; for name in solvers extensions tables files packs fill_rate together analysis \
		exports schedule_search schedule_milp schedule_fill_rate schedule_stability; do \
		$(BIN)/python benchmarks/$$name.py || missed=1; done; exit $$missed

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/base-$(FILES): pyproject.toml | $(BIN)/python
	$(INSTALL) -e .
	rm -f .venv/base-* && touch $@

.venv/app-$(FILES): pyproject.toml | $(BIN)/python
	$(INSTALL) -e '.[app]'
	rm -f .venv/base-* .venv/app-* && touch $@ .venv/base-$(FILES)

.venv/test-$(FILES): pyproject.toml | $(BIN)/python
	$(INSTALL) -e '.[test]'
	rm -f .venv/base-* .venv/app-* .venv/test-* && touch $@ .venv/base-$(FILES) .venv/app-$(FILES)
