/*
 * Production, pricing and shipment: Example 1 of Wang, Aravena and Petra.
 *
 * Choose a quantity x and a price p to minimise (4.2 - p) x + E[R(p)], with x >= 1, 1 <= p <= 10 and x + p <= 12.
 * Once the demand a[j] p + b[j] of each store is known, factories make y and ship z:
 *
 *     R(p) = min  cost.y + (2 - p) sum z   s.t.  sum_i z[i][j] <= a[j] p + b[j],  sum_j z[i][j] <= y[i],  y >= 1, z >= 0
 */
#include <math.h>
#include <ssqp.h>
#include <stdio.h>

enum { FACTORIES = 5, STORES = 5 };
static const double COST[FACTORIES] = {2.2, 3.2, 3.3, 4.2, 2.4}, SHIPPING = 2.0;
static const double SLOPE[STORES] = {-1.0, -1.5, -2.0, -2.5, -2.0};
static const double INTERCEPT[STORES] = {16.5, 21.5, 26.5, 31.5, 26.5};

/* Normal with deviation 0.25, drawn again until it lies within two deviations. */
static double noise(uint64_t scenario, uint32_t dimension) {
    while (fabs(ssqp_normal(scenario, dimension)) > 2.0) dimension += 2 * STORES;
    return 0.25 * ssqp_normal(scenario, dimension);
}

/*
 * Solves the linear program. All routes earn the same margin, so it is optimal to sell the units that must be made
 * anyway, and then more from the cheapest factory while that pays. `dual` is the worth of one more unit of demand.
 */
static double second_stage(double price, double demand, double *shipped, double *dual) {
    double margin = price - SHIPPING, cost = 0.0, cheapest = INFINITY;
    for (int i = 0; i < FACTORIES; i++) {
        cost += COST[i];
        cheapest = fmin(cheapest, COST[i]);
    }
    *shipped = margin > 0.0 ? fmin(demand, FACTORIES) : 0.0;
    *dual = margin > 0.0 && demand < FACTORIES ? margin : 0.0;
    if (margin > cheapest && demand >= FACTORIES) {
        cost += cheapest * (demand - FACTORIES);
        *shipped = demand;
        *dual = margin - cheapest;
    }
    return cost - margin * *shipped;
}

static int32_t recourse(void *user, uint64_t scenario, size_t n, const double *x, double *value, double *subgradient) {
    (void)user, (void)n;
    double price = x[1], slope = 0.0, intercept = 0.0, shipped, dual;
    for (uint32_t j = 0; j < STORES; j++) {
        slope += SLOPE[j] + noise(scenario, j);
        intercept += INTERCEPT[j] + noise(scenario, STORES + j);
    }
    *value = second_stage(price, slope * price + intercept, &shipped, &dual);
    subgradient[0] = 0.0;
    subgradient[1] = -shipped - dual * slope; /* The price is in the objective, and in the limits on demand. */
    return 0;
}

static int32_t objective(void *user, size_t n, const double *x, double *value, double *gradient) {
    (void)user, (void)n;
    *value = (4.2 - x[1]) * x[0];
    gradient[0] = 4.2 - x[1];
    gradient[1] = -x[0];
    return 0;
}

static void print_line(void *user, const char *line) {
    (void)user;
    puts(line);
}

int main(void) {
    double x[] = {1.5, 1.5}, lower[] = {1.0, 1.0}, upper[] = {INFINITY, 10.0}, ones[] = {1.0, 1.0}, most = 12.0;
    int64_t rows[] = {0, 0}, cols[] = {0, 1};
    double value, half_width;
    ssqp_solver *solver;
    if (ssqp_create(2, x, &solver) ||
        ssqp_set_bounds(solver, lower, upper) ||
        ssqp_set_linear_constraints(solver, 1, NULL, &most, 2, rows, cols, ones) ||
        ssqp_set_objective_callback(solver, objective, NULL) ||
        ssqp_set_scenario_callback(solver, recourse, NULL) ||
        ssqp_set_log_callback(solver, print_line, NULL) ||
        ssqp_solve(solver) ||
        ssqp_get_x(solver, 2, x) ||
        ssqp_get_result(solver, "objective", &value) ||
        ssqp_get_result(solver, "half_width", &half_width)) {
        fprintf(stderr, "%s\n", ssqp_last_error(solver));
        ssqp_destroy(solver);
        return 1;
    }
    int32_t status = ssqp_get_status(solver);
    ssqp_destroy(solver);

    printf("\nquantity  %9.4f            exact:    3.175\n", x[0]);
    printf("price     %9.4f            exact:    8.825\n", x[1]);
    printf("objective %9.4f +- %.4f  exact: -209.60625\n", value, half_width);
    return !(status == SSQP_CONVERGED && fabs(x[0] - 3.175) < 0.02 && fabs(x[1] - 8.825) < 0.02);
}
