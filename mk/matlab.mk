# The MATLAB binding, tested under Octave, and the MATLAB blocks of the docs.

TESTS += test-matlab
APT_PACKAGES += octave octave-dev

MATLAB_BUILD := $(abspath $(BUILD))/matlab
OCTAVE_RUN := octave-cli --quiet --norc --no-history --path $(CURDIR)/bindings/matlab --path $(MATLAB_BUILD)
UNTIMED := sed '/^seconds:/s/[0-9.]//g'

.PHONY: test-matlab run-matlab-tests

test-matlab: $(LIBRARY)
	@$(call optional,command -v octave-cli && mkoctfile --version,the MATLAB binding,apt-get install octave octave-dev) \
	$(MAKE) --no-print-directory -o build run-matlab-tests

# The gateway is built as a user would build it, from a prefix, whose name has a space.
run-matlab-tests: $(BUILD)/c_examples/production
	@rm -rf $(MATLAB_BUILD) && mkdir -p "$(MATLAB_BUILD)/a prefix"
	@ln -s $(CURDIR)/include "$(MATLAB_BUILD)/a prefix/include" && ln -s $(RELEASE) "$(MATLAB_BUILD)/a prefix/lib"
	$(CC) $(SSQP_CFLAGS) -std=c99 -fsyntax-only -isystem "$$(mkoctfile -p OCTINCLUDEDIR)" bindings/matlab/src/*.c
	cd $(MATLAB_BUILD) && $(OCTAVE_RUN) --eval "ssqp.build('a prefix', '.')"
	$< >$(MATLAB_BUILD)/timed.log && $(UNTIMED) $(MATLAB_BUILD)/timed.log >$(MATLAB_BUILD)/production.log
	$(OCTAVE_RUN) --path bindings/matlab/examples --eval production | $(UNTIMED) | diff - $(MATLAB_BUILD)/production.log
	cd $(MATLAB_BUILD) && $(OCTAVE_RUN) --path $(CURDIR)/bindings/matlab/tests --eval run_all
	cd $(MATLAB_BUILD) && sh $(CURDIR)/bindings/matlab/tests/interrupt.sh $(OCTAVE_RUN)
