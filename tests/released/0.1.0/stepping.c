/*
 * An equality constraint, and the published method, one iteration at a time.
 *
 * Find the point of the unit circle with the least mean squared distance from a random point around (3, 4).
 * It is (0.6, 0.8), and the constraint's multiplier is 2.
 */
#include <math.h>
#include <ssqp.h>
#include <stdio.h>

static int32_t distance(void *user, uint64_t scenario, size_t n, const double *x, double *value, double *subgradient) {
    const double *mean = user;
    *value = 0.0;
    for (uint32_t j = 0; j < n; j++) {
        subgradient[j] = x[j] - (mean[j] + 0.5 * ssqp_normal(scenario, j));
        *value += 0.5 * subgradient[j] * subgradient[j];
    }
    return 0;
}

static int32_t circle(void *user, size_t n, const double *x, size_t m, double *values, double *jacobian) {
    (void)user, (void)n, (void)m;
    values[0] = x[0] * x[0] + x[1] * x[1];
    if (jacobian) {
        jacobian[0] = 2.0 * x[0];
        jacobian[1] = 2.0 * x[1];
    }
    return 0;
}

int main(void) {
    double x[] = {2.0, -1.0}, mean[] = {3.0, 4.0}, one = 1.0, lambda = 0.0, violation = 0.0;
    int64_t rows[] = {0, 0}, cols[] = {0, 1};
    ssqp_solver *solver;
    int failed = ssqp_create(2, x, &solver) ||
                 ssqp_set_constraints(solver, 1, &one, &one, 2, rows, cols) ||
                 ssqp_set_constraint_callback(solver, circle, NULL) ||
                 ssqp_set_scenario_callback(solver, distance, mean) ||
                 ssqp_set_string(solver, "method", "paper") ||
                 ssqp_set_real(solver, "alpha", 10.0) ||
                 ssqp_set_real(solver, "mu", 1.0) || /* Take the whole step that the line search allows. */
                 ssqp_set_int(solver, "max_iterations", 60);

    puts("    N       x0       x1   lambda  violation");
    while (!failed && ssqp_get_status(solver) == SSQP_RUNNING) {
        failed = ssqp_step(solver) ||
                 ssqp_get_x(solver, 2, x) ||
                 ssqp_get_multipliers(solver, 1, &lambda) ||
                 ssqp_get_result(solver, "violation", &violation);
        printf("%5d %8.4f %8.4f %8.4f %10.1e\n", (int)ssqp_get_sample_size(solver), x[0], x[1], lambda, violation);
    }
    if (failed) fprintf(stderr, "%s\n", ssqp_last_error(solver));
    ssqp_destroy(solver);
    return failed || !(hypot(x[0] - 0.6, x[1] - 0.8) < 0.01 && fabs(lambda - 2.0) < 0.05 && violation < 1e-4);
}
