/* Reverse communication: requests become structs, and answers are passed on. */
#include "gateway.h"

#include <math.h>
#include <string.h>

static const char *const KINDS[] = {
    [SSQP_REQUEST_FINISHED] = "finished",       [SSQP_REQUEST_ITERATION_DONE] = "iteration_done",
    [SSQP_REQUEST_SCENARIOS] = "scenarios",     [SSQP_REQUEST_OBJECTIVE] = "objective",
    [SSQP_REQUEST_CONSTRAINTS] = "constraints", [SSQP_REQUEST_HESSIAN] = "hessian",
    [SSQP_REQUEST_PROJECTION] = "projection",   [SSQP_REQUEST_MASTER] = "master",
};

mxArray *enable(Handle *handle, const mxArray *in[]) {
    const char *name = read_text(in[0], "the kind");
    size_t kind = 0;
    while (kind < COUNT(KINDS) && strcmp(name, KINDS[kind]) != 0) kind++;
    check(handle, ssqp_enable_request(handle->solver, (int32_t)kind));
    return NULL;
}

/* A row: of doubles from 1 for a list, so that they mix with other numbers, and of uint64 for seeds. */
static mxArray *new_scenarios(const Handle *handle, const ssqp_request *request) {
    const mxClassID type = handle->has_list ? mxDOUBLE_CLASS : mxUINT64_CLASS;
    mxArray *row = mxCreateNumericMatrix(1, (mwSize)request->count, type, mxREAL);
    void *entries = mxGetData(row);
    for (size_t i = 0; i < request->count; i++) {
        if (handle->has_list) ((double *)entries)[i] = (double)request->scenarios[i] + 1;
        else ((uint64_t *)entries)[i] = request->scenarios[i];
    }
    return row;
}

/* C stores it by rows. */
static mxArray *new_rows(size_t height, size_t width, const double *values) {
    mxArray *matrix = mxCreateDoubleMatrix((mwSize)height, (mwSize)width, mxREAL);
    double *entries = mxGetPr(matrix);
    for (size_t r = 0; r < height; r++) {
        for (size_t j = 0; j < width; j++) entries[j * height + r] = values[r * width + j];
    }
    return matrix;
}

static mxArray *new_master(const ssqp_master *master) {
    const size_t cuts = master->cut_count, width = master->linking_count;
    mxArray *epigraph = new_vector(cuts, NULL);
    for (size_t r = 0; r < cuts; r++) mxGetPr(epigraph)[r] = (double)master->cut_epigraph[r];
    mxArray *record = new_struct();
    put(record, "start", new_vector(master->n, master->start));
    put(record, "centre", new_vector(width, master->centre));
    put_real(record, "alpha", master->alpha);
    put(record, "linear", new_vector(width, master->linear));
    put_real(record, "epigraph_count", (double)master->epigraph_count);
    put(record, "cut_epigraph", epigraph);
    put(record, "cut_offset", new_vector(cuts, master->cut_offset));
    put(record, "cut_slope", new_rows(cuts, width, master->cut_slope));
    put(record, "feasibility_offset", new_vector(master->feasibility_count, master->feasibility_offset));
    put(record, "feasibility_slope", new_rows(master->feasibility_count, width, master->feasibility_slope));
    return record;
}

mxArray *next_request(Handle *handle, const mxArray *in[]) {
    (void)in;
    const ssqp_request *request;
    check(handle, ssqp_next_request(handle->solver, &request));
    if ((size_t)request->kind >= COUNT(KINDS)) REFUSE("the library is newer than this gateway; run ssqp.build");
    handle->batch = request->count;
    handle->width = request->n;
    mxArray *record = new_struct();
    put(record, "kind", mxCreateString(KINDS[request->kind]));
    if (request->x) put(record, "x", new_vector(request->n, request->x));
    if (request->log) put(record, "log", mxCreateString(request->log));
    switch (request->kind) {
    case SSQP_REQUEST_SCENARIOS: put(record, "scenarios", new_scenarios(handle, request)); break;
    case SSQP_REQUEST_CONSTRAINTS: put(record, "wants_jacobian", mxCreateLogicalScalar(request->wants_jacobian)); break;
    case SSQP_REQUEST_HESSIAN: put(record, "lambda", new_vector(request->m, request->lambda)); break;
    case SSQP_REQUEST_MASTER: put(record, "master", new_master(request->master)); break;
    default: break;
    }
    return record;
}

/* Without a batch there is only position 1, and the library says what is wrong with answering it. */
static size_t from_position(const Handle *handle, int64_t position) {
    const size_t last = handle->batch > 0 ? handle->batch : 1;
    if (position < 1 || (uint64_t)position > last) {
        REFUSE("position %.0f is outside 1 to %.0f", (double)position, (double)last);
    }
    return (size_t)position - 1;
}

static int all_finite(size_t count, const double *values) {
    while (count > 0 && isfinite(values[count - 1])) count--;
    return count == 0;
}

/* positions, values, and a column of subgradients for each. One bad answer does not cost the others. */
mxArray *answer_scenarios(Handle *handle, const mxArray *in[]) {
    const size_t count = mxGetNumberOfElements(in[0]);
    const int64_t *positions = read_integers(in[0], "positions", count);
    const double *values = read_sized(in[1], "the scenario's value", count);
    const Slope *slopes = read_slopes(in[2], count == 1 ? "the subgradient" : "subgradients", count, handle->width);
    /* Numbers that are not finite go last, since the first of them raises an error. */
    for (int finite = 1; finite >= 0; finite--) {
        for (size_t i = 0; i < count; i++) {
            const Slope g = slopes[i];
            if ((isfinite(values[i]) && all_finite(g.count, g.entries)) != finite) continue;
            const size_t position = from_position(handle, positions[i]);
            check(handle, g.is_sparse ? ssqp_answer_sparse_scenarios(handle->solver, position, 1, values + i, &g.count,
                                                                     g.indices, g.entries)
                                      : ssqp_answer_scenario(handle->solver, position, values[i], g.count, g.entries));
        }
    }
    return NULL;
}

mxArray *answer_infeasible(Handle *handle, const mxArray *in[]) {
    const size_t position = from_position(handle, *read_integers(in[0], "position", 1));
    const double value = read_real(in[1], "the measure of infeasibility");
    const Slope g = *read_slopes(in[2], "the slope", 1, handle->width);
    check(handle, g.is_sparse ? ssqp_answer_sparse_infeasible(handle->solver, position, value, g.count, g.indices, g.entries)
                              : ssqp_answer_infeasible(handle->solver, position, value, g.count, g.entries));
    return NULL;
}

/* position, kind, values, and a column of slopes for each. */
mxArray *add_planes(Handle *handle, const mxArray *in[]) {
    const size_t position = from_position(handle, *read_integers(in[0], "position", 1));
    const char *name = read_text(in[1], "the planes' kind");
    const int32_t kind = strcmp(name, "lower") == 0 ? SSQP_PLANE_LOWER : SSQP_PLANE_FEASIBILITY;
    if (kind != SSQP_PLANE_LOWER && strcmp(name, "feasibility") != 0)
        REFUSE("the planes' kind must be 'lower' or 'feasibility', not '%s'", name);
    const Reals values = read_vector(in[2], "the planes' values");
    const Slope *slopes =
        read_slopes(in[3], values.count == 1 ? "the plane's slope" : "the planes' slopes", values.count, handle->width);
    for (size_t i = 0; i < values.count; i++) {
        const Slope g = slopes[i];
        const double value = values.values[i];
        check(handle, g.is_sparse
                          ? ssqp_answer_sparse_plane(handle->solver, position, kind, value, g.count, g.indices, g.entries)
                          : ssqp_answer_plane(handle->solver, position, kind, value, g.count, g.entries));
    }
    return NULL;
}

mxArray *answer_objective(Handle *handle, const mxArray *in[]) {
    const double value = read_real(in[0], "the objective's value");
    const Reals gradient = read_vector(in[1], "the gradient");
    check(handle, ssqp_answer_objective(handle->solver, value, gradient.count, gradient.values));
    return NULL;
}

mxArray *answer_constraints(Handle *handle, const mxArray *in[]) {
    const Reals c = read_vector(in[0], "the constraints' value"), jacobian = read_vector(in[1], "the Jacobian");
    check(handle, ssqp_answer_constraints(handle->solver, c.count, c.values, jacobian.count, jacobian.values));
    return NULL;
}

mxArray *answer_hessian(Handle *handle, const mxArray *in[]) {
    const Reals hessian = read_vector(in[0], "the Hessian");
    check(handle, ssqp_answer_hessian(handle->solver, hessian.count, hessian.values));
    return NULL;
}

mxArray *answer_projection(Handle *handle, const mxArray *in[]) {
    const Reals projection = read_vector(in[0], "the projection");
    check(handle, ssqp_answer_projection(handle->solver, projection.count, projection.values));
    return NULL;
}

mxArray *answer_master(Handle *handle, const mxArray *in[]) {
    const Reals x = read_vector(in[0], "the master's x"), lambda = read_vector(in[2], "the master's multipliers");
    const double objective = read_real(in[1], "the master's objective");
    check(handle, ssqp_answer_master(handle->solver, x.count, x.values, objective, lambda.count, lambda.values));
    return NULL;
}

mxArray *answer_failure(Handle *handle, const mxArray *in[]) {
    const size_t position = from_position(handle, *read_integers(in[1], "position", 1));
    check(handle, ssqp_answer_failure(handle->solver, position, read_text(in[0], "cause")));
    return NULL;
}

mxArray *begin_evaluation(Handle *handle, const mxArray *in[]) {
    const Reals x = read_vector(in[0], "x");
    check(handle, ssqp_begin_evaluation(handle->solver, x.count, x.values, read_count(in[1], "samples")));
    return NULL;
}

mxArray *begin_check(Handle *handle, const mxArray *in[]) {
    const Reals x = read_vector(in[0], "x");
    check(handle, ssqp_begin_derivative_check(handle->solver, x.count, x.values));
    return NULL;
}

/* A step drops any unfinished evaluation or check, and then refuses to go on, since no callback is set. */
mxArray *end_inspection(Handle *handle, const mxArray *in[]) {
    (void)in;
    (void)ssqp_step(handle->solver);
    return NULL;
}

mxArray *cancel(Handle *handle, const mxArray *in[]) {
    (void)in;
    ssqp_cancel(handle->solver);
    return NULL;
}
