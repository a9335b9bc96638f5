# make run        build everything, then solve Example 1 from C and a small grid
# make library    build only libssqp; LIBRARY_ONLY=1 does the same for `make install`
# make test       every test; those that lack an optional tool are skipped, or fail with STRICT=1
# make lint       rustfmt, clippy, ruff and mypy
# make generated  rewrite include/ssqp.h and docs/options.md from the code
# make bench      the benchmarks
#
# Each mk/*.mk adds its own targets to TESTS or BENCHES, and what they need to APT_PACKAGES or PIP_PACKAGES, which
# .ci/run installs. It builds into $(BUILD), after the target `build`.

CARGO ?= cargo
PYTHON ?= python3
CFLAGS ?= -O2 -g
CXXFLAGS ?= -O2 -g

BUILD := build
RELEASE := $(abspath $(or $(CARGO_TARGET_DIR),target))/release
LIBRARY := $(RELEASE)/libssqp.$(if $(filter Darwin,$(shell uname -s)),dylib,so)
# Without fused multiply-adds, a callback gives the same bits in every language.
COMMON_FLAGS := -Wall -Wextra -Werror -pedantic -ffp-contract=off -I$(CURDIR)/include
SSQP_CFLAGS := -std=c11 $(COMMON_FLAGS) $(CFLAGS)
SSQP_CXXFLAGS := -std=c++17 $(COMMON_FLAGS) $(CXXFLAGS)
SSQP_LIBS := -L$(RELEASE) -Wl,-rpath,$(RELEASE) -lssqp -lm -pthread
VALGRIND := valgrind --quiet --leak-check=full --error-exitcode=99 --suppressions=tests/c/valgrind.supp

# The bundled OSQP is built by cmake, which is fetched into the checkout if the machine has none.
TOOLS := $(abspath $(BUILD))/tools
FETCHED_CMAKE := cmake==3.31.6
export PATH := $(PATH):$(TOOLS)/cmake/data/bin
ifeq ($(shell command -v $(firstword $(CXX))),)
export CMAKE_TOOLCHAIN_FILE ?= $(CURDIR)/packaging/c_only.cmake
endif

TESTS := test-rust
BENCHES := bench-rust
APT_PACKAGES := build-essential cmake
PIP_PACKAGES := ruff==0.17.8 mypy==2.5.0

# Each of these starts a line of a recipe, and runs the rest of that line only if the command PROBE succeeds:
#     @$(call optional,PROBE,WHAT IS SKIPPED,HOW TO INSTALL) command
#     @$(call required,PROBE,WHAT IS MISSING,HOW TO INSTALL) command
required = ($(1)) >/dev/null 2>&1 || { echo "error: $(2) is missing. To install it: $(3)" >&2; exit 1; };
optional = ($(1)) >/dev/null 2>&1 || { $(if $(filter 1,$(STRICT)),$(refuse),$(skip)); };
refuse = echo "error: $(2) cannot run. To install what is missing: $(3)" >&2; exit 1
skip = mkdir -p $(BUILD); echo "skipped: $(2). To install what is missing: $(3)" | tee -a $(BUILD)/skipped; exit 0

.PHONY: build library tools run test test-rust lint lint-rust lint-python generated bench bench-rust clean
.PHONY: apt-packages pip-packages
.DELETE_ON_ERROR:

build: tools
	$(CARGO) build --release$(if $(filter 1,$(LIBRARY_ONLY)), -p ssqp)

library:
	@$(MAKE) --no-print-directory build LIBRARY_ONLY=1

# Cargo decides whether the library is stale; make relinks programs only if it has changed.
$(LIBRARY): build ;

tools:
	@$(call required,$(CARGO) --version,Rust,see https://rustup.rs)
	@$(call required,$(CC) --version,a C compiler,apt-get install build-essential)
	@cmake --version >/dev/null 2>&1 || $(PYTHON) packaging/fetch.py $(TOOLS) $(FETCHED_CMAKE) || true
	@$(call required,cmake --version,cmake,apt-get install cmake)

include mk/*.mk

run: $(BUILD)/c_examples/production
	@printf '\n== Example 1 from C (c_examples/production.c)\n\n'
	@$<
	@printf '\n== A secure dispatch for an eight-bus grid (scacopf/examples/valley.m)\n\n'
	@$(RELEASE)/scacopf solve scacopf/examples/valley.m --model exact

test:
	@rm -f $(BUILD)/skipped
	@$(MAKE) --no-print-directory $(TESTS)
	@echo; echo "All tests that ran have passed."; ! test -f $(BUILD)/skipped || cat $(BUILD)/skipped

test-rust: build
	$(CARGO) test --release

lint: lint-rust lint-python

# With the workspace's versions, profile and target folder, the fuzz crate reuses what has been checked already.
lint-rust: tools
	@$(call required,$(CARGO) fmt --version,rustfmt,rustup component add rustfmt)
	@$(call required,$(CARGO) clippy --version,clippy,rustup component add clippy)
	$(CARGO) fmt --all --check
	$(CARGO) clippy --release --workspace --all-targets --all-features -- -D warnings
	$(CARGO) fmt --manifest-path fuzz/Cargo.toml --check
	cp Cargo.lock fuzz
	mkdir -p $(BUILD) && sed -n '/^\[profile.release/,$$p' Cargo.toml >$(BUILD)/profile.toml
	$(CARGO) clippy --manifest-path fuzz/Cargo.toml --target-dir $(dir $(RELEASE)) --config $(BUILD)/profile.toml \
	--release --all-targets -- -D warnings

PYTHON_PACKAGE := bindings/python/src/ssqp
PYTHON_FILES = $(PYTHON_PACKAGE) $(filter-out $(PYTHON_PACKAGE)/% bindings/python/tests/%,$(shell git ls-files '*.py'))

lint-python:
	@$(call optional,$(PYTHON) -m ruff --version,ruff,pip install ruff) \
	$(PYTHON) -m ruff check . && $(PYTHON) -m ruff format --check .
	@$(call optional,$(PYTHON) -c 'import hatchling; import mypy; import numpy',mypy,pip install $$(make -s pip-packages)) \
	for file in $(PYTHON_FILES); do \
	MYPYPATH=bindings/python/src:bindings/python/examples $(PYTHON) -m mypy --strict --ignore-missing-imports $$file || exit; done

generated: tools
	SSQP_REGENERATE=1 $(CARGO) test --release --lib is_current

# One after another, since they measure time.
bench:
	@$(MAKE) --no-print-directory -j1 $(BENCHES)

bench-rust: tools
	$(CARGO) bench --bench '*'

apt-packages:
	@echo $(sort $(APT_PACKAGES))

pip-packages:
	@echo $(sort $(PIP_PACKAGES))

clean:
	rm -rf $(BUILD)
	$(CARGO) clean
