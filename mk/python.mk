# The Python package: its tests, the Python blocks of the docs, its installation, and its benchmarks.

TESTS += test-python test-python-install
BENCHES += bench-python bench-smps bench-cutest bench-cutest-large bench-sums
PYTHON_TESTERS := pytest==9.2.0 scipy==1.17.1 tqdm==4.70.2 highspy==1.16.1
PIP_PACKAGES += $(PYTHON_TESTERS) hatchling==1.33.0 scipy-stubs==1.17.1.5 types-tqdm==4.70.0.20261217

# The source, on the library that make has built.
PYTHON_RUN = env SSQP_LIBRARY=$(LIBRARY) PYTHONPATH=$(CURDIR)/bindings/python/src:$(CURDIR)/bindings/python/examples $(PYTHON)
with_python = $(call optional,$(PYTHON) -c 'import highspy; import pytest; import scipy; import tqdm',$(1),pip install $(PYTHON_TESTERS))
with_cutest = $(call with_python,$(1)) \
	$(call optional,$(PYTHON) -m pip show optiprofiler && $(PYTHON) -c 'import casadi',$(1),pip install casadi; pip install --no-deps optiprofiler==2.0.0)
# A benchmark beside a peer, on one thread. ARGS may name problems and give flags; ARGS=--help lists them.
beside_peer = env OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 $(PYTHON_RUN) bindings/python/benches/$(1) $(ARGS)

.PHONY: test-python test-python-install bench-python bench-smps bench-cutest bench-cutest-large bench-sums

test-python: $(LIBRARY)
	@$(call with_python,the Python package) $(PYTHON_RUN) -m pytest -q -p no:cacheprovider bindings/python/tests

test-python-install: test-install
	@$(call with_consumer_tools,the installation by pip) \
	$(call optional,$(PYTHON) -c 'import ensurepip',the installation by pip,apt-get install python3-venv) \
	PYTHON="$$($(PYTHON) -c 'import sys; print(sys.executable)')" $(CONSUME) python

bench-python: $(LIBRARY)
	@$(call with_python,the Python benchmark) \
	$(PYTHON_RUN) bindings/python/benches/overhead.py && $(PYTHON_RUN) bindings/python/benches/random_programs.py

bench-smps: $(LIBRARY)
	@$(call with_python,the SMPS benchmark) \
	$(call optional,test -d "$${SSQP_DATA:-../shared/data}/smps" && $(PYTHON) -c 'import clarabel',the SMPS benchmark,pip install clarabel; see docs/benchmarks.md for the data) \
	$(PYTHON_RUN) bindings/python/benches/smps_problems.py lists && $(PYTHON_RUN) bindings/python/benches/smps_problems.py seeds

bench-cutest: $(LIBRARY)
	@$(call with_cutest,the CUTEst benchmark) $(call beside_peer,cutest.py)

bench-cutest-large: $(LIBRARY)
	@$(call with_cutest,the large CUTEst benchmark) $(call beside_peer,cutest.py --large)

bench-sums: $(LIBRARY)
	@$(call with_python,the benchmark of finite sums) $(call beside_peer,finite_sums.py)
