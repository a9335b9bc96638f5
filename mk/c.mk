# The C examples and the tests of the C interface.

TESTS += test-c test-valgrind
APT_PACKAGES += valgrind

C_EXAMPLES := $(addprefix $(BUILD)/c_examples/,production stepping projection reverse master)
C_SUITE := $(BUILD)/tests/c/suite
C_CYCLES := $(BUILD)/tests/c/cycles

$(C_EXAMPLES) $(C_CYCLES): $(BUILD)/%: %.c include/ssqp.h $(LIBRARY)
	@mkdir -p $(@D)
	$(CC) $(SSQP_CFLAGS) $< -o $@ $(SSQP_LIBS)

$(C_SUITE): $(addprefix tests/c/,main.c bowl.c core.c data.c failures.c features.c host.c misuse.c results.c sequences.c check.h) $(LIBRARY)
	@mkdir -p $(@D)
	$(CC) $(SSQP_CFLAGS) -rdynamic $(filter %.c,$^) -o $@ $(SSQP_LIBS)

.PHONY: test-c test-valgrind

test-c: $(C_EXAMPLES) $(C_SUITE)
	@for program in $(C_EXAMPLES); do echo $$program; $$program >$$program.log || { cat $$program.log; exit 1; }; done
	$(C_SUITE)
	@$(call optional,test $$(uname -s) = Linux,the check of the exported symbols,use Linux) \
	sh tests/c/symbols.sh $(LIBRARY)
	@$(call optional,echo 'struct mallinfo2 heap;' | $(CC) -include malloc.h -fsyntax-only -xc -,the heap test,use glibc 2.33 or later) \
	$(MAKE) -s -o build $(C_CYCLES) && GLIBC_TUNABLES=glibc.malloc.tcache_count=0 $(C_CYCLES)

test-valgrind: $(C_EXAMPLES) $(C_SUITE)
	@$(call optional,valgrind --version,the C tests under valgrind,apt-get install valgrind) \
	for program in $^; do echo valgrind $$program; SSQP_SEQUENCES=40 $(VALGRIND) $$program >$$program.log || exit; done
