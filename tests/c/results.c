/* The getters. */
#include "check.h"

static struct bowl bowl;

TEST(every_released_result_has_its_history) {
    const char *names[] = {"objective", "standard_error", "half_width", "violation", "stationarity", "step_norm",
                           "alpha", "theta", "beta", "sample_size", "lower_bound", "mean", "value_at_risk", "cvar",
                           "infeasible_share", "evaluations"};
    ssqp_solver *solver = new_bowl(&bowl);
    double value, history[2];
    OK(ssqp_get_result(solver, "objective", &value));
    CHECK(isnan(value));
    OK(ssqp_step(solver));
    OK(ssqp_step(solver));
    for (size_t k = 0; k < sizeof names / sizeof *names; k++) {
        OK(ssqp_get_result(solver, names[k], &value));
        OK(ssqp_get_history(solver, names[k], 2, history));
        CHECK(memcmp(&value, &history[1], sizeof value) == 0);
    }
    CHECK(value == ssqp_get_evaluations(solver) && history[0] < value);
    ssqp_destroy(solver);
}

/* On the circle, with x0 <= 0.28 as a bound or as a row: x - (3, 4) + 2 lambda x + (mu, 0) = 0 at (0.28, 0.96). */
TEST(multipliers_have_the_documented_signs) {
    for (size_t rows = 0; rows < 2; rows++) {
        ssqp_solver *solver = new_bowl(&bowl);
        double lambda, row = 0, bounds[2], exact = 3.04 / 1.92;
        add_circle(solver, &bowl);
        if (rows) OK(ssqp_set_linear_constraints(solver, 1, REALS(-0.28), NULL, 1, INDICES(0), INDICES(0), REALS(-1)));
        else OK(ssqp_set_bounds(solver, NULL, REALS(0.28, INFINITY)));
        OK(ssqp_solve(solver));
        OK(ssqp_get_multipliers(solver, 1, &lambda));
        OK(ssqp_get_linear_multipliers(solver, rows, &row));
        OK(ssqp_get_bound_multipliers(solver, 2, bounds));
        CHECK(fabs(lambda - exact) < 1e-3 && fabs(bounds[1]) < 1e-3);
        CHECK(fabs((rows ? -row : bounds[0]) - (2.72 - 0.56 * exact)) < 1e-3);
        SOLVES_TO(0.28, 0.96);
    }
}

TEST(the_step_is_the_change_in_x) {
    ssqp_solver *solver = new_bowl(&bowl);
    double before[2], step[2];
    OK(ssqp_step(solver));
    OK(ssqp_get_x(solver, 2, before));
    OK(ssqp_step(solver));
    OK(ssqp_get_step(solver, 2, step));
    CHECK(step[0] > 0 && is_at(solver, before[0] + step[0], before[1] + step[1], 1e-15));
    ssqp_destroy(solver);
}

TEST(a_point_can_be_evaluated_and_checked) {
    struct bowl wide = {.spread = 2, .offset = 10};
    ssqp_solver *solver = new_bowl(&wide);
    double objective, half_width;
    size_t errors;
    const char *report;
    OK(ssqp_evaluate(solver, 2, REALS(0, 0), 0, &objective, &half_width));
    CHECK(objective == 10 + (25 + 4) / 2.0 && half_width == 0);
    /* The callback writes the Jacobian's entries in the other order. */
    OK(ssqp_set_constraints(solver, 1, NULL, NULL, 2, INDICES(0, 0), INDICES(1, 0)));
    OK(ssqp_set_constraint_callback(solver, circle, &wide));
    OK(ssqp_check_derivatives(solver, 2, REALS(1, 2), &errors, &report));
    CHECK(errors == 2 && strstr(report, "Jacobian entry (0, 1)"));
    ssqp_destroy(solver);
}
