PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --no-compile --disable-pip-version-check --constraint requirements.lock
# Only the modules that are imported get compiled, and they have to be kept.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test lint docs pictures bench lock clean

demo: .venv/.run
	rm -rf build/demo
	$(BIN)/hazardflow demo --out build/demo --pdf

test: .venv/.dev
	$(BIN)/python -m compileall -q flow
	$(BIN)/python -m pytest -n auto --dist loadscope --no-loadscope-reorder

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache --no-logo
	for edition in equations/*/edition.toml; do $(BIN)/hazardflow check $$edition || exit 1; done

docs: .venv/.run
	$(BIN)/mkdocs build --strict

pictures: .venv/.dev
	$(BIN)/python -m tests.manual.pictures

bench: .venv/.dev
	$(BIN)/python -m compileall -q flow
	$(BIN)/python -m benchmarks

lock: .venv/pyvenv.cfg
	$(BIN)/python -m pip install --quiet uv
	$(BIN)/uv pip compile pyproject.toml --quiet --all-extras --universal --python-version 3.11 --no-header --no-annotate \
		--output-file requirements.lock

clean:
	rm -rf .venv build

.venv/pyvenv.cfg:
	@$(PYTHON) -c 'import sys; sys.exit("hazardflow needs Python 3.11 or newer. Name one: make PYTHON=python3.11" if sys.version_info < (3, 11) else 0)'
	$(PYTHON) -m venv .venv

.venv/.run: .venv/pyvenv.cfg pyproject.toml requirements.lock
	$(INSTALL) --editable '.[all]'
	touch $@

.venv/.dev: .venv/pyvenv.cfg pyproject.toml requirements.lock
	$(INSTALL) --editable '.[dev]'
	touch $@ .venv/.run
