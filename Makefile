# Every target installs what it needs into .venv, at the versions of requirements.lock.
PYTHON ?= python3
BIN := .venv/bin
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check
PYTEST := $(BIN)/python -m pytest
HAS_MICROPYTHON := $(BIN)/python -c 'from pyralog.sim.unix_port import interpreter; interpreter()' 2>/dev/null
APT = { [ "$$(id -u)" = 0 ] && apt-get update -qq && apt-get install -y -qq $(1) >/dev/null; }
PORTS := rp2 esp32
STUBS_VERSION := 1.28.0.*
# The test tools are installed uncompiled, to save time. Python compiles the few that are used.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: install demo test lint sweep fuzz emulate bench flash docs lock programs types-host

install: .venv/installed

demo: install
	$(BIN)/pyralog demo --out demo

test: lint programs
	$(PYTEST) -n auto --dist worksteal

lint: .venv/test-tools $(PORTS:%=.venv/stubs/%)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports --no-cache --no-logo
	$(MAKE) --no-print-directory -j 2 types-host $(PORTS:%=types-%)

types-host:
	$(BIN)/mypy

types-%:
	MYPYPATH=.venv/stubs/$* $(BIN)/mypy --config-file firmware/mypy.ini \
		--custom-typeshed-dir .venv/stubs/$* --cache-dir .mypy_cache/$*

sweep: .venv/test-tools programs
	$(PIP) pipx uv
	$(PYTEST) -n auto -m sweep -rP

fuzz: .venv/test-tools
	PYRALOG_FUZZ=1 $(PYTEST) -n auto -m fuzz

emulate: .venv/test-tools
	$(PYTEST) -m emulate -rsP

# One benchmark alone: make bench ONLY=wvm
bench: .venv/test-tools
	status=0; for file in tests/benchmarks/bench_$(or $(ONLY),*).py; do \
		$(BIN)/python -m tests.benchmarks.$$(basename $$file .py) || status=1; \
	done; exit $$status

# The shell reads BOARD and STATION from the environment, so that a name stays text.
flash: export PYRALOG_BOARD := $(value BOARD)
flash: export PYRALOG_STATION := $(value STATION)
unexport BOARD STATION
flash: install
	$(BIN)/pyralog flash --board "$$PYRALOG_BOARD" --station "$$PYRALOG_STATION" $(FLAGS)

docs: programs
	$(BIN)/python -m tests.manual
	$(BIN)/python -m tests.gallery

lock: $(BIN)/python
	$(PIP) uv
	$(BIN)/uv pip compile --quiet --universal --all-extras --no-header --no-annotate --python-version 3.11 \
		pyproject.toml | sed 's/\[.*\]//' > requirements.lock

# Tests of the front end and of the proxy skip without ngspice and nginx. nginx is only unpacked, as installing it
# would start a server.
programs: .venv/test-tools
	@command -v chromium chromium-browser google-chrome >/dev/null || $(call APT,chromium) \
		|| $(BIN)/playwright install chromium
	-@command -v ngspice >/dev/null || $(call APT,--no-install-recommends ngspice)
	-@command -v nginx >/dev/null || [ -x /usr/sbin/nginx ] || [ -x .venv/nginx/usr/sbin/nginx ] \
		|| { mkdir -p .venv/nginx && cd .venv/nginx && { apt-get download -qq nginx \
			|| { apt-get update -qq && apt-get download -qq nginx; }; } && dpkg -x nginx_*.deb .; }

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml requirements.lock | $(BIN)/python
	$(PIP) --constraint requirements.lock --editable '.[esp32]'
	$(BIN)/python -m compileall -q host_tools/pyralog firmware/pyrabox/core
	@# Only the simulator needs MicroPython, so a failure here is no failure of the install.
	-$(HAS_MICROPYTHON) || { command -v micromamba >/dev/null \
		&& micromamba create -q -y -p "$$PWD/.venv/micropython" -c conda-forge 'micropython>=1.28' >/dev/null; } \
		|| $(PIP) --constraint requirements.lock --editable '.[sim]'
	touch $@

.venv/test-tools: .venv/installed
	$(PIP) --no-compile --constraint requirements.lock --editable '.[sim,esp32,netcdf,cluster,test]'
	touch $@

.venv/stubs/%: | $(BIN)/python
	$(PIP) --no-compile --target $@ 'micropython-$*-stubs==$(STUBS_VERSION)'
