PYTHON ?= python3
BIN := $(CURDIR)/.venv/bin
KERNEL_SOURCES := $(wildcard c_ext/*.c c_ext/*.h c_ext/*.py)

.PHONY: setup demo test test-quick lint bench flash clean

setup: .venv/installed node_modules/installed

.venv/installed: pyproject.toml setup.py $(KERNEL_SOURCES)
	test -x "$(BIN)/python" || $(PYTHON) -m venv .venv
	"$(BIN)/python" -m pip install --quiet --disable-pip-version-check --editable '.[dev]'
	"$(BIN)/python" -m compileall -q host shared_dsp firmware
	touch $@

# Node comes from the virtual environment, so the machine needs none.
node_modules/installed: package.json | .venv/installed
	PATH="$(BIN):$$PATH" npm install --silent --no-package-lock --no-audit --no-fund --ignore-scripts
	touch $@

demo: setup
	"$(BIN)/seatbeat" demo --runtime micropython

test: setup
	"$(BIN)/pytest" --numprocesses auto --dist worksteal

test-quick: setup
	"$(BIN)/pytest" --numprocesses auto --dist worksteal --quiet -m "not slow"

lint: setup
	"$(BIN)/ruff" check .
	"$(BIN)/ruff" format --check .
	"$(BIN)/mypy"
	"$(BIN)/lint-imports"
	mkdir -p build/c && cd build/c && \
		$(CC) -std=c11 -O2 -Wall -Wextra -Werror -c $(patsubst %,../../%,$(wildcard c_ext/*.c))

bench: setup
	"$(BIN)/python" -m tests.benchmarks

flash: setup
	"$(BIN)/seatbeat" flash $(if $(UF2),--uf2 "$(UF2)")

clean:
	rm -rf .venv node_modules build dist *.egg-info host/seatbeat/*.so
