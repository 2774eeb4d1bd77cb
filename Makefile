# Each target sets up .venv itself. To choose the interpreter: make test PYTHON=python3.12
NEW_ENOUGH = -c 'import sys; sys.exit(sys.version_info < (3, 11))'
PYTHON ?= $(shell for p in python3 python python3.14 python3.13 python3.12 python3.11; \
	do $$p $(NEW_ENOUGH) 2>/dev/null && echo $$p && break; done)
BIN := .venv/$(if $(filter Windows_NT,$(OS)),Scripts,bin)
INSTALL = $(BIN)/python -m pip install --quiet

.PHONY: demo test slow-test lint docs install-check

demo: .venv/has-core
	$(BIN)/mortdb demo

test: .venv/has-test
	$(BIN)/python -m pytest -n 2 --dist worksteal -m "not slow"

slow-test: .venv/has-test
	$(BIN)/python -m pytest -n 2 --dist worksteal -m slow

lint: .venv/has-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy --strict
	$(BIN)/lint-imports

docs: .venv/has-core
	$(BIN)/python -m tools.write_reference
	$(BIN)/python -m tools.write_assumptions
	$(BIN)/python -m tools.pin_public

install-check: .venv/has-dev
	$(BIN)/python tools/check_install.py

.venv/pyvenv.cfg:
	@test -n "$(PYTHON)" || { echo "mortdb needs Python 3.11 or later."; exit 1; }
	$(PYTHON) -m venv .venv

.venv/has-core: pyproject.toml | .venv/pyvenv.cfg
	$(INSTALL) --editable .
	@touch $@

.venv/has-%: pyproject.toml | .venv/pyvenv.cfg
	$(INSTALL) --editable ".[$*]"
	@touch $@ .venv/has-test .venv/has-core
