/* Answers with no solution and with further planes reach rank 0 whole: the solve has the bits of a serial one. */

#include "../embedding/problem.h"

#include <ssqp_mpi.h>

/* Each scenario has a wall on one variable, and up to four tangents from nearby, so replies differ in length. */
static int32_t walled(void *fault, uint64_t scenario, size_t n, const double *x, double *value, double *slope) {
    double wall[N] = {0};
    const double excess = x[scenario % N] - 1 - (double)(scenario % 7) / 10;
    wall[scenario % N] = 1;
    if (scenario % 2) ssqp_add_plane(SSQP_PLANE_FEASIBILITY, excess, n, wall);
    for (uint64_t k = 1; k <= scenario % 5; k++) {
        double z[N], height;
        for (size_t j = 0; j < n; j++) z[j] = x[j] + (double)k * (j % 2 ? 0.3 : -0.2);
        recourse(NULL, scenario, n, z, &height, slope);
        for (size_t j = 0; j < n; j++) height += slope[j] * (x[j] - z[j]);
        ssqp_add_plane(SSQP_PLANE_LOWER, height, fault && scenario == 19 && k == 4 ? n - 1 : n, slope);
    }
    if (excess <= 0) return recourse(NULL, scenario, n, x, value, slope);
    *value = excess;
    memcpy(slope, wall, sizeof wall);
    return SSQP_SCENARIO_INFEASIBLE;
}

static ssqp_solver *with_features(const variant *kind, int has_cuts) {
    ssqp_solver *solver = make_solver(kind);
    REQUIRE(ssqp_set_int(solver, "feasibility_cuts", has_cuts) == SSQP_OK);
    REQUIRE(ssqp_set_real(solver, "cvar_weight", 0.3) == SSQP_OK);
    REQUIRE(ssqp_set_int(solver, "convex", 1) == SSQP_OK);
    REQUIRE(ssqp_set_int(solver, "max_evaluations", 8000) == SSQP_OK);
    REQUIRE(ssqp_set_scenario_callback(solver, walled, NULL) == SSQP_OK);
    return solver;
}

static void gives_the_serial_bits(const variant *kind) {
    ssqp_solver *serial = with_features(kind, 1), *solver = with_features(kind, 1);
    ssqp_mpi_result result;
    REQUIRE(ssqp_solve(serial) == SSQP_OK && ssqp_get_iterations(serial) >= 3);
    if (kind->is_list) {
        /* Any pointer turns the fault on. */
        REQUIRE(ssqp_mpi_solve(solver, MPI_COMM_WORLD, walled, &result, &result) == SSQP_ERROR_CALLBACK);
        REQUIRE(strstr(result.message, "scenario 19: ssqp_add_plane refused"));
    }
    REQUIRE(ssqp_mpi_solve(solver, MPI_COMM_WORLD, walled, NULL, &result) == SSQP_OK);
    REQUIRE(result.status == ssqp_get_status(serial) && have_same_bits(solver, serial));
    if (kind->is_list) {
        double values[2][LIST];
        REQUIRE(ssqp_get_scenario_values(serial, LIST, values[0]) == SSQP_OK);
        REQUIRE(ssqp_get_scenario_values(solver, LIST, values[1]) == SSQP_OK);
        REQUIRE(!memcmp(values[0], values[1], sizeof values[0]));
    }
    ssqp_destroy(serial);
    ssqp_destroy(solver);
}

static void every_rank_has_the_same_x_at_a_limit(int rank) {
    ssqp_solver *solver = with_features(&variants[3], 1);
    for (int64_t most = 1; most < 12; most++) {
        double own[N], first[N];
        REQUIRE(rank != 0 || ssqp_set_int(solver, "max_iterations", most) == SSQP_OK);
        REQUIRE(ssqp_mpi_solve(solver, MPI_COMM_WORLD, walled, NULL, NULL) == SSQP_OK);
        REQUIRE(ssqp_get_x(solver, N, own) == SSQP_OK);
        memcpy(first, own, sizeof own);
        MPI_Bcast(first, N, MPI_DOUBLE, 0, MPI_COMM_WORLD);
        REQUIRE(!memcmp(first, own, sizeof own));
    }
    ssqp_destroy(solver);
}

int main(int argc, char **argv) {
    int rank, size;
    ssqp_mpi_result result;
    MPI_Init(&argc, &argv);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    MPI_Comm_size(MPI_COMM_WORLD, &size);
    gives_the_serial_bits(&variants[2]);
    gives_the_serial_bits(&variants[3]);
    every_rank_has_the_same_x_at_a_limit(rank);
    ssqp_solver *solver = with_features(&variants[3], 0);
    REQUIRE(ssqp_mpi_solve(solver, MPI_COMM_WORLD, walled, NULL, &result) == SSQP_ERROR_CALLBACK);
    REQUIRE(strstr(result.message, "feasibility_cuts"));
    ssqp_destroy(solver);
    MPI_Finalize();
    if (rank == 0) printf("planes and infeasible answers pass on %d ranks\n", size);
    return 0;
}
