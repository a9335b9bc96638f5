# The C++ and MPI headers with their examples, and solves that are killed and resumed.

TESTS += test-cpp test-ipopt test-mpi test-killed
BENCHES += bench-mpi
APT_PACKAGES += pkg-config libeigen3-dev coinor-libipopt-dev libopenmpi-dev openmpi-bin valgrind

MPICC ?= mpicc
MPICXX ?= mpicxx
# Open MPI reads these; they let it run in a container, and with more ranks than cores. A hang fails by the timeout.
MPIRUN ?= env OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1 OMPI_MCA_rmaps_base_oversubscribe=1 \
	PRTE_MCA_rmaps_default_mapping_policy=:oversubscribe OMPI_MCA_mpi_yield_when_idle=1 MPIEXEC_TIMEOUT=600 mpirun

HEADERS := $(wildcard include/*.h include/*.hpp include/ssqp/*)
# Their headers do not pass our warnings.
system_flags = $$(pkg-config --cflags $(1) | sed 's/\(^\| \)-I/ -isystem /g')
with_eigen = $(call optional,$(CXX) --version && pkg-config eigen3,the C++ tests,apt-get install g++ pkg-config libeigen3-dev)
with_mpi = $(call optional,$(MPICC) --version && $(MPICXX) --version,$(1),apt-get install g++ libopenmpi-dev openmpi-bin)

CPP_PROGRAMS := $(BUILD)/tests/cpp/interface $(BUILD)/tests/cpp/features $(BUILD)/cpp_examples/depot
IPOPT_EXAMPLE := $(BUILD)/cpp_examples/ipopt_master
MPI_C_PROGRAMS := $(BUILD)/tests/mpi/solve $(BUILD)/tests/mpi/planes $(BUILD)/c_examples/cluster $(BUILD)/benches/cluster
MPI_CPP_TEST := $(BUILD)/tests/mpi/exceptions
KILLED_TEST := $(BUILD)/tests/embedding/killed

$(CPP_PROGRAMS): $(BUILD)/%: %.cpp tests/cpp/check.hpp $(HEADERS) | $(LIBRARY)
	@mkdir -p $(@D)
	$(CXX) $(SSQP_CXXFLAGS) $(call system_flags,eigen3) $< -o $@ $(SSQP_LIBS)

$(IPOPT_EXAMPLE): $(BUILD)/%: %.cpp cpp_examples/with_cuts.hpp $(HEADERS) | $(LIBRARY)
	@mkdir -p $(@D)
	$(CXX) $(SSQP_CXXFLAGS) -DHAVE_CSTDDEF $(call system_flags,ipopt) $< -o $@ $(SSQP_LIBS) \
		$$(pkg-config --libs-only-L ipopt) -lipopt

$(MPI_C_PROGRAMS): $(BUILD)/%: %.c tests/embedding/problem.h $(HEADERS) | $(LIBRARY)
	@mkdir -p $(@D)
	$(MPICC) $(SSQP_CFLAGS) $< -o $@ $(SSQP_LIBS)

# MPI's own C++ bindings were removed from the standard, and do not pass our warnings.
$(MPI_CPP_TEST): $(BUILD)/%: %.cpp tests/cpp/check.hpp $(HEADERS) | $(LIBRARY)
	@mkdir -p $(@D)
	$(MPICXX) $(SSQP_CXXFLAGS) -DOMPI_SKIP_MPICXX -DMPICH_SKIP_MPICXX $< -o $@ $(SSQP_LIBS)

$(KILLED_TEST): $(BUILD)/%: %.c tests/embedding/problem.h include/ssqp.h | $(LIBRARY)
	@mkdir -p $(@D)
	$(CC) $(SSQP_CFLAGS) $< -o $@ $(SSQP_LIBS)

.PHONY: test-cpp test-ipopt test-mpi test-killed bench-mpi run-cpp run-ipopt run-mpi run-bench-mpi

# Each test-X looks for its tools before run-X builds anything with them.
test-cpp: $(LIBRARY)
	@$(with_eigen) $(MAKE) --no-print-directory run-cpp

run-cpp: $(CPP_PROGRAMS)
	@for program in $^; do $$program >$$program.log || { cat $$program.log; exit 1; }; tail -n 1 $$program.log; done
	@$(call optional,valgrind --version,the C++ tests under valgrind,apt-get install valgrind) \
	for program in $^; do echo valgrind $$program; $(VALGRIND) --fair-sched=try $$program >/dev/null || exit; done

test-ipopt: $(LIBRARY)
	@$(call optional,$(CXX) --version && pkg-config ipopt,the Ipopt example,apt-get install g++ pkg-config coinor-libipopt-dev) \
	$(MAKE) --no-print-directory run-ipopt

run-ipopt: $(IPOPT_EXAMPLE)
	$<

test-mpi: $(LIBRARY)
	@$(call with_mpi,the MPI tests) $(MAKE) --no-print-directory run-mpi

# With 9 ranks, rank 0 only hands out.
MOST_RANKS := 9
on_ranks = for ranks in $(2); do test $$ranks -gt $(MOST_RANKS) || $(MPIRUN) -n $$ranks $(1) || exit; done
run-mpi: $(MPI_C_PROGRAMS) $(MPI_CPP_TEST)
	@$(call on_ranks,$(BUILD)/tests/mpi/solve,1 2 4 9)
	@$(call on_ranks,$(BUILD)/tests/mpi/planes,1 2 9)
	@$(call on_ranks,$(MPI_CPP_TEST),1 2 3)
	@$(MPIRUN) -n 2 $(BUILD)/c_examples/cluster

bench-mpi: $(LIBRARY)
	@$(call with_mpi,the MPI benchmark) $(MAKE) --no-print-directory run-bench-mpi

run-bench-mpi: $(BUILD)/benches/cluster
	@for ranks in 2 4 8 16; do $(MPIRUN) -n $$ranks $< || exit; done

test-killed: $(KILLED_TEST)
	@rm -rf $<.d && mkdir $<.d
	$< $<.d/run.ckpt
