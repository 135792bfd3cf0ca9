PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: run test test-oldest lint bench studies clean

run: $(VENV)/.installed
	$(BIN)/pisakit run --problem wfg4 --objectives 6 --variables 30 --algorithm marteda-tuned \
		--population 250 --evaluations 50000 --seed 1 --plot

# Hundreds of tests start a process, and each would compile the source if Python may not keep it.
test: $(VENV)/.installed-test
	$(BIN)/python -m compileall -q pisakit
	$(BIN)/pytest --numprocesses auto --dist worksteal

# A short test with the lowest version of each dependency that pyproject.toml allows.
test-oldest: $(VENV)/.installed-oldest
	$(BIN)/uv venv --quiet --clear --python $(BIN)/python $(VENV)/oldest
	$(BIN)/uv pip install --quiet --python $(VENV)/oldest --resolution lowest-direct \
		--editable ".[dask]" "pytest>=8.3" "pytest-timeout>=2.3" "hypothesis>=6.100" "pandas>=2.2.2"
	$(VENV)/oldest/bin/pytest tests/test_smoke.py tests/system/test_kernel_cache.py \
		tests/system/test_lanes.py tests/campaign/test_cluster.py

lint: $(VENV)/.installed-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy --strict pisakit
	$(BIN)/lint-imports

# ORIGINALS may name a folder of built PISA modules, to compare HypE with theirs.
bench: $(VENV)/.installed-bench $(VENV)/release
	$(BIN)/python -m benchmarks.speed $(if $(ORIGINALS),--originals "$(ORIGINALS)")
	$(BIN)/python -m benchmarks.release --release $(VENV)/release
	$(BIN)/python -m benchmarks.report --release $(VENV)/release

# Repeats the papers' studies and writes docs/studies.md. After an interruption it goes on.
studies: $(VENV)/.installed
	$(BIN)/python -m benchmarks.studies

clean:
	rm -rf $(VENV)

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "pisakit needs Python 3.11 or later: try make PYTHON=python3.11")'
	$(PYTHON) -m venv $(VENV) || { rm -rf $(VENV); exit 1; }

# Release 0.1, for the benchmarks that compare with it.
$(VENV)/release: | $(BIN)/python
	git archive --prefix=release/ --output=$@.tar 05f130a
	tar -xf $@.tar -C $(VENV)

$(VENV)/.installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	@touch $@

$(VENV)/.installed-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[$*]"
	@touch $@
