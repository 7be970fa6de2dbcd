PYTHON ?= python3
BIN := .venv/bin
# A file's tests share what they solve, and tests/conftest.py puts the long files first.
PYTEST := $(BIN)/pytest -n 2 --dist loadfile --no-loadscope-reorder

.PHONY: run setup test quick lint bench browser

run: setup
	$(BIN)/bidlens

setup: .venv/.installed

test: .venv/.installed-dev browser
	$(PYTEST)

quick: .venv/.installed-dev
	$(PYTEST) --ignore tests/browser -m "not server"

bench: .venv/.installed-dev .venv-pypsa/.installed browser
	$(BIN)/python -m tests.benchmarks $(ONLY)

lint: .venv/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# Chromium's headless shell is the lightest. Without any Chromium, the browser tests are skipped.
browser: .venv/.installed-dev
	@command -v chromium-headless-shell \
		|| ([ "$$(id -u)" = 0 ] && apt-get update -q && apt-get install -qy chromium-headless-shell) \
		|| command -v chromium || command -v chromium-browser || command -v google-chrome \
		|| $(BIN)/playwright install chromium \
		|| echo "Chromium could not be installed, so the browser tests will be skipped."

.venv/.installed: requirements.txt pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --disable-pip-version-check -r requirements.txt -e .
	touch $@

.venv/.installed-dev: .venv/.installed requirements-dev.txt
	$(BIN)/pip install --quiet --disable-pip-version-check -r requirements-dev.txt
	touch $@

# PyPSA is only the benchmarks' yardstick, and needs other versions of some libraries.
.venv-pypsa/.installed:
	$(PYTHON) -m venv .venv-pypsa
	.venv-pypsa/bin/pip install --quiet --disable-pip-version-check pypsa==1.4.0 highspy==1.16.1
	touch $@
