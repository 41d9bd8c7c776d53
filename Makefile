# Each target makes the virtual environment that it needs.
PYTHON ?= python3
BIN := .venv/bin
RUN := $(BIN)/python -m
PYTEST := pytest -q -n auto --maxprocesses 4 --dist worksteal

# Each core has a test process of its own, so a library's threads would only get in the way.
test test-all test-lowest: export OPENBLAS_NUM_THREADS = 1

.DEFAULT_GOAL := demo
.PHONY: demo test test-all test-lowest bench docs chromium

demo: .venv/has-core
	$(RUN) sim run slow-ramp

test: .venv/has-test chromium
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(RUN) $(PYTEST) -m "not slow"

test-all: test
	$(RUN) $(PYTEST) -m slow

# All the tests, with each library at the lowest version that setup.cfg allows.
test-lowest: chromium
	$(PYTHON) -m venv --clear .venv-lowest
	sed -n 's/^ *\([a-z0-9-]*\)\(\[.*\]\)*>=\([0-9.]*\)$$/\1==\3/p' setup.cfg > .venv-lowest/pins.txt
	.venv-lowest/bin/python -m pip install --quiet -c .venv-lowest/pins.txt -e ".[suite]"
	.venv-lowest/bin/python -m $(PYTEST)

bench: .venv/has-bench chromium
	$(RUN) benchmarks

# The pages and the figure that the product writes itself.
docs: .venv/has-core
	$(RUN) scenarios.reference > docs/scenario-keys.md
	$(RUN) sim reproduce --figures svg --out results/docs
	cp results/docs/findings.md results/docs/blind-spot.svg docs/

# The browser tests skip without Chromium. Only CI, as root, installs it unasked.
chromium:
	@if [ -n "$$CI" ] && [ "$$(id -u)" = 0 ] && ! command -v chromium > /dev/null; then \
	    apt-get update -qq && apt-get install -qq -y chromium > /dev/null; fi

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/has-%: setup.cfg | $(BIN)/python
	$(RUN) pip install --quiet --no-compile --disable-pip-version-check -e ".$(if $(filter core,$*),,[$*])"
	touch $@
