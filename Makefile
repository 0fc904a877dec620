PYTHON ?= python3
VENV ?= .venv
BIN := $(abspath $(VENV))/bin
INSTALL := $(BIN)/uv pip install --quiet --python $(BIN)/python --compile-bytecode
STAGE := build/lint

.PHONY: demo test lint format system-packages drills constraints dictionary

demo: $(VENV)/.installed
	$(BIN)/mrio demo mrio-demo

# Compiled first, or with PYTHONDONTWRITEBYTECODE each process that a test starts would do it.
test: $(VENV)/.developing system-packages
	$(BIN)/python -m compileall -q mrio_platform assets checks
	$(BIN)/pytest -n 2 --dist loadfile --no-loadscope-reorder $(ARGS)

# mypy and import-linter cannot follow assets/ and checks/ into the package, so they read a copy.
lint: $(VENV)/.developing
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	rm -rf $(STAGE)/mrio_platform && mkdir -p $(STAGE)
	cp -Rp mrio_platform pyproject.toml $(STAGE)
	cp -Rp assets checks $(STAGE)/mrio_platform
	cd $(STAGE) && $(BIN)/mypy mrio_platform
	cd $(STAGE) && $(BIN)/lint-imports --no-cache

format: $(VENV)/.developing
	$(BIN)/ruff check --quiet --fix-only .
	$(BIN)/ruff format --quiet .

# Tests that need these skip, with a reason, where they are absent and we may not install them.
system-packages:
	@missing="$$(command -v chromium >/dev/null || echo chromium) \
		$$(ls /usr/lib/postgresql/*/bin/initdb >/dev/null 2>&1 || echo postgresql)"; \
	if [ -n "$$(echo $$missing)" ] && command -v apt-get >/dev/null && [ "$$(id -u)" = 0 ]; \
	then apt-get update -qq && DEBIAN_FRONTEND=noninteractive apt-get install -y -qq $$missing >/dev/null; fi

drills: $(VENV)/.developing
	MRIO_DRILLS=50 $(BIN)/pytest -n 2 --dist loadgroup \
		tests/production/test_workers.py tests/production/test_drills.py

dictionary: $(VENV)/.developing
	$(BIN)/python -m mrio_platform.warehouse.dictionary > docs/data-dictionary.md

constraints: $(BIN)/uv
	$(BIN)/uv pip compile --quiet pyproject.toml --all-extras --universal --python-version 3.11 \
		--no-header --no-annotate --output-file constraints.txt

$(BIN)/uv:
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --constraint constraints.txt uv

$(VENV)/.installed: pyproject.toml constraints.txt | $(BIN)/uv
	$(INSTALL) --constraint constraints.txt --editable .
	touch $@

$(VENV)/.developing: pyproject.toml constraints.txt | $(BIN)/uv
	$(INSTALL) --constraint constraints.txt --editable ".[dev]"
	touch $@
