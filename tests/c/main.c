/* Runs every test for both methods, with standard output and standard error caught in a file. */
#include "check.h"
#include <stdlib.h>
#include <unistd.h>

enum { MOST_TESTS = 100 };
static struct { const char *name; test_fn *run; } tests[MOST_TESTS];
static int test_count, faults;
static FILE *report;
const char *method;

void enrol(const char *name, test_fn *test) {
    if (test_count == MOST_TESTS) abort();
    tests[test_count].name = name;
    tests[test_count++].run = test;
}

void check(bool holds, const char *what, const char *detail, const char *file, int line) {
    if (!holds) faults++, fprintf(report, "%s:%d: %s %s\n", file, line, what, detail);
}

void check_code(int32_t code, int32_t expected, const ssqp_solver *solver, const char *words, const char *file, int line) {
    char what[200];
    snprintf(what, sizeof what, "expected %d \"%s\", got %d:", expected, words, code);
    check(code == expected && strstr(ssqp_last_error(solver), words), what, ssqp_last_error(solver), file, line);
}

static void check_silence(FILE *caught) {
    static off_t seen;
    char text[400] = "";
    fflush(NULL);
    ssize_t length = pread(fileno(caught), text, sizeof text - 1, seen);
    seen = lseek(fileno(caught), 0, SEEK_END);
    check(length == 0, "something was printed:", text, __FILE__, __LINE__);
}

/* With an argument, only the tests whose names hold it. */
int main(int argc, char **argv) {
    int kept = 0;
    for (int k = 0; k < test_count; k++)
        if (argc < 2 || strstr(tests[k].name, argv[1])) tests[kept++] = tests[k];
    test_count = kept;
    FILE *caught = tmpfile();
    report = fdopen(dup(STDOUT_FILENO), "w");
    if (!caught || !report || dup2(fileno(caught), STDOUT_FILENO) < 0 || dup2(fileno(caught), STDERR_FILENO) < 0) return 2;
    setvbuf(report, NULL, _IOLBF, 0);
    int failed = 0;
    for (int run = 0; run < 2 * test_count; run++) {
        method = run % 2 ? "paper" : "auto";
        faults = 0;
        tests[run / 2].run();
        check_silence(caught);
        failed += faults > 0;
        fprintf(report, "%-6s %s (%s)\n", faults ? "FAILED" : "ok", tests[run / 2].name, method);
    }
    fprintf(report, "%d passed, %d failed\n", 2 * test_count - failed, failed);
    fclose(report);
    fclose(caught);
    return failed > 0 || test_count == 0;
}
