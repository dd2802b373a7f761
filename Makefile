# Each target sets up what it needs in .venv.
SUPPORTED := import sys; sys.exit(sys.version_info[:2] not in ((3, 11), (3, 12)))
PYTHON ?= $(shell for p in python3 python3.12 python3.11; do $$p -c '$(SUPPORTED)' 2>/dev/null && echo $$p && break; done)
UV := $(or $(shell command -v uv),build/uv/bin/uv)
BIN := .venv/bin
export DIST_EXTRA_CONFIG := $(CURDIR)/editable.cfg
DECLARATIONS := $(shell find sigaut_core connectors flows -name '*.pxd')

.PHONY: build demo test lint kafka chaos bench accuracy clean

build: .venv/compiled .venv/installed

demo: build
	$(BIN)/sigaut demo

# One more process than CI has cores, as many tests wait for a broker or a job.
test: build .venv/tools
	$(BIN)/pytest --numprocesses 3 --dist loadfile

lint: build .venv/tools
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

kafka: .venv/tools
	$(BIN)/python -m tests.broker $(if $(PORT),--port $(PORT))

chaos: build .venv/tools
	$(BIN)/python -m tests.chaos $(ARGS)

bench: build .venv/peers
	$(BIN)/python -m benchmarks.speed $(ARGS)

accuracy: build .venv/peers
	$(BIN)/python -m benchmarks.accuracy $(SERIES) $(ARGS)

clean:
	rm -rf .venv build *.egg-info
	find sigaut_core connectors flows -name '*.so' -delete

# Bytewax has no wheels past Python 3.12. Where the machine has none that fits, uv fetches one.
$(BIN)/pip:
ifeq ($(PYTHON),)
	@{ command -v $(UV) >/dev/null || { python3 -m venv build/uv && build/uv/bin/pip install --quiet uv; }; } \
		&& $(UV) run --no-project --python 3.12 python -m venv .venv \
		|| { echo "sigaut needs Python 3.11 or 3.12, and uv could not get one. Try: make PYTHON=/path/to/python3.12"; exit 2; }
else
	$(PYTHON) -m venv .venv
endif

.venv/builder: | $(BIN)/pip
	$(BIN)/pip install --quiet 'setuptools>=77' 'Cython>=3.1,<4'
	touch $@

.venv/compiled: .venv/builder setup.py $(DECLARATIONS) $(wildcard $(DECLARATIONS:.pxd=.py))
	$(BIN)/python setup.py --quiet build_ext --inplace
	$(BIN)/python -m compileall -q sigaut_core connectors flows
	touch $@

.venv/installed: pyproject.toml | .venv/compiled
	$(BIN)/pip install --quiet --no-build-isolation --editable .
	touch $@

.venv/tools: .venv/installed
	$(BIN)/pip install --quiet --no-build-isolation --editable '.[dev]'
	touch $@

.venv/peers: .venv/tools
	$(BIN)/pip install --quiet --no-build-isolation --editable '.[bench]'
	touch $@
