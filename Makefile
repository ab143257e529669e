PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

# Runs a quiet command with a dot for each second, then says how long it took.
define WITH_DOTS
import subprocess, sys, time
start, process = time.monotonic(), subprocess.Popen(sys.argv[1:])
while process.poll() is None:
    print(".", end="", flush=True)
    time.sleep(1)
print(" failed." if process.returncode else f" done in {time.monotonic() - start:.0f} s.")
sys.exit(process.returncode)
endef
export WITH_DOTS
DOTS := $(PYTHON) -c "$$WITH_DOTS"
INSTALL := $(DOTS) $(BIN)/python -m pip install --quiet --disable-pip-version-check

.PHONY: run test lint bench

run: $(VENV)/.run
	@$(BIN)/ipfcore app $(FILES)

test: $(VENV)/.test
	$(BIN)/pytest -n 2 --dist loadfile --no-loadscope-reorder

lint: $(VENV)/.test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: $(VENV)/.bench
	$(BIN)/python -m benchmarks.solver $(FILES)

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "ipfcore needs Python 3.11 or later: try make PYTHON=python3.12")'
	@echo "Making a Python environment in $(VENV). This takes about 10 seconds."
	@$(DOTS) $(PYTHON) -m venv $(VENV)

$(VENV)/.run: pyproject.toml | $(BIN)/python
	@echo "Downloading and installing Streamlit, SciPy, pandas and the rest into $(VENV)."
	@echo "The first time, this takes 1 to 3 minutes and about 800 MB of disk."
	@$(INSTALL) -r requirements.txt
	@touch $@
	@echo "Starting the dashboard, usually at http://127.0.0.1:8501. Its address follows. Ctrl+C stops it."

$(VENV)/.test $(VENV)/.bench: $(VENV)/.%: pyproject.toml | $(BIN)/python
	@echo "Installing ipfcore and its $* tools into $(VENV). The first time, this takes 1 to 3 minutes."
	@$(INSTALL) -e '.[$*]'
	@touch $@
