/*
 * Reverse communication: the solver calls nothing, and your loop answers its requests.
 *
 * A newsvendor buys at 1, sells at 4, and meets a demand that is uniform on (0, 100). The best order is 75.
 */
#include <math.h>
#include <ssqp.h>
#include <stdio.h>

static int32_t answer(ssqp_solver *solver, const ssqp_request *request) {
    int32_t code = SSQP_OK;
    if (request->kind == SSQP_REQUEST_OBJECTIVE) {
        double unit_cost = 1.0;
        code = ssqp_answer_objective(solver, unit_cost * request->x[0], 1, &unit_cost);
    } else if (request->kind == SSQP_REQUEST_SCENARIOS) {
        /* Any order will do, so a batch can go to a pool of workers. */
        for (size_t i = 0; i < request->count && code == SSQP_OK; i++) {
            double order = request->x[0], demand = 100.0 * ssqp_uniform(request->scenarios[i], 0);
            double slope = order < demand ? -4.0 : 0.0;
            code = ssqp_answer_scenario(solver, i, -4.0 * fmin(order, demand), 1, &slope);
        }
    } else if (request->kind == SSQP_REQUEST_ITERATION_DONE) {
        fputs(request->log, stdout);
    }
    return code;
}

int main(void) {
    double order = 10.0, zero = 0.0;
    const ssqp_request *request;
    ssqp_solver *solver;
    int failed = ssqp_create(1, &order, &solver) ||
                 ssqp_set_bounds(solver, &zero, NULL) ||
                 ssqp_enable_request(solver, SSQP_REQUEST_OBJECTIVE);
    while (!failed) {
        failed = ssqp_next_request(solver, &request) || answer(solver, request);
        if (!failed && request->kind == SSQP_REQUEST_FINISHED) break;
    }
    failed = failed || ssqp_get_x(solver, 1, &order);
    if (failed) fprintf(stderr, "%s\n", ssqp_last_error(solver));
    int32_t status = ssqp_get_status(solver);
    ssqp_destroy(solver);
    printf("order %.2f\n", order);
    return failed || !(status == SSQP_CONVERGED && fabs(order - 75.0) < 0.5);
}
