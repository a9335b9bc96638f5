# The Julia package. `make test` checks it without Julia; test-julia-package runs its own tests where Julia is installed.

TESTS += test-julia
JULIA_CHECKERS := pycparser==3.12 tree-sitter==0.27.0 tree-sitter-julia==0.23.1
PIP_PACKAGES += $(JULIA_CHECKERS)

.PHONY: test-julia test-julia-package

test-julia:
	@$(call optional,$(PYTHON) -c 'import pycparser; import tree_sitter; import tree_sitter_julia',the check of the Julia package,pip install $(JULIA_CHECKERS)) \
	$(PYTHON) bindings/julia/check/check.py

test-julia-package: $(LIBRARY)
	@$(call required,julia --version,Julia,see https://julialang.org/install)
	SSQP_LIBRARY=$(LIBRARY) julia --threads=2 --project=bindings/julia bindings/julia/test/runtests.jl
