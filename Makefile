PYTHON ?= python3
STUDY ?= ogden2024
SHARE ?= 1/1
BIN := .venv/bin
PYTEST := PYTHONDONTWRITEBYTECODE= OPENBLAS_NUM_THREADS=1 $(BIN)/python -m pytest --numprocesses=3 --dist=loadgroup

.PHONY: run test test-slow lint docs speed results

run: .venv/runnable  ## the quick study; pass overrides as ARGS='replicates=20'
	$(BIN)/python -m benchmark $(ARGS)

test: .venv/installed
	$(PYTEST) -m 'not slow'

test-slow: .venv/installed
	$(PYTEST) -m slow --share=$(SHARE)

lint: .venv/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

docs: .venv/installed  ## the manual as a site; view it with: python3 -m http.server -b 127.0.0.1 -d site
	$(BIN)/python scripts/pages.py build/pages
	$(BIN)/mkdocs build

speed: .venv/runnable
	$(BIN)/python scripts/first_run.py
	$(BIN)/python scripts/face.py
	$(BIN)/python scripts/scale.py
	$(BIN)/python scripts/models.py $(DATA_DIR)
	$(BIN)/python scripts/beside_r.py
	$(BIN)/python scripts/clusters.py
	$(BIN)/python scripts/overhead.py
	$(BIN)/python scripts/reading.py
	$(BIN)/python scripts/speed.py

results: .venv/runnable  ## run a STUDY in full, and refresh the copy that is committed
	$(BIN)/python -m benchmark study=$(STUDY) $(if $(DATA_DIR),data_dir=$(DATA_DIR))
	$(BIN)/python scripts/keep.py results/runs/$(STUDY) results/$(STUDY)

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "curvebench needs Python 3.11 or later: try make PYTHON=python3.12")'
	$(PYTHON) -m venv .venv

.venv/runnable: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --prefer-binary --editable '.[slurm]'
	touch $@

.venv/installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --prefer-binary --editable '.[dev]'
	$(BIN)/python -c 'from methods import PACE, PL, PLAvg, PLRobust; PLRobust().load_kernels()'  # compiles their kernels
	touch $@ .venv/runnable
