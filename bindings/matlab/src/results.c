/* What can be read: results, checkpoints and random numbers. */
#include "gateway.h"

static const char *const FIGURES[] = {
    "objective",   "standard_error", "half_width",  "violation", "stationarity",  "step_norm", "alpha", "theta", "beta",
    "sample_size", "evaluations",    "lower_bound", "mean",      "value_at_risk", "cvar",      "infeasible_share"};

mxArray *get_status(Handle *handle, const mxArray *in[]) {
    (void)in;
    const int32_t status = ssqp_get_status(handle->solver);
    check(handle, status);
    return mxCreateString(ssqp_status_name(status));
}

static mxArray *fetch(const Handle *handle, int32_t getter(const ssqp_solver *, size_t, double *), size_t count) {
    mxArray *vector = new_vector(count, NULL);
    check(handle, getter(handle->solver, count, mxGetPr(vector)));
    return vector;
}

mxArray *get_result(Handle *handle, const mxArray *in[]) {
    mxArray *record = new_struct();
    put(record, "status", get_status(handle, in));
    put(record, "message", new_report(handle, ssqp_get_message(handle->solver)));
    put(record, "x", fetch(handle, ssqp_get_x, handle->n));
    put_real(record, "iterations", (double)ssqp_get_iterations(handle->solver));
    put_real(record, "evaluations", (double)ssqp_get_evaluations(handle->solver));
    put_real(record, "sample_size", (double)ssqp_get_sample_size(handle->solver));
    put_real(record, "next_sample_size", (double)ssqp_get_next_sample_size(handle->solver));
    for (size_t i = 0; i < COUNT(FIGURES); i++) {
        if (mxGetFieldNumber(record, FIGURES[i]) >= 0) continue;
        double value;
        check(handle, ssqp_get_result(handle->solver, FIGURES[i], &value));
        put_real(record, FIGURES[i], value);
    }
    put(record, "last_step", fetch(handle, ssqp_get_step, handle->n));
    put(record, "multipliers", fetch(handle, ssqp_get_multipliers, handle->nonlinear_rows));
    put(record, "linear_multipliers", fetch(handle, ssqp_get_linear_multipliers, handle->linear_rows));
    put(record, "bound_multipliers", fetch(handle, ssqp_get_bound_multipliers, handle->n));
    return record;
}

mxArray *get_history(Handle *handle, const mxArray *in[]) {
    (void)in;
    const size_t count = (size_t)ssqp_get_iterations(handle->solver);
    mxArray *record = new_struct();
    for (size_t i = 0; i < COUNT(FIGURES); i++) {
        mxArray *column = new_vector(count, NULL);
        check(handle, ssqp_get_history(handle->solver, FIGURES[i], count, mxGetPr(column)));
        put(record, FIGURES[i], column);
    }
    return record;
}

mxArray *get_anchor(Handle *handle, const mxArray *in[]) {
    (void)in;
    double objective;
    mxArray *x = new_vector(handle->n, NULL), *record = new_struct();
    check(handle, ssqp_get_anchor(handle->solver, handle->n, mxGetPr(x), &objective));
    put(record, "x", x);
    put_real(record, "objective", objective);
    put(record, "scenario_values", fetch(handle, ssqp_get_scenario_values, handle->list_length));
    return record;
}

/* [objective; half_width] */
mxArray *get_evaluation(Handle *handle, const mxArray *in[]) {
    (void)in;
    double estimate[2];
    check(handle, ssqp_get_evaluation(handle->solver, &estimate[0], &estimate[1]));
    return new_vector(2, estimate);
}

mxArray *get_check(Handle *handle, const mxArray *in[]) {
    (void)in;
    size_t errors;
    const char *report;
    check(handle, ssqp_get_derivative_check(handle->solver, &errors, &report));
    mxArray *record = new_struct();
    put_real(record, "errors", (double)errors);
    put(record, "report", new_report(handle, report));
    return record;
}

mxArray *save_bytes(Handle *handle, const mxArray *in[]) {
    (void)in;
    size_t size;
    check(handle, ssqp_save(handle->solver, 0, NULL, &size));
    mxArray *bytes = mxCreateNumericMatrix((mwSize)size, 1, mxUINT8_CLASS, mxREAL);
    check(handle, ssqp_save(handle->solver, size, mxGetData(bytes), &size));
    return bytes;
}

mxArray *save_file(Handle *handle, const mxArray *in[]) {
    check(handle, ssqp_save_file(handle->solver, read_text(in[0], "the file's name")));
    return NULL;
}

mxArray *load_checkpoint(Handle *handle, const mxArray *in[]) {
    if (mxIsUint8(in[0]) && !mxIsComplex(in[0])) {
        check(handle, ssqp_load(handle->solver, mxGetNumberOfElements(in[0]), mxGetData(in[0])));
    } else {
        check(handle, ssqp_load_file(handle->solver, read_text(in[0], "a checkpoint that is not uint8")));
    }
    return NULL;
}

mxArray *warm_start(Handle *handle, const mxArray *in[]) {
    if (!mxIsUint8(in[0]) || mxIsComplex(in[0])) REFUSE("the checkpoint must be uint8");
    check(handle, ssqp_warm_start(handle->solver, mxGetNumberOfElements(in[0]), mxGetData(in[0])));
    return NULL;
}

mxArray *get_version(Handle *none, const mxArray *in[]) {
    (void)none, (void)in;
    return mxCreateString(ssqp_version());
}

/* A row for each dimension, and a column for each scenario. */
static mxArray *draw(double source(uint64_t, uint32_t), const mxArray *in[]) {
    const size_t width = mxGetNumberOfElements(in[0]), height = mxGetNumberOfElements(in[1]);
    const int64_t *seeds = read_integers(in[0], "scenario", width),
                  *dimensions = read_integers(in[1], "dimension", height);
    for (size_t i = 0; i < height; i++) {
        if (dimensions[i] < 1 || dimensions[i] - 1 > UINT32_MAX) REFUSE("dimension must be from 1 to 2^32");
    }
    mxArray *matrix = mxCreateDoubleMatrix((mwSize)height, (mwSize)width, mxREAL);
    double *numbers = mxGetPr(matrix);
    for (size_t j = 0; j < width; j++) {
        for (size_t i = 0; i < height; i++) *numbers++ = source((uint64_t)seeds[j], (uint32_t)(dimensions[i] - 1));
    }
    return matrix;
}

mxArray *draw_uniform(Handle *none, const mxArray *in[]) {
    (void)none;
    return draw(ssqp_uniform, in);
}

mxArray *draw_normal(Handle *none, const mxArray *in[]) {
    (void)none;
    return draw(ssqp_normal, in);
}
