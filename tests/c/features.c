/* Scenarios with no solution, further planes, risk, the proven gap and the anchor. Scenario k has the demand 10 (k + 1). */
#include "check.h"

static double demand(uint64_t scenario) { return 10.0 * (scenario + 1); }

static ssqp_solver *on_demands(ssqp_scenario_fn callback, void *user, int has_cuts) {
    ssqp_solver *solver = NULL;
    CHECK(ssqp_create(1, REALS(0), &solver) == SSQP_OK);
    OK(ssqp_set_string(solver, "method", method));
    OK(ssqp_set_int(solver, "feasibility_cuts", has_cuts));
    OK(ssqp_set_scenario_list(solver, 10, NULL));
    OK(ssqp_set_scenario_callback(solver, callback, user));
    return solver;
}

static bool has_figure(const ssqp_solver *solver, const char *name, double expected) {
    double value;
    return ssqp_get_result(solver, name, &value) == SSQP_OK && fabs(value - expected) < 1e-2;
}

static double converged_x(ssqp_solver *solver) {
    double x = NAN;
    OK(ssqp_solve(solver));
    CHECK(ssqp_get_status(solver) == SSQP_CONVERGED);
    OK(ssqp_get_x(solver, 1, &x));
    return x;
}

static int32_t must_serve(void *user, uint64_t scenario, size_t n, const double *x, double *value, double *slope) {
    (void)user, (void)n;
    *value = fabs(x[0] - demand(scenario));
    *slope = x[0] < demand(scenario) ? -1 : 1;
    return x[0] < demand(scenario) ? SSQP_SCENARIO_INFEASIBLE : 0;
}

TEST(a_scenario_may_have_no_solution_only_with_the_option) {
    ssqp_solver *solver = on_demands(must_serve, NULL, 0);
    REFUSED(ssqp_solve(solver), SSQP_ERROR_CALLBACK, "it returned 2, which means no solution only when option");
    ssqp_destroy(solver);
    solver = on_demands(must_serve, NULL, 1);
    if (uses_paper()) {
        CHECK(ssqp_solve(solver) < 0 && strstr(ssqp_last_error(solver), "feasibility_cuts"));
    } else {
        double objective, half_width;
        CHECK(converged_x(solver) >= 100 && has_figure(solver, "objective", 45) && has_figure(solver, "infeasible_share", 0));
        OK(ssqp_evaluate(solver, 1, REALS(95), 0, &objective, &half_width));
        CHECK(objective == INFINITY);
    }
    ssqp_destroy(solver);
}

static int32_t conflicting(void *user, uint64_t scenario, size_t n, const double *x, double *value, double *slope) {
    (void)user, (void)n;
    *value = fmax(scenario == 2 ? 30 - x[0] : scenario == 7 ? x[0] - 20 : 0, 0);
    *slope = *value == 0 ? 0 : scenario == 2 ? -1 : 1;
    return *value > 0 ? SSQP_SCENARIO_INFEASIBLE : 0;
}

static void find_conflict(void *is_found, const char *line) { *(bool *)is_found |= strstr(line, "conflict") != NULL; }

TEST(scenarios_that_conflict_are_named) {
    if (uses_paper()) return;
    ssqp_solver *solver = on_demands(conflicting, NULL, 1);
    double x, objective;
    bool is_logged = false;
    CHECK(*ssqp_get_message(solver) == 0 && *ssqp_get_message(NULL) == 0);
    OK(ssqp_set_log_callback(solver, find_conflict, &is_logged));
    OK(ssqp_solve(solver));
    CHECK(ssqp_get_status(solver) == SSQP_INFEASIBLE && strstr(ssqp_get_message(solver), "scenarios 2, 7 conflict"));
    CHECK(strcmp(ssqp_last_error(solver), ssqp_get_message(solver)) == 0 && is_logged);
    REFUSED(ssqp_get_anchor(solver, 1, &x, &objective), SSQP_ERROR_STATE, "no anchor");
    ssqp_destroy(solver);
}

/* A unit earns 1, and costs 50 beyond the demand. The first demand decides. */
struct limit {
    int32_t kind;
    bool has_planes;
    double furthest[2];
};

static int32_t limited(void *user, uint64_t scenario, size_t n, const double *x, double *value, double *slope) {
    struct limit *limit = user;
    const double excess = x[0] - demand(scenario);
    limit->furthest[ssqp_worker_index()] = fmax(limit->furthest[ssqp_worker_index()], x[0]);
    *value = -x[0] + 50 * fmax(excess, 0);
    *slope = excess > 0 ? 49 : -1;
    if (!limit->has_planes) return 0;
    if (limit->kind == SSQP_PLANE_FEASIBILITY) ssqp_add_plane(limit->kind, excess, n, REALS(1));
    else ssqp_add_plane(limit->kind, -x[0] + 50 * excess, n, REALS(49));
    return 0;
}

TEST(planes_keep_the_search_from_a_limit_on_any_thread) {
    for (int run = 0; run < 6 && !uses_paper(); run++) {
        struct limit limit = {.kind = run % 3 == 2, .has_planes = run % 3 > 0};
        ssqp_solver *solver = on_demands(limited, &limit, limit.kind);
        OK(ssqp_set_int(solver, "threads", 1 + run / 3));
        CHECK(fabs(converged_x(solver) - 10) < 1e-3);
        CHECK((fmax(limit.furthest[0], limit.furthest[1]) < 10.001) == limit.has_planes);
        ssqp_destroy(solver);
    }
}

TEST(a_refused_plane_fails_its_scenario) {
    struct limit limit = {.kind = 5, .has_planes = true};
    ssqp_solver *solver = on_demands(limited, &limit, 0);
    REFUSED(ssqp_solve(solver), SSQP_ERROR_CALLBACK, "kind is 5");
    limit.kind = SSQP_PLANE_FEASIBILITY;
    REFUSED(ssqp_solve(solver), SSQP_ERROR_CALLBACK, "feasibility_cuts");
    CHECK(ssqp_get_evaluations(solver) == 0);
    ssqp_destroy(solver);
    solver = NULL;
    REFUSED(ssqp_add_plane(SSQP_PLANE_LOWER, 0, 1, REALS(1)), SSQP_ERROR_STATE, "scenario callback");
}

TEST(a_callback_called_by_hand_gives_the_answers_for_reverse_communication) {
    if (uses_paper()) return;
    struct limit limit = {.kind = SSQP_PLANE_LOWER, .has_planes = true};
    ssqp_solver *direct = on_demands(limited, &limit, 0), *solver = on_demands(NULL, NULL, 0);
    const ssqp_request *request;
    while (ssqp_next_request(solver, &request) == SSQP_OK && request->kind != SSQP_REQUEST_FINISHED) {
        double values[10], slopes[10];
        for (size_t k = 0; k < request->count; k++) {
            ssqp_reply reply;
            OK(ssqp_call_scenario(limited, &limit, request->scenarios[k], 1, request->x, &values[k], &slopes[k], &reply));
            CHECK(reply.code == 0 && reply.plane_count == 1);
            OK(ssqp_answer_plane(solver, k, (int32_t)reply.planes[0], reply.planes[1], 1, &reply.planes[2]));
        }
        OK(ssqp_answer_scenarios(solver, 0, request->count, values, 1, slopes));
    }
    double x;
    OK(ssqp_get_x(solver, 1, &x));
    CHECK(converged_x(direct) == x && ssqp_get_evaluations(direct) == ssqp_get_evaluations(solver));
    ssqp_destroy(direct);
    ssqp_destroy(solver);
}

static int32_t newsvendor(void *user, uint64_t scenario, size_t n, const double *x, double *value, double *slope) {
    (void)user, (void)n;
    *value = x[0] + 3 * fmax(demand(scenario) - x[0], 0);
    *slope = demand(scenario) > x[0] ? -2 : 1;
    return 0;
}

/* Beyond 90, a unit costs 1 and saves 3 (0.1 + 0.25) / 2. Below, it saves 3 (0.2 + 0.5) / 2. */
TEST(risk_the_proven_gap_and_each_scenarios_value) {
    ssqp_solver *solver = on_demands(newsvendor, NULL, 0);
    double x, objective, bound, values[10];
    OK(ssqp_set_real(solver, "cvar_weight", 0.5));
    OK(ssqp_set_real(solver, "cvar_level", 0.6));
    OK(ssqp_set_int(solver, "convex", 1));
    REFUSED(ssqp_get_scenario_values(solver, 10, values), SSQP_ERROR_STATE, "no anchor");
    if (uses_paper()) {
        CHECK(ssqp_solve(solver) < 0 && strstr(ssqp_last_error(solver), "cvar_weight"));
    } else {
        CHECK(fabs(converged_x(solver) - 90) < 1e-2 && has_figure(solver, "mean", 93));
        CHECK(has_figure(solver, "value_at_risk", 90) && has_figure(solver, "cvar", 97.5));
        OK(ssqp_get_result(solver, "lower_bound", &bound));
        OK(ssqp_get_anchor(solver, 1, &x, &objective));
        CHECK(bound <= 95.25 + 1e-9 && 95.25 <= objective + 1e-9 && objective - bound < 1e-2);
        REFUSED(ssqp_get_scenario_values(solver, 9, values), SSQP_ERROR_ARGUMENT, "length 10");
        OK(ssqp_get_scenario_values(solver, 10, values));
        for (uint64_t k = 0; k < 10; k++) CHECK(fabs(values[k] - x - 3 * fmax(demand(k) - x, 0)) < 1e-9);
    }
    ssqp_destroy(solver);
}

TEST(numbers_drawn_in_bulk_are_those_drawn_singly) {
    const uint64_t seeds[] = {3, UINT64_MAX};
    const ssqp_solver *solver = NULL;
    double uniform[6], normal[6];
    OK(ssqp_fill_uniform(2, seeds, 4, 3, uniform));
    OK(ssqp_fill_normal(2, seeds, 4, 3, normal));
    for (uint32_t k = 0; k < 6; k++)
        CHECK(uniform[k] == ssqp_uniform(seeds[k / 3], 4 + k % 3) && normal[k] == ssqp_normal(seeds[k / 3], 4 + k % 3));
    REFUSED(ssqp_fill_uniform(1, seeds, UINT32_MAX, 2, uniform), SSQP_ERROR_ARGUMENT, "coordinates");
}

static int32_t sparse_bowl(void *bowl, uint64_t scenario, size_t n, const double *x, double *value, double *unused) {
    double slope[2];
    const int32_t code = bowl_scenario(bowl, scenario, n, x, value, slope);
    (void)unused;
    ssqp_set_sparse_subgradient(3, INDICES(1, 0, 1), REALS(slope[1] / 2, slope[0], slope[1] / 2));
    return code;
}

TEST(sparse_and_packed_answers_give_the_same_bits) {
    struct bowl bowl = {.spread = 0.5};
    ssqp_solver *dense = new_bowl(&bowl), *sparse = new_bowl(&bowl), *solver = new_bowl(&bowl);
    const ssqp_request *request = NULL;
    OK(ssqp_set_scenario_callback(sparse, sparse_bowl, &bowl));
    CHECK(ssqp_solve(dense) == SSQP_OK && ssqp_solve(sparse) == SSQP_OK && have_same_x(dense, sparse));
    OK(ssqp_set_scenario_callback(solver, NULL, NULL));
    OK(ssqp_next_request(solver, &request));
    REFUSED(ssqp_answer_packed(solver, 0, 3, "abc"), SSQP_ERROR_ARGUMENT, "not an answer");
    REFUSED(ssqp_answer_sparse_scenarios(solver, 0, 1, REALS(0), (size_t[]){2}, INDICES(0, -1), REALS(1, 1)),
            SSQP_ERROR_ARGUMENT, "entry 1: linking variable -1 is out of range");
    while (request && request->kind != SSQP_REQUEST_FINISHED) {
        for (size_t k = 0, size; k < request->count; k++) {
            const void *bytes;
            OK(ssqp_pack_scenario(k % 2 ? sparse_bowl : bowl_scenario, &bowl, request->scenarios[k], 2, request->x, &size, &bytes));
            OK(ssqp_answer_packed(solver, k, size, bytes));
        }
        OK(ssqp_next_request(solver, &request));
    }
    CHECK(have_same_x(dense, solver));
    ssqp_reply reply;
    CHECK(ssqp_call_scenario(sparse_bowl, &bowl, 0, 2, REALS(0, 0), REALS(0), REALS(0, 0), &reply) == SSQP_ERROR_STATE);
    ssqp_destroy(dense);
    ssqp_destroy(sparse);
    ssqp_destroy(solver);
}
