# make install, uninstall and dist, and the tests of what they give. See docs/installation.md.

TESTS += test-install test-consumers
APT_PACKAGES += pkg-config git python3 octave octave-dev

PREFIX ?= /usr/local
LIBDIR ?= lib
VERSION := $(shell sed -n 's/^version = "\(.*\)"/\1/p' Cargo.toml)
STAGE := $(BUILD)/stage
DIST_NAME := ssqp-$(VERSION)-$(shell uname -s | tr A-Z a-z)-$(shell uname -m)
# Not every shell expands the tilde in PREFIX=~/x.
DESTINATION = $(DESTDIR)$(if $(filter ~/%,$(firstword $(PREFIX))),$(HOME)$(patsubst ~%,%,$(PREFIX)),$(PREFIX))
stage_into = CC="$(CC)" LIBRARY_ONLY=$(LIBRARY_ONLY) sh packaging/stage.sh "$(RELEASE)" $(1) $(VERSION) "$(LIBDIR)"

.PHONY: stage install install-staged uninstall dist test-install test-consumers

stage: build
	$(call stage_into,$(STAGE))

install: stage
	@$(MAKE) --no-print-directory install-staged

# For `make stage && sudo make install-staged`, which runs no compiler as root.
install-staged:
	@test -f $(STAGE)/share/ssqp/manifest || { echo "error: run make stage first" >&2; exit 1; }
	@sh packaging/install.sh install $(STAGE) "$(DESTINATION)"

uninstall:
	@sh packaging/install.sh uninstall "$(DESTINATION)"

dist: build
	@$(call required,$(PYTHON) --version,Python 3,apt-get install python3)
	$(call stage_into,$(BUILD)/$(DIST_NAME))
	CARGO="$(CARGO)" $(PYTHON) packaging/licences.py $(BUILD)/$(DIST_NAME)/share/doc/ssqp/third-party
	@mkdir -p dist
	tar -czf dist/$(DIST_NAME).tar.gz --owner=0 --group=0 -C $(BUILD) $(DIST_NAME)

CONSUMER_TOOLS := test "$$(uname -s)" = Linux && $(CXX) --version && pkg-config --version && git --version && $(PYTHON) -V
with_consumer_tools = $(call optional,$(CONSUMER_TOOLS),$(1),use Linux; apt-get install g++ pkg-config git python3)
CONSUME := CC="$(CC)" MAKE="$(MAKE)" sh tests/consumers/run.sh $(abspath $(BUILD))/consumers dist/$(DIST_NAME).tar.gz "$(RELEASE)"

test-install: build
	@$(call with_consumer_tools,the tests of the installed tree) $(CONSUME) trees

# Each compares its iterates with those that test-install got from C.
test-consumers: test-install
	@$(call with_consumer_tools,the tests of an installed Octave binding) \
	$(call optional,mkoctfile --version,the installed Octave binding,apt-get install octave octave-dev) $(CONSUME) octave
	@$(call with_consumer_tools,the tests of a git dependency) $(CONSUME) git
