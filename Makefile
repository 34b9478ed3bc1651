CARGO ?= cargo

.PHONY: build test lint check-viewer check-profiles check-install

build:
	$(CARGO) build --locked --release -p pencilbeam-cli

# Needs only the Rust toolchain.
test:
	$(CARGO) test --locked --workspace

# Needs rustfmt, clippy and shellcheck.
lint:
	$(CARGO) fmt --all --check
	$(CARGO) clippy --locked --workspace --all-targets -- -D warnings
	RUSTDOCFLAGS="-D warnings" $(CARGO) doc --locked --workspace --no-deps
	git grep -lE '^#!.*[/ ](ba)?sh$$' -- ':!*.md' | xargs shellcheck

# The viewer's scripts, and the page in a browser. Needs Node.js and chromium, and `make test` first.
check-viewer:
	.ci/check-viewer

# Debug and release builds give the same bytes.
check-profiles:
	.ci/check-profiles

# The last commit installs from git and from its packaged crates.
check-install:
	.ci/check-install
