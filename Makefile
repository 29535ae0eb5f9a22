PYTHON ?= python3
VENV ?= .venv
UV ?= uv
BIN := $(VENV)/bin
PIP := $(BIN)/python -m pip --disable-pip-version-check --quiet
COMPILE := $(UV) pip compile --quiet --universal --generate-hashes --no-header --python-version 3.11 pyproject.toml

.PHONY: help demo install test test-slow test-browser lint format lock

help: ## List these commands
	@awk -F ':.*## ' '/^[a-z-]+:.*## / {printf "make %-14s%s\n", $$1, $$2}' Makefile

demo: $(VENV)/.run-installed ## Start the platform with example data (ARGS="--port 8001")
	$(BIN)/damplatform demo $(ARGS)

install: $(VENV)/.dev-installed ## Install the program and the developers' tools

test: install ## Run the quick tests (ARGS go to pytest)
	$(BIN)/pytest -n 2 -m "not browser and not slow" $(ARGS)

test-slow: install ## Run the long tests: whole servers, faults and fuzzing
	$(BIN)/pytest -n 2 -m slow $(ARGS)

test-browser: install ## Run the tests that drive Chromium
	$(BIN)/pytest -m browser $(ARGS)

lint: install ## Check style, types, the direction of imports and the migrations
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/djlint --lint --check templates
	$(BIN)/lint-imports --no-logo
	home=$$(mktemp -d) && trap 'rm -rf "$$home"' EXIT && export DAMPLATFORM_HOME="$$home" && unset DATABASE_URL && \
		$(BIN)/mypy && $(BIN)/damplatform makemigrations --check --dry-run

# djLint exits with 1 when it has changed a file, so a check decides whether it failed.
format: install ## Format the code and the templates, and sort the imports
	$(BIN)/ruff check --fix-only --quiet .
	$(BIN)/ruff format .
	$(BIN)/djlint --reformat --quiet templates || $(BIN)/djlint --check templates

lock: ## Pin the dependencies of pyproject.toml (needs uv; ARGS=--upgrade)
	$(COMPILE) $(ARGS) -o requirements/run.txt
	$(COMPILE) $(ARGS) --extra dev -c requirements/run.txt -o requirements/dev.txt

$(VENV)/.created:
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("Python 3.11 or newer is needed: make PYTHON=python3.11")'
	$(PYTHON) -m venv $(VENV)
	@touch $@

$(VENV)/.run-installed: requirements/run.txt pyproject.toml | $(VENV)/.created
	@echo "Installing into $(VENV); the first time takes a minute or two."
	$(PIP) install --require-hashes -r requirements/run.txt
	$(PIP) install --no-deps --editable .
	@touch $@

$(VENV)/.dev-installed: requirements/dev.txt $(VENV)/.run-installed
	$(PIP) install --require-hashes -r requirements/dev.txt
	@touch $@
