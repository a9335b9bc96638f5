/*
 * Seeded random sequences of calls, with NULLs, wrong lengths, extreme values and failing callbacks. Each call must
 * end in success or an explained error, and keep the iterate. SSQP_SEQUENCES sets how many sequences are run.
 */
#include "check.h"
#include <pthread.h>
#include <stdlib.h>

enum { N = 2, CALLS = 80, MOST_BLOCKS = 24, HANDLES = 4 };
static const double EXTREMES[] = {0, -0.0, 1e-320, 1e-160, 1e-12, 1e9, 1e19, -1e20, 1e155, -1e300, 1.7e308, INFINITY, NAN};
#define COUNT(array) (sizeof array / sizeof *array)
#define ANY(array) array[below(run, COUNT(array))]

struct run {
    uint64_t seed, digest;
    uint32_t draws;
    /* Threads and time limits make a run unrepeatable. */
    bool is_repeatable;
    ssqp_solver *solver;
    struct bowl bowl;
    double gain;
    bool has_walls, has_conflict, is_sparse;
    /* Of the sparse answers. It need not be index_base. */
    int64_t base;
    /* What the scenario callback adds, unless it is negative. */
    int32_t plane_kind;
    size_t m, checkpoint_size;
    unsigned char checkpoint[1 << 14];
    /* The arguments of one call. They are on the heap, where valgrind sees an overrun. */
    void *blocks[MOST_BLOCKS];
    int block_count;
};

static size_t below(struct run *run, size_t limit) {
    return (size_t)(limit * ssqp_uniform(run->seed, run->draws++));
}

static bool rarely(struct run *run) {
    return below(run, 12) == 0;
}

static double real(struct run *run) {
    return rarely(run) ? ANY(EXTREMES) : below(run, 17) / 4.0 - 1;
}

static size_t length(struct run *run, size_t right) {
    return rarely(run) ? below(run, 5) : right;
}

static void *block(struct run *run, size_t bytes) {
    return rarely(run) ? NULL : (run->blocks[run->block_count++] = malloc(bytes));
}

static double *reals(struct run *run, size_t count, double shift) {
    double *values = block(run, count * sizeof *values);
    for (size_t i = 0; values && i < count; i++) values[i] = real(run) + shift;
    return values;
}

static int64_t *indices(struct run *run, size_t count, size_t limit) {
    static const int64_t WILD[] = {-1, 7, INT64_MIN, INT64_MAX};
    int64_t *values = block(run, count * sizeof *values);
    for (size_t i = 0; values && i < count; i++) values[i] = rarely(run) ? ANY(WILD) : (int64_t)below(run, limit);
    return values;
}

static int32_t scenario(void *user, uint64_t number, size_t n, const double *x, double *value, double *subgradient) {
    struct run *run = user;
    double point[] = {x[0], x[n - 1]}, slope[N] = {NAN, NAN};
    int32_t code = bowl_scenario(&run->bowl, number, N, point, value, slope);
    *value *= run->gain;
    for (size_t j = 0; j < n; j++) slope[j] *= run->gain;
    /* x[0] may not pass 1 + number % 3, from below or, so that scenarios conflict, from above. */
    const double side = run->has_conflict && number % 2 ? -1 : 1, wall[N] = {side * run->gain, 0};
    const double excess = wall[0] * (x[0] - 1 - number % 3);
    const int64_t places[N] = {run->base, run->base + 1};
    if (run->plane_kind >= 0 && run->is_sparse) ssqp_add_sparse_plane(run->plane_kind, excess, 1, places, wall);
    else if (run->plane_kind >= 0) ssqp_add_plane(run->plane_kind, excess, n, wall);
    const bool is_beyond = run->has_walls && excess > 0;
    if (run->is_sparse && number % 3) ssqp_set_sparse_subgradient(n, places, is_beyond ? wall : slope);
    else memcpy(subgradient, is_beyond ? wall : slope, n * sizeof *slope);
    if (is_beyond) *value = excess;
    return is_beyond ? SSQP_SCENARIO_INFEASIBLE : code;
}

static int32_t constraints(void *user, size_t n, const double *x, size_t m, double *values, double *jacobian) {
    struct run *run = user;
    int32_t code = circle(&run->bowl, n, x, m, values, jacobian);
    values[0] *= run->gain;
    return code;
}

/* Ignores the cuts and the constraints, as a careless caller might. */
static int32_t master(void *user, const ssqp_master *problem, double *x, double *objective, size_t m, double *lambda) {
    struct run *run = user;
    (void)m, (void)lambda;
    x[0] -= run->gain * problem->linear[0] / problem->alpha;
    *objective = 0;
    return run->bowl.is_broken && run->bowl.broken == MASTER;
}

static int32_t set_option(struct run *run, ssqp_solver *solver) {
    static const char *REAL[] = {"alpha", "alpha_growth", "eta", "eta_alpha", "eta_beta", "gamma", "nu", "mu", "tolerance",
                                 "absolute_tolerance", "constraint_tolerance", "constraint_curvature",
                                 "recourse_lower_bound", "schedule_exponent", "batch_share", "cvar_weight",
                                 "cvar_level", "seed", "", NULL};
    static const char *INTEGER[] = {"seed", "sample_size", "max_sample_size", "index_base", "feasibility_cuts",
                                    "convex", "alpha", NULL};
    static const char *STRING[] = {"sampling", "method", NULL}, *WORDS[] = {"fixed", "schedule", "auto", "paper", "", NULL};
    static const int64_t INTEGERS[] = {0, 1, 2, 9, 1000000000, -1, INT64_MIN, INT64_MAX};
    switch (below(run, run->is_repeatable ? 7 : 9)) {
    case 0: return ssqp_set_int(solver, ANY(INTEGER), ANY(INTEGERS));
    case 1: return ssqp_set_string(solver, ANY(STRING), ANY(WORDS));
    case 2: return ssqp_set_int(solver, "max_iterations", below(run, 16));
    case 3: return ssqp_set_int(solver, "max_evaluations", below(run, 600));
    case 4: return ssqp_set_real(solver, ANY(REAL), real(run));
    case 5: case 6: return ssqp_set_real(solver, ANY(REAL), ANY(EXTREMES));
    case 7: return ssqp_set_int(solver, "threads", below(run, 4));
    default: return ssqp_set_real(solver, "max_seconds", ANY(EXTREMES));
    }
}

static int32_t describe(struct run *run, ssqp_solver *solver) {
    size_t m = below(run, 3), k = length(run, 2);
    switch (below(run, 10)) {
    case 0: return ssqp_set_bounds(solver, reals(run, N, -3), reals(run, N, 1));
    case 1:
        return ssqp_set_linear_constraints(solver, m, reals(run, m, -3), reals(run, m, 1), k, indices(run, k, m),
                                           indices(run, k, N), reals(run, k, 0));
    case 2: case 3: {
        int32_t code = ssqp_set_constraints(solver, m, reals(run, m, -1), reals(run, m, 2), N * m, INDICES(0, 0, 1, 1),
                                            INDICES(0, 1, 0, 1));
        if (code == SSQP_OK) run->m = m;
        return code ? code : ssqp_set_constraint_callback(solver, rarely(run) ? NULL : constraints, run);
    }
    case 4: {
        int32_t code = ssqp_set_hessian_pattern(solver, N, indices(run, N, N), indices(run, N, N));
        return code ? code : ssqp_set_hessian_callback(solver, circle_hessian, &run->bowl);
    }
    case 5: return ssqp_set_scenario_list(solver, below(run, 6), rarely(run) ? reals(run, 5, 0) : NULL);
    case 6: return ssqp_set_linking_variables(solver, m, indices(run, m, N));
    case 7: return ssqp_set_start_multipliers(solver, m, reals(run, m, 0));
    case 8: return ssqp_enable_request(solver, (int32_t)below(run, 10) - 1);
    default: return m ? ssqp_set_projection_callback(solver, onto_disc, &run->bowl) : ssqp_set_master_callback(solver, master, run);
    }
}

/* The callback's answer, at times cut short or with a byte changed. */
static int32_t answer_packed(struct run *run, ssqp_solver *solver, size_t position) {
    size_t size;
    const void *bytes;
    const double x[N] = {real(run), real(run)};
    CHECK(ssqp_pack_scenario(scenario, run, below(run, 4), 1 + below(run, N), x, &size, &bytes) == SSQP_OK);
    size = rarely(run) ? below(run, size) : size;
    unsigned char *copy = block(run, size);
    if (copy && size) memcpy(copy, bytes, size);
    if (copy && size && below(run, 3) == 0) copy[below(run, size)] = (unsigned char)below(run, 256);
    return ssqp_answer_packed(solver, position, size, copy);
}

static int32_t answer_batch(struct run *run, ssqp_solver *solver, size_t position, size_t n) {
    const size_t count = below(run, 4), k = below(run, 4), counts[] = {k, 0, k};
    for (size_t planes = below(run, 3); planes > 0; planes--) {
        int32_t kind = rarely(run) ? -1 : (int32_t)below(run, 2);
        int32_t code = below(run, 2) ? ssqp_answer_plane(solver, position, kind, real(run), n, reals(run, n, 0))
                                     : ssqp_answer_sparse_plane(solver, position, kind, real(run), k, indices(run, k, n),
                                                                reals(run, k, 0));
        if (code == SSQP_ERROR_PANIC) return code;
    }
    switch (below(run, 8)) {
    case 2: return ssqp_answer_sparse_infeasible(solver, position, real(run), k, indices(run, k, n), reals(run, k, 0));
    case 3:
        return ssqp_answer_sparse_scenarios(solver, rarely(run) ? SIZE_MAX : position, count, reals(run, count, 0),
                                            rarely(run) ? NULL : counts, indices(run, 2 * k, n), reals(run, 2 * k, 0));
    case 4: return answer_packed(run, solver, position);
    case 0: return ssqp_answer_infeasible(solver, position, real(run), n, reals(run, n, 0));
    case 1:
        return ssqp_answer_scenarios(solver, rarely(run) ? SIZE_MAX : position, count, reals(run, count, 0), n,
                                     reals(run, count * n, 0));
    default: return ssqp_answer_scenario(solver, position, real(run), n, reals(run, n, 0));
    }
}

/* Asks for a request, and answers it with arbitrary numbers, at times as if it were of another kind. */
static int32_t converse(struct run *run, ssqp_solver *solver) {
    const ssqp_request *request;
    int32_t code = ssqp_next_request(solver, &request);
    if (code != SSQP_OK) return code;
    size_t n = length(run, request->n), m = length(run, request->m), position = below(run, request->count + 1);
    switch (rarely(run) ? (int32_t)below(run, 8) : request->kind) {
    case SSQP_REQUEST_SCENARIOS: return answer_batch(run, solver, position, n);
    case SSQP_REQUEST_OBJECTIVE: return ssqp_answer_objective(solver, real(run), n, reals(run, n, 0));
    case SSQP_REQUEST_CONSTRAINTS: return ssqp_answer_constraints(solver, m, reals(run, m, 0), n * m, reals(run, n * m, 0));
    case SSQP_REQUEST_HESSIAN: return ssqp_answer_hessian(solver, n, reals(run, n, 0));
    case SSQP_REQUEST_PROJECTION: return ssqp_answer_projection(solver, n, reals(run, n, 0));
    case SSQP_REQUEST_MASTER: return ssqp_answer_master(solver, n, reals(run, n, 0), real(run), m, reals(run, m, 0));
    default: return ssqp_answer_failure(solver, position, rarely(run) ? NULL : "no reason");
    }
}

static int32_t inspect(struct run *run, ssqp_solver *solver) {
    size_t n = length(run, N), m = length(run, run->m), count = length(run, ssqp_get_iterations(solver));
    switch (below(run, 15)) {
    case 0: return ssqp_get_step(solver, n, reals(run, n, 0));
    case 1: return ssqp_get_multipliers(solver, m, reals(run, m, 0));
    case 2: return ssqp_get_linear_multipliers(solver, m, reals(run, m, 0));
    case 3: return ssqp_get_bound_multipliers(solver, n, reals(run, n, 0));
    case 4: return ssqp_get_result(solver, rarely(run) ? NULL : "objective", reals(run, 1, 0));
    case 5: return ssqp_get_history(solver, "theta", count, reals(run, count, 0));
    case 6: return ssqp_evaluate(solver, n, reals(run, n, 0), below(run, 5), reals(run, 1, 0), reals(run, 1, 0));
    case 7: return ssqp_check_derivatives(solver, n, reals(run, n, 0), block(run, sizeof n), block(run, sizeof(char *)));
    case 8: return ssqp_begin_evaluation(solver, n, reals(run, n, 0), below(run, 5));
    case 9: return ssqp_begin_derivative_check(solver, n, reals(run, n, 0));
    case 10: return ssqp_get_evaluation(solver, reals(run, 1, 0), reals(run, 1, 0));
    case 11: return ssqp_get_anchor(solver, n, reals(run, n, 0), reals(run, 1, 0));
    case 12: return ssqp_get_scenario_values(solver, length(run, 4), reals(run, 4, 0));
    case 13: return strlen(ssqp_get_message(solver)) < 1000 ? SSQP_OK : SSQP_ERROR_PANIC;
    default: return ssqp_get_derivative_check(solver, block(run, sizeof n), block(run, sizeof(char *)));
    }
}

/* These take no solver, so their errors are checked here. */
static void call_without_a_solver(struct run *run) {
    const uint64_t seeds[] = {0, UINT64_MAX, run->seed};
    const uint32_t firsts[] = {0, 5, UINT32_MAX}, first = ANY(firsts), dimensions = (uint32_t)below(run, 3);
    const size_t count = below(run, 4), n = 1 + below(run, N);
    ssqp_reply *reply = block(run, sizeof *reply);
    const int32_t codes[] = {
        ssqp_fill_uniform(count, rarely(run) ? NULL : seeds, first, dimensions, reals(run, count * dimensions, 0)),
        ssqp_fill_normal(rarely(run) ? SIZE_MAX : count, seeds, first, dimensions, reals(run, count * dimensions, 0)),
        ssqp_add_plane(SSQP_PLANE_LOWER, real(run), n, reals(run, n, 0)),
        ssqp_call_scenario(rarely(run) ? NULL : scenario, run, count, n, reals(run, n, 0), reals(run, 1, 0),
                           reals(run, n, 0), reply),
        ssqp_set_sparse_subgradient(n, indices(run, n, n), reals(run, n, 0)),
        ssqp_add_sparse_plane(SSQP_PLANE_LOWER, real(run), n, indices(run, n, n), reals(run, n, 0)),
        ssqp_pack_scenario(rarely(run) ? NULL : scenario, run, count, n, reals(run, n, 0), block(run, sizeof n),
                           block(run, sizeof(void *)))};
    for (size_t i = 0; i < COUNT(codes); i++) CHECK(codes[i] <= SSQP_OK && codes[i] > SSQP_ERROR_PANIC);
    CHECK(codes[2] == SSQP_ERROR_STATE && codes[4] == SSQP_ERROR_STATE && codes[5] == SSQP_ERROR_STATE);
    for (size_t i = 0; codes[3] == SSQP_OK && i < reply->plane_count * (n + 2); i++) CHECK(isfinite(reply->planes[i]));
}

static int32_t change_callbacks(struct run *run, ssqp_solver *solver) {
    run->bowl.is_broken = below(run, 3) == 0;
    run->bowl.broken = below(run, CALLBACKS);
    run->bowl.fault = below(run, FAULTS);
    run->gain = below(run, 3) == 0 ? ANY(EXTREMES) : 1;
    run->plane_kind = rarely(run) ? 2 : below(run, 3) == 0 ? (int32_t)below(run, 2) : -1;
    run->is_sparse = below(run, 2);
    run->base = rarely(run);
    call_without_a_solver(run);
    if (rarely(run)) ssqp_cancel(solver);
    return ssqp_set_scenario_callback(solver, rarely(run) ? NULL : scenario, run);
}

static int32_t act(struct run *run, ssqp_solver *solver, int call, bool *is_load) {
    size_t choice = call < 4 ? 0 : call == 4 && below(run, 2) ? 20 : below(run, 21);
    *is_load = choice == 19;
    if (choice == 20) return ssqp_warm_start(solver, length(run, run->checkpoint_size), rarely(run) ? NULL : run->checkpoint);
    if (choice < 1) return describe(run, solver);
    if (choice < 5) return set_option(run, solver);
    if (choice < 7) return change_callbacks(run, solver);
    if (choice < 9) return inspect(run, solver);
    if (choice < 14) return converse(run, solver);
    if (choice < 18) return rarely(run) ? ssqp_solve(solver) : ssqp_step(solver);
    if (*is_load) return ssqp_load(solver, length(run, run->checkpoint_size), rarely(run) ? NULL : run->checkpoint);
    size_t size;
    int32_t code = ssqp_save(solver, length(run, sizeof run->checkpoint), run->checkpoint, &size);
    if (code == SSQP_OK) run->checkpoint_size = size;
    return code;
}

static void call_and_verify(struct run *run, int call) {
    ssqp_solver *solver = run->solver, *target = below(run, 50) ? solver : NULL;
    double before[N], after[N];
    bool is_load;
    uint64_t iterations = ssqp_get_iterations(solver);
    ssqp_get_x(solver, N, before);
    const int32_t status = ssqp_get_status(solver);
    int32_t code = act(run, target, call, &is_load);
    while (run->block_count > 0) free(run->blocks[--run->block_count]);

    char place[60];
    snprintf(place, sizeof place, "seed %llu, call %d, code %d:", (unsigned long long)run->seed, call, code);
    const char *message = ssqp_last_error(target);
    check(code == SSQP_OK || (code < 0 && code > SSQP_ERROR_PANIC && *message), place, message, __FILE__, __LINE__);
    bool is_whole = ssqp_get_x(solver, N, after) == SSQP_OK && isfinite(after[0]) && isfinite(after[1]);
    bool may_move = iterations == 0 || ssqp_get_iterations(solver) > iterations || (is_load && code == SSQP_OK);
    /* A solve that is cut short shows its anchor, and one that goes on its iterate again. */
    double anchor[N], objective;
    if (ssqp_get_status(solver) != status && ssqp_get_anchor(solver, N, anchor, &objective) == SSQP_OK)
        may_move |= memcmp(anchor, before, sizeof anchor) == 0 || memcmp(anchor, after, sizeof anchor) == 0;
    bool is_kept = ssqp_get_iterations(solver) == iterations && memcmp(before, after, sizeof after) == 0;
    check(is_whole && (may_move || is_kept), place, "the iterate was lost", __FILE__, __LINE__);

    uint64_t bits[N];
    memcpy(bits, after, sizeof bits);
    run->digest = (run->digest * 31 + (bits[0] ^ bits[1] << 1)) * 31 + (uint64_t)code;
}

static void choose_features(struct run *run, ssqp_solver *solver) {
    run->has_walls = below(run, 2);
    run->has_conflict = below(run, 3) == 0;
    OK(ssqp_set_int(solver, "feasibility_cuts", run->has_walls));
    OK(ssqp_set_int(solver, "convex", below(run, 2)));
    OK(ssqp_set_real(solver, "cvar_weight", below(run, 3) / 2.0));
    if (below(run, 2)) OK(ssqp_set_scenario_list(solver, 4, NULL));
}

struct batch {
    uint64_t first, count, digest, iterations;
    bool is_repeatable;
};

static void *run_batch(void *user) {
    struct batch *batch = user;
    ssqp_solver *earlier = NULL;
    for (uint64_t seed = batch->first; seed < batch->first + batch->count; seed++) {
        struct run run = {.seed = seed, .is_repeatable = batch->is_repeatable, .bowl = {.spread = 0.5}, .gain = 1};
        run.plane_kind = -1;
        /* Warm starts begin with the checkpoint of the sequence before. */
        if (ssqp_save(earlier, sizeof run.checkpoint, run.checkpoint, &run.checkpoint_size)) run.checkpoint_size = 0;
        ssqp_destroy(earlier);
        while (ssqp_create(N, (double[]){real(&run), real(&run)}, &run.solver) != SSQP_OK) continue;
        ssqp_solver *solver = run.solver;
        OK(ssqp_set_string(solver, "method", method));
        OK(ssqp_set_int(solver, "max_iterations", 15));
        OK(ssqp_set_int(solver, "max_evaluations", 600));
        OK(ssqp_set_scenario_callback(solver, scenario, &run));
        /* Half the sequences of `auto` start with some of its features on. */
        if (!uses_paper() && seed % 2) choose_features(&run, solver);
        for (int call = 0; call < CALLS; call++) call_and_verify(&run, call);
        batch->digest = batch->digest * 31 + run.digest;
        batch->iterations += ssqp_get_iterations(solver);
        earlier = solver;
    }
    ssqp_destroy(earlier);
    return NULL;
}

static uint64_t sequence_count(void) {
    const char *given = getenv("SSQP_SEQUENCES");
    return given ? strtoull(given, NULL, 10) : 2000;
}

TEST(any_sequence_of_calls_ends_in_codes_and_keeps_the_iterate) {
    struct batch batch = {.count = sequence_count()};
    run_batch(&batch);
    /* Sequences that were all refused early would test little. */
    CHECK(batch.iterations >= batch.count);
}

TEST(a_linear_row_that_overflows_at_the_start_is_no_panic) {
    struct bowl bowl = {0};
    ssqp_solver *solver;
    CHECK(ssqp_create(N, REALS(1e19, 1e19), &solver) == SSQP_OK);
    OK(ssqp_set_string(solver, "method", method));
    OK(ssqp_set_scenario_callback(solver, bowl_scenario, &bowl));
    ssqp_set_linear_constraints(solver, 1, REALS(0), REALS(1), 2, INDICES(0, 0), INDICES(0, 1), REALS(1.7e308, -1e300));
    CHECK(ssqp_step(solver) > SSQP_ERROR_PANIC);
    ssqp_destroy(solver);
}

TEST(handles_on_several_threads_do_not_disturb_each_other) {
    struct batch alone[HANDLES], together[HANDLES];
    pthread_t threads[HANDLES];
    for (int k = 0; k < HANDLES; k++) {
        alone[k] = together[k] = (struct batch){.first = 1000000 * (k + 1), .count = sequence_count() / 20, .is_repeatable = true};
        run_batch(&alone[k]);
    }
    for (int k = 0; k < HANDLES; k++) CHECK(pthread_create(&threads[k], NULL, run_batch, &together[k]) == 0);
    for (int k = 0; k < HANDLES; k++) CHECK(pthread_join(threads[k], NULL) == 0 && together[k].digest == alone[k].digest);
}
