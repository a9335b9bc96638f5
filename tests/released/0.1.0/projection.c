/*
 * A set known only through its projection, and a finite list of scenarios.
 *
 * Place a depot within distance 1 of the origin, with the least mean squared distance from the next customer.
 * The customers' weighted mean is (3, 4), so the answer is (0.6, 0.8).
 */
#include <math.h>
#include <ssqp.h>
#include <stdio.h>

static const double CUSTOMERS[3][2] = {{2.0, 5.0}, {6.0, 4.0}, {2.0, 2.0}};
static const double PROBABILITIES[3] = {0.5, 0.25, 0.25};

static int32_t distance(void *user, uint64_t scenario, size_t n, const double *x, double *value, double *subgradient) {
    (void)user;
    *value = 0.0;
    for (size_t j = 0; j < n; j++) {
        subgradient[j] = x[j] - CUSTOMERS[scenario][j];
        *value += 0.5 * subgradient[j] * subgradient[j];
    }
    return 0;
}

static int32_t onto_disc(void *user, size_t n, const double *point, double *projection) {
    (void)user;
    double excess = fmax(1.0, hypot(point[0], point[1]));
    for (size_t j = 0; j < n; j++) projection[j] = point[j] / excess;
    return 0;
}

int main(void) {
    double x[] = {-5.0, 0.0}; /* A start outside the set is moved into it. */
    ssqp_solver *solver;
    if (ssqp_create(2, x, &solver) ||
        ssqp_set_projection_callback(solver, onto_disc, NULL) ||
        ssqp_set_scenario_list(solver, 3, PROBABILITIES) ||
        ssqp_set_scenario_callback(solver, distance, NULL) ||
        ssqp_solve(solver) ||
        ssqp_get_x(solver, 2, x)) {
        fprintf(stderr, "%s\n", ssqp_last_error(solver));
        ssqp_destroy(solver);
        return 1;
    }
    int32_t status = ssqp_get_status(solver);
    ssqp_destroy(solver);
    printf("%s at (%.4f, %.4f)\n", ssqp_status_name(status), x[0], x[1]);
    return !(status == SSQP_CONVERGED && hypot(x[0] - 0.6, x[1] - 0.8) < 2e-3);
}
