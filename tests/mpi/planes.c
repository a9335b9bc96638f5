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

/* The same answers, with sparse subgradients that count from 1. */
static int32_t sparse(void *fault, uint64_t scenario, size_t n, const double *x, double *value, double *unused) {
    double slope[N];
    int64_t indices[N];
    (void)unused;
    for (size_t j = 0; j < n; j++) indices[j] = (int64_t)j + !(fault && scenario == 19);
    const int32_t code = walled(NULL, scenario, n, x, value, slope);
    if (code == SSQP_SCENARIO_INFEASIBLE) ssqp_set_sparse_subgradient(1, indices + scenario % N, slope + scenario % N);
    else ssqp_set_sparse_subgradient(n, indices, slope);
    return code;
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
        REQUIRE(strstr(result.message, "scenario 19: a plane's slope has length"));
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

/* Only rank 0 knows how the indices count. */
static void sparse_answers_give_the_same_bits(int rank) {
    ssqp_solver *serial = with_features(&variants[3], 1), *solver = with_features(&variants[3], 1);
    ssqp_mpi_result result;
    REQUIRE(ssqp_solve(serial) == SSQP_OK && (rank != 0 || ssqp_set_int(solver, "index_base", 1) == SSQP_OK));
    REQUIRE(ssqp_mpi_solve(solver, MPI_COMM_WORLD, sparse, &result, &result) == SSQP_ERROR_CALLBACK);
    REQUIRE(strstr(result.message, "scenario 19: subgradient entry 1: linking variable 0 is out of range"));
    REQUIRE(ssqp_mpi_solve(solver, MPI_COMM_WORLD, sparse, NULL, &result) == SSQP_OK && have_same_bits(solver, serial));
    ssqp_destroy(serial);
    ssqp_destroy(solver);
}

/* |x - 3|, with more planes than a reply ever has room for. */
static int32_t wordy(void *user, uint64_t scenario, size_t n, const double *x, double *value, double *slope) {
    static const int64_t firsts[20];
    double parts[20] = {0};
    (void)user, (void)scenario, (void)n;
    *value = fabs(x[0] - 3), parts[19] = slope[0] = x[0] < 3 ? -1 : 1;
    for (int k = 0; k < 7000; k++) ssqp_add_sparse_plane(SSQP_PLANE_FEASIBILITY, -1e6, 19, firsts, parts);
    /* The last one decides. */
    parts[19] = 1;
    return ssqp_add_sparse_plane(SSQP_PLANE_FEASIBILITY, x[0] - 2, 20, firsts, parts);
}

static void a_long_answer_arrives_whole(void) {
    double x = 0;
    ssqp_solver *solver;
    REQUIRE(ssqp_create(1, &x, &solver) == SSQP_OK && ssqp_set_scenario_list(solver, 3, NULL) == SSQP_OK);
    REQUIRE(ssqp_set_int(solver, "feasibility_cuts", 1) == SSQP_OK);
    REQUIRE(ssqp_mpi_solve(solver, MPI_COMM_WORLD, wordy, NULL, NULL) == SSQP_OK);
    REQUIRE(ssqp_get_x(solver, 1, &x) == SSQP_OK && fabs(x - 2) < 1e-4);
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
    sparse_answers_give_the_same_bits(rank);
    a_long_answer_arrives_whole();
    every_rank_has_the_same_x_at_a_limit(rank);
    ssqp_solver *solver = with_features(&variants[3], 0);
    REQUIRE(ssqp_mpi_solve(solver, MPI_COMM_WORLD, walled, NULL, &result) == SSQP_ERROR_CALLBACK);
    REQUIRE(strstr(result.message, "feasibility_cuts"));
    ssqp_destroy(solver);
    MPI_Finalize();
    if (rank == 0) printf("planes and infeasible answers pass on %d ranks\n", size);
    return 0;
}
