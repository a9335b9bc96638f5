/* Options, and the description of the problem. */
#include "gateway.h"

#include <string.h>

mxArray *set_option(Handle *handle, const mxArray *in[]) {
    const char *name = read_text(in[0], "an option's name");
    const int32_t type = ssqp_option_type(name);
    check(NULL, type);
    if (type == SSQP_OPTION_STRING) {
        check(handle, ssqp_set_string(handle->solver, name, read_text(in[1], name)));
    } else if (type == SSQP_OPTION_REAL) {
        check(handle, ssqp_set_real(handle->solver, name, read_real(in[1], name)));
    } else {
        /* Any 64 bits make a seed. Elsewhere a uint64 must not wrap around. */
        const int is_count = mxIsUint64(in[1]) && strcmp(name, "seed") != 0;
        const int64_t value = is_count ? (int64_t)read_count(in[1], name) : *read_integers(in[1], name, 1);
        check(handle, ssqp_set_int(handle->solver, name, value));
    }
    return NULL;
}

mxArray *set_bounds(Handle *handle, const mxArray *in[]) {
    const double *lower = read_optional(in[0], "lower", handle->n), *upper = read_optional(in[1], "upper", handle->n);
    check(handle, ssqp_set_bounds(handle->solver, lower, upper));
    return NULL;
}

typedef struct {
    size_t count;
    const int64_t *rows, *cols;
} Pattern;

static Pattern read_pattern(const mxArray *in[]) {
    const size_t count = mxGetNumberOfElements(in[0]);
    return (Pattern){count, read_integers(in[0], "rows", count), read_integers(in[1], "columns", count)};
}

/* m, lower, upper, rows, columns, values */
mxArray *set_linear(Handle *handle, const mxArray *in[]) {
    const size_t m = read_count(in[0], "m");
    const double *lower = read_optional(in[1], "linear_lower", m), *upper = read_optional(in[2], "linear_upper", m);
    const Pattern at = read_pattern(in + 3);
    const double *values = read_sized(in[5], "A", at.count);
    check(handle, ssqp_set_linear_constraints(handle->solver, m, lower, upper, at.count, at.rows, at.cols, values));
    handle->linear_rows = m;
    return NULL;
}

/* m, lower, upper, rows, columns */
mxArray *set_constraints(Handle *handle, const mxArray *in[]) {
    const size_t m = read_count(in[0], "m");
    const double *lower = read_optional(in[1], "constraint_lower", m);
    const double *upper = read_optional(in[2], "constraint_upper", m);
    const Pattern at = read_pattern(in + 3);
    check(handle, ssqp_set_constraints(handle->solver, m, lower, upper, at.count, at.rows, at.cols));
    handle->nonlinear_rows = m;
    return NULL;
}

mxArray *set_hessian(Handle *handle, const mxArray *in[]) {
    const Pattern at = read_pattern(in);
    check(handle, ssqp_set_hessian_pattern(handle->solver, at.count, at.rows, at.cols));
    return NULL;
}

mxArray *set_list(Handle *handle, const mxArray *in[]) {
    const size_t count = read_count(in[0], "scenario_count");
    const double *probabilities = read_optional(in[1], "probabilities", count);
    handle->has_list = 1; /* first, so that a refusal counts from 1 too */
    check(handle, ssqp_set_scenario_list(handle->solver, count, probabilities));
    handle->list_length = count;
    return NULL;
}

mxArray *set_linking(Handle *handle, const mxArray *in[]) {
    const size_t count = mxGetNumberOfElements(in[0]);
    check(handle, ssqp_set_linking_variables(handle->solver, count, read_integers(in[0], "linking", count)));
    return NULL;
}

mxArray *set_multipliers(Handle *handle, const mxArray *in[]) {
    const double *lambda = read_sized(in[0], "multipliers", handle->nonlinear_rows);
    check(handle, ssqp_set_start_multipliers(handle->solver, handle->nonlinear_rows, lambda));
    return NULL;
}
