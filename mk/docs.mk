# Runs the code in README.md and docs/*.md. A block fenced as
#
#     ```c or ```cpp   is a complete program. It is compiled against the library, and must exit with 0.
#     ```python        is a complete script, which must exit with 0.
#     ```rust          is a doctest of the crate.
#
# unless the line just above its fence is
#
#     <!-- excerpt of PATH -->
#
# Then, whatever its language, its lines must occur one after another in that file. Indentation and blank lines do not
# count, and a line that is only "..." (bare, or in a comment) stands for any number of lines.

TESTS += test-docs

PAGES := $(wildcard README.md docs/*.md)
SNIPPETS := $(BUILD)/snippets

# $(call run_snippets,EXTENSION,COMPILER AND FLAGS). Each runs in the snippets' folder, so it may write files.
run_snippets = for source in $(SNIPPETS)/*.$(1); do test -f $$source || continue; echo $$source; \
	$(2) $$source -o $(SNIPPETS)/program $(SSQP_LIBS) && (cd $(SNIPPETS) && ./program >output) || exit; done

.PHONY: test-docs
test-docs: $(LIBRARY)
	@rm -rf $(SNIPPETS) && mkdir -p $(SNIPPETS)
	awk -v folder=$(SNIPPETS) -f tests/snippets.awk $(PAGES)
	@$(call run_snippets,c,$(CC) $(SSQP_CFLAGS))
	@$(call optional,$(CXX) --version,the C++ code in the docs,apt-get install g++) \
	$(call run_snippets,cpp,$(CXX) $(SSQP_CXXFLAGS))
	@$(call with_python,the Python code in the docs) \
	cd $(SNIPPETS) && for script in *.py; do echo $$script; $(PYTHON_RUN) $$script >output || exit; done
	@for page in $(SNIPPETS)/*.md; do test -f $$page || continue; \
	rustdoc --test --edition 2024 --extern ssqp=$(RELEASE)/libssqp.rlib -L $(RELEASE)/deps $$page || exit; done
