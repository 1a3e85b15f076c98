PYTHON ?= python3
PORT ?= 8000
SIZE ?= 10000
BIN := .venv/bin
PIP := $(BIN)/pip install --quiet --disable-pip-version-check --constraint constraints.txt

.PHONY: demo setup test lint messages bench

demo: .venv/installed  ## Build the demo and serve it
	$(BIN)/kwartier demo --port $(PORT)

setup: .venv/test-tools  ## Install, with the test tools

test: setup  ## Run the tests
	$(BIN)/pytest --numprocesses auto --maxprocesses 4 -q

lint: setup  ## Check style, types, layers and migrations
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/kwartier makemigrations --check --dry-run

messages: setup  ## Update and compile the Dutch catalogue (needs gettext)
	$(BIN)/kwartier makemessages --locale nl --no-location --no-wrap --no-obsolete --ignore tests --ignore data --ignore bench
	msgfmt --check --output-file locale/nl/LC_MESSAGES/django.mo locale/nl/LC_MESSAGES/django.po

bench: setup  ## Measure beside the baselines (needs Linux, PostgreSQL and Redis); SIZE=1000 is the quick form
	$(PIP) --editable '.[bench]'
	$(BIN)/python -m bench --size $(SIZE)

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Kwartier needs Python 3.11 or newer: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml constraints.txt | $(BIN)/pip
	$(PIP) --editable .
	touch $@

.venv/test-tools: pyproject.toml constraints.txt | $(BIN)/pip
	$(PIP) --editable '.[test]'
	touch $@ .venv/installed
