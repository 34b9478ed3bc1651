CARGO ?= cargo

.PHONY: build test lint check-layout check-viewer check-wireshark check-python check-release check-profiles check-data validate check-install fuzz bench

build:
	$(CARGO) build --locked --release -p pencilbeam-cli

# Needs only the Rust toolchain.
test:
	$(CARGO) test --locked --workspace

# Needs rustfmt, clippy and shellcheck.
lint:
	$(CARGO) fmt --all --check
	$(CARGO) fmt --check --manifest-path tests/bench/nexosim/Cargo.toml
	$(CARGO) clippy --locked --workspace --all-targets -- -D warnings
	RUSTDOCFLAGS="-D warnings" $(CARGO) doc --locked --workspace --no-deps
	git grep -lE '^#!.*[/ ](ba)?sh$$' -- ':!*.md' | xargs shellcheck

# The crates' layers and sizes, and no import circles. Needs Python 3.11 or later.
check-layout:
	python3 -B tests/layout/crates.py

# The viewer's scripts, and the page in a browser. Needs Node.js 26 and chromium, and `make test` first.
check-viewer:
	.ci/check-viewer

# The dissector, and every built-in's capture as tshark reads it. Needs tshark, luacheck, Python, and `make test` first.
check-wireshark:
	git ls-files '*.lua' | xargs luacheck --quiet
	python3 -B tests/wireshark/captures.py

# Ruff, mypy, the reference decisions and the Python package's tests. Needs Linux, and Python 3.11 or later with venv.
check-python:
	.ci/check-python

# Programs written against each release still work, and its files open. Needs the git history, and Python as above.
check-release:
	.ci/check-release

# Debug and release builds give the same bytes.
check-profiles:
	.ci/check-profiles

# Real ray traces and antenna files under the folder DATA. Needs Python, and `make test` and `make build` first.
check-data:
	$(if $(DATA),,$(error name the folder, as in: make check-data DATA=path))
	python3 -B tests/data/ray_traces.py "$(DATA)"
	python3 -B tests/data/antennas.py "$(DATA)"

# The comparisons of docs/validation.md, with those that need other people's files if DATA names their folder. BLESS=1
# rewrites the page's tables and plots. Needs Python 3.11 or later with venv.
VENV = $(or $(CARGO_TARGET_DIR),target)/python
validate: $(if $(PENCILBEAM_BIN),,build)
	test -x $(VENV)/bin/pip || python3 -m venv $(VENV)
	$(VENV)/bin/pip install --quiet --disable-pip-version-check --requirement tests/validation/requirements.txt
	PYTHONPATH=tests/data $(VENV)/bin/python -B tests/validation/validate.py $(if $(DATA),--data "$(DATA)") $(if $(BLESS),--bless)

# The last commit installs from git and from its packaged crates, and its Python package by each route.
check-install:
	.ci/check-install
	.ci/check-python-install

# Ten minutes of CPU time on each parser. Needs a C++ compiler and Python.
fuzz:
	tests/fuzz/run

# Every row of docs/performance.md, or those in ROWS. Needs Linux, and Python 3.11 or later with venv.
BENCH = $(or $(CARGO_TARGET_DIR),target)/bench
bench:
	$(CARGO) build --locked --release -p pencilbeam-tests --example bench
	$(CARGO) build --locked --release --manifest-path tests/bench/nexosim/Cargo.toml --target-dir $(BENCH)
	test -x $(BENCH)/venv/bin/pip || python3 -m venv $(BENCH)/venv
	$(BENCH)/venv/bin/pip install --quiet --disable-pip-version-check --requirement tests/bench/requirements.txt
	$(BENCH)/venv/bin/python -B tests/bench/run.py $(ROWS)
