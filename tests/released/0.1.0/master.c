/*
 * Your own solver for the master problem. It alone knows the first stage: the cost, and the constraints.
 *
 * Split 100 units of stock between two depots, at a cost of 1 and 2 a unit. Unmet demand costs 4 a unit.
 * The best split is (73, 27).
 */
#include <math.h>
#include <ssqp.h>
#include <stdio.h>

static const double STOCK = 100.0, COST[2] = {1.0, 2.0}, PENALTY = 4.0;

static int32_t shortage(void *user, uint64_t scenario, size_t n, const double *x, double *value, double *subgradient) {
    (void)user;
    double demand[2] = {10.0 + 10.0 * scenario, 7.0 + 5.0 * scenario};
    *value = 0.0;
    for (size_t j = 0; j < n; j++) {
        *value += PENALTY * fmax(demand[j] - x[j], 0.0);
        subgradient[j] = demand[j] > x[j] ? -PENALTY : 0.0;
    }
    return 0;
}

/* The slope of the master's objective at x, as stock moves from depot 1 to depot 0. */
static double slope_at(const ssqp_master *master, const double *x) {
    double s[2] = {x[0] - master->centre[0], x[1] - master->centre[1]};
    double slope = COST[0] - COST[1] + master->linear[0] - master->linear[1] + master->alpha * (s[0] - s[1]);
    /* Each epigraph variable rests on the highest of its cuts, which come one after another. */
    for (size_t r = 0; r < master->cut_count;) {
        double highest = -INFINITY, its_slope = 0.0;
        for (int64_t t = master->cut_epigraph[r]; r < master->cut_count && master->cut_epigraph[r] == t; r++) {
            const double *row = master->cut_slope + r * master->linking_count;
            double height = master->cut_offset[r] + row[0] * s[0] + row[1] * s[1];
            if (height > highest) highest = height, its_slope = row[0] - row[1];
        }
        slope += its_slope;
    }
    return slope;
}

/* The feasible set is a segment and the objective is convex, so bisection on the slope finds the minimum. */
static int32_t solve_master(void *user, const ssqp_master *master, double *x, double *objective, size_t m,
                            double *lambda) {
    (void)user, (void)m, (void)lambda;
    double low = 0.0, high = STOCK;
    for (int halving = 0; halving < 60; halving++) {
        x[0] = 0.5 * (low + high);
        x[1] = STOCK - x[0];
        if (slope_at(master, x) < 0.0) low = x[0];
        else high = x[0];
    }
    *objective = COST[0] * x[0] + COST[1] * x[1];
    return 0;
}

int main(void) {
    double x[] = {10.0, 90.0};
    ssqp_solver *solver;
    if (ssqp_create(2, x, &solver) ||
        ssqp_set_scenario_list(solver, 10, NULL) ||
        ssqp_set_scenario_callback(solver, shortage, NULL) ||
        ssqp_set_master_callback(solver, solve_master, NULL) ||
        ssqp_solve(solver) ||
        ssqp_get_x(solver, 2, x)) {
        fprintf(stderr, "%s\n", ssqp_last_error(solver));
        ssqp_destroy(solver);
        return 1;
    }
    int32_t status = ssqp_get_status(solver);
    ssqp_destroy(solver);
    printf("%s at (%.4f, %.4f)\n", ssqp_status_name(status), x[0], x[1]);
    return !(status == SSQP_CONVERGED && hypot(x[0] - 73.0, x[1] - 27.0) < 0.01);
}
