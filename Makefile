PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint docs reference format clean

demo: .venv-demo/installed
	.venv-demo/bin/gripline demo

# One worker more than two cores, since many tests only wait for a device's clock.
test: lint docs
	$(BIN)/pytest -n 3 --dist worksteal -q

lint: .venv/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: .venv/installed
	$(BIN)/sphinx-build --quiet --fail-on-warning --fresh-env --doctree-dir .sphinx_cache docs site
	@echo "The manual is at site/index.html"

reference: .venv/installed
	$(BIN)/python docs/make_reference.py

format: .venv/installed
	$(BIN)/ruff format .
	$(BIN)/ruff check --fix .

clean:
	rm -rf .venv .venv-demo site

.venv/installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --editable '.[dev]'
	touch $@

.venv-demo/installed: pyproject.toml
	$(PYTHON) -m venv .venv-demo
	.venv-demo/bin/pip install --quiet --editable .
	touch $@
