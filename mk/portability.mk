# Another MPI, another system's compiler, and the programs of earlier releases.

TESTS += test-mpich test-mingw test-released
APT_PACKAGES += mpich libmpich-dev g++-mingw-w64-x86-64-posix

MINGW := x86_64-w64-mingw32

.PHONY: test-mpich test-mingw test-released

# MPICH's ranks spin while they wait, so many of them on a few cores take minutes.
test-mpich: $(LIBRARY)
	@$(call optional,mpicc.mpich --version && mpicxx.mpich --version,the MPI tests under MPICH,apt-get install mpich libmpich-dev) \
	$(MAKE) --no-print-directory -o build run-mpi BUILD=$(BUILD)/mpich MPICC=mpicc.mpich MPICXX=mpicxx.mpich \
	MPIRUN="env MPIEXEC_TIMEOUT=600 mpirun.mpich" MOST_RANKS=2

test-mingw:
	@$(call optional,$(MINGW)-g++ --version,compiling for Windows,apt-get install g++-mingw-w64-x86-64-posix) \
	$(MINGW)-gcc $(SSQP_CFLAGS) -fsyntax-only -include windows.h $(filter-out %/cluster.c,$(wildcard c_examples/*.c)) && \
	$(MINGW)-g++ $(SSQP_CXXFLAGS) -fsyntax-only -include windows.h tests/embedding/windows.cpp tests/cpp/features.cpp && \
	echo "The headers and examples compile for Windows."

# Each folder holds a release's header and C examples, which are never edited. They check their own answers.
test-released: $(LIBRARY)
	@mkdir -p $(BUILD)/released
	@for source in tests/released/*/*.c; do echo $$source; \
	$(CC) -I$$(dirname $$source) $(SSQP_CFLAGS) $$source -o $(BUILD)/released/program $(SSQP_LIBS) && \
	$(BUILD)/released/program >$(BUILD)/released/log || exit; done
