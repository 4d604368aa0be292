PYTHON ?= python3
BIN := .venv/bin

.PHONY: run test lint speed results

run: .venv/installed  ## the quick study; pass overrides as ARGS='replicates=20'
	$(BIN)/python -m benchmark $(ARGS)

test: .venv/installed
	PYTHONDONTWRITEBYTECODE= $(BIN)/python -m pytest --numprocesses=auto --maxprocesses=4 --dist=loadgroup

lint: .venv/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

speed: .venv/installed
	$(BIN)/python scripts/speed.py
	$(BIN)/python scripts/overhead.py

results: .venv/installed  ## run the full study, and refresh the copy that is committed
	$(BIN)/python -m benchmark study=ogden2024
	rm -rf results/ogden2024/tables results/ogden2024/figures
	cd results/runs/ogden2024 && cp -R summary.csv published.csv run.yaml tables figures ../../ogden2024/

.venv/installed: pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "curvebench needs Python 3.11 or later: try make PYTHON=python3.12")'
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --editable '.[dev]'
	touch $@
