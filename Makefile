# Each target first installs what it needs into .venv.
PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet

.PHONY: demo test test-slow dev lint docs timegan oldest-torch

demo: .venv/.demo
	$(BIN)/python examples/demo.py

test: dev
	$(BIN)/python -m pytest --numprocesses 2 --dist worksteal -m "not slow"

test-slow: dev
	$(BIN)/python -m pytest --numprocesses 2 --dist worksteal -m slow

lint: dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

docs: dev
	$(BIN)/sphinx-build --fail-on-warning --keep-going docs docs/_build/html

dev: .venv/.dev

timegan:
	$(PYTHON) -m venv .venv-timegan
	.venv-timegan/bin/python -m pip install --quiet -r benchmarks/paper/timegan-requirements.txt

# conda-forge has CPU builds of earlier versions of torch, which PyPI lacks.
oldest-torch: .venv/.pip
	micromamba create --yes --quiet --prefix ./.venv-torch --channel conda-forge python=3.11 \
		"$$(grep -o 'torch>=[0-9.]*' pyproject.toml | sed 's/torch>=/pytorch-cpu=/')"
	$(BIN)/python -m pip --python .venv-torch/bin/python install --quiet . --group test setuptools
	micromamba run --prefix ./.venv-torch python -m pytest tests/torch sk_rim/torch

.venv/.pip:
	$(PYTHON) -m venv .venv
	$(INSTALL) "pip>=25.1"
	@touch $@

.venv/.demo: pyproject.toml .venv/.pip
	@echo "Installing sk-rim and the demo's data into .venv"
	$(INSTALL) --editable . --group demo
	@touch $@

.venv/.dev: pyproject.toml .venv/.pip
	@echo "Installing sk-rim, its extras and the development tools into .venv"
	$(INSTALL) --editable ".[dask,plot,rl,torch]" --group dev
	@# aeon caps numba and pandas below the versions that we develop on.
	$(INSTALL) --no-deps aeon==1.6.0 deprecated wrapt
	@touch $@
