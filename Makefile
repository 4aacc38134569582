PYTHON ?= python3
CORES ?= all
DATA ?= results/real_data
BIN := .venv/bin
LOWEST := .venv/lowest
READY := .venv/.installed

# Every job is a new Python, which would otherwise compile the library again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: figures extras quick test smoke example test-all test-lowest docs lint benchmarks evidence evidence-quick evidence-data reference lock

figures: $(READY)
	$(BIN)/snakemake --cores $(CORES)

extras: $(READY)
	$(BIN)/snakemake --cores $(CORES) extras

PYTEST := $(BIN)/pytest --numprocesses auto --dist worksteal
SMOKE := $(BIN)/snakemake --cores $(CORES) --configfile config/smoke.yaml --

quick: lint
	$(PYTEST) -m "not (slow or thorough or slurm or conda or latex)"

test: $(READY)
	$(MAKE) --jobs 2 smoke lint docs example
	$(PYTEST) -m "not (thorough or slurm or conda or latex)"

smoke: $(READY)
	$(SMOKE) all check

example: $(READY)
	cd examples/uneven_noise && $(CURDIR)/$(BIN)/cospike run --smoke

test-all: test
	$(PYTEST) -m thorough
	$(SMOKE) extras

# The quick tests at the lowest versions that pyproject.toml admits, in an environment of their own.
test-lowest: $(READY)
	$(BIN)/uv venv --quiet --clear --python $(BIN)/python $(LOWEST)
	$(BIN)/uv pip install --quiet --python $(LOWEST) --resolution lowest-direct --editable ".[anndata,parquet,slurm]"
	$(BIN)/uv pip install --quiet --python $(LOWEST) --editable ".[dev,docs]"
	$(LOWEST)/bin/pytest --numprocesses auto --dist worksteal -m "not (slow or thorough or slurm or conda or latex)"

docs: $(READY)
	$(BIN)/sphinx-build --quiet --fail-on-warning docs docs/_build

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/snakefmt --check Snakefile workflow/rules workflow/template/Snakefile

benchmarks: $(READY)
	$(BIN)/python benchmarks/speed.py

# The tables of docs/evidence.md, from the real sets in the folder DATA. The quick mode has the headline figures.
evidence: $(READY)
	$(BIN)/uv pip install --quiet --python .venv --constraint requirements.lock --editable ".[benchmarks]"
	$(BIN)/python benchmarks/evidence.py "$(DATA)"

evidence-quick: $(READY)
	$(BIN)/python benchmarks/evidence.py "$(DATA)" --quick

evidence-data: $(READY)
	$(BIN)/python benchmarks/prepare_data.py "$(DATA)"

# Accept the current numbers as the ones that `snakemake check` compares with.
reference: $(READY)
	$(BIN)/snakemake --cores $(CORES) reference
	$(SMOKE) reference

lock:
	$(BIN)/uv pip compile --quiet --universal --python-version 3.11 --no-header --no-annotate \
		--extra anndata --extra dev --extra docs --extra parquet --extra slurm --output-file requirements.lock pyproject.toml

$(READY): requirements.lock pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --constraint requirements.lock uv
	$(BIN)/uv pip install --quiet --python .venv --compile-bytecode --requirement requirements.lock --editable .
	touch $@
