/*
 * Part of ssqp_mpi.h: a solve from start to end. Names that end in an underscore are private.
 * SPDX-License-Identifier: MIT OR Apache-2.0
 *
 * No rank ever leaves on its own. One that fails notes the error, and takes it to the next point where all agree.
 */

#ifndef SSQP_MPI_TEAM_H
#define SSQP_MPI_TEAM_H

#include "mpi_batch.h"

#include <limits.h>

/* Stands in for ssqp_next_request, when the other callbacks are not the library's to call. */
typedef int32_t (*ssqp_mpi_next_fn_)(void *user, const ssqp_request **request);

/* Gives every rank the error of the lowest rank that has one, and rank 0 any cancellation. 1 if there is no error. */
static inline int ssqp_mpi_agree_(ssqp_mpi_team_ *team, int is_cancelled) {
    int own[2] = {team->result.code == SSQP_OK ? team->size : team->rank, !is_cancelled}, least[2];
    MPI_Allreduce(own, least, 2, MPI_INT, MPI_MIN, team->comm);
    if (team->rank == 0 && !least[1]) ssqp_cancel(team->solver);
    if (least[0] == team->size) return 1;
    MPI_Bcast(&team->result, (int)sizeof team->result, MPI_BYTE, least[0], team->comm);
    team->is_over = 1;
    return 0;
}

static inline void *ssqp_mpi_allocate_(ssqp_mpi_team_ *team, size_t count, size_t size) {
    void *memory = calloc(count ? count : 1, size);
    if (!memory) ssqp_mpi_fail_(team, SSQP_ERROR_MEMORY, team->rank, "the problem is too large for its memory");
    return memory;
}

static inline void ssqp_mpi_allocate_batch_(ssqp_mpi_team_ *team) {
    const size_t slots = (size_t)team->slot_count, led = team->rank == 0;
    team->x = (double *)ssqp_mpi_allocate_(team, team->n, sizeof(double));
    team->replies = (char *)ssqp_mpi_allocate_(team, slots, ssqp_mpi_width_(team));
    team->requests = (MPI_Request *)ssqp_mpi_allocate_(team, slots, sizeof(MPI_Request));
    team->slots = (ssqp_mpi_slot_ *)ssqp_mpi_allocate_(team, led * slots, sizeof(ssqp_mpi_slot_));
    team->loads = (int *)ssqp_mpi_allocate_(team, led * (size_t)team->size, sizeof(int));
    team->scenarios = (uint64_t *)ssqp_mpi_allocate_(team, led * team->count, sizeof(uint64_t));
    team->positions = (size_t *)ssqp_mpi_allocate_(team, led * team->count, sizeof(size_t));
    for (size_t slot = 0; team->requests && slot < slots; slot++) team->requests[slot] = MPI_REQUEST_NULL;
}

static inline void ssqp_mpi_free_batch_(ssqp_mpi_team_ *team) {
    void *all[] = {team->x, team->replies, team->requests, team->slots, team->loads, team->scenarios, team->positions};
    for (size_t i = 0; i < sizeof all / sizeof *all; i++) free(all[i]);
}

/* Collective. Rank 0 passes a request for scenarios, or NULL for no more. Gives 0 when no more follow. */
static inline int ssqp_mpi_run_batch_(ssqp_mpi_team_ *team, const ssqp_request *request) {
    uint64_t shape[3] = {request ? request->n : 0, request ? request->count : 0, team->most_bytes};
    MPI_Bcast(shape, 3, MPI_UINT64_T, 0, team->comm);
    if (shape[1] == 0) return 0;
    team->n = (size_t)shape[0];
    team->count = (size_t)shape[1];
    /* A dense subgradient fits, and a piece is never tiny. */
    const size_t least = team->n * sizeof(double) + 4096, most = least + SSQP_MPI_PLANE_BYTES_;
    team->room = shape[2] < least ? least : shape[2] < most ? (size_t)shape[2] : most;
    ssqp_mpi_allocate_batch_(team);
    if (ssqp_mpi_agree_(team, ssqp_take_cancel(team->solver))) {
        if (request) memcpy(team->x, request->x, team->n * sizeof(double));
        MPI_Bcast(team->x, (int)team->n, MPI_DOUBLE, 0, team->comm);
        if (request)
            ssqp_mpi_lead_batch_(team, request->scenarios);
        else
            ssqp_mpi_serve_batch_(team);
    }
    ssqp_mpi_free_batch_(team);
    return 1;
}

/* On rank 0, runs the solver up to its next batch. NULL when there is none. */
static inline const ssqp_request *ssqp_mpi_next_batch_(ssqp_mpi_team_ *team, ssqp_mpi_next_fn_ next, void *user) {
    while (!team->is_over) {
        const ssqp_request *request = NULL;
        if (!ssqp_mpi_check_(team, next ? next(user, &request) : ssqp_next_request(team->solver, &request), 0)) break;
        if (request->n > INT_MAX / sizeof(double) - SSQP_MPI_PLANE_BYTES_)
            ssqp_mpi_fail_(team, SSQP_ERROR_ARGUMENT, 0, "there are too many variables for one MPI message");
        else if (request->kind == SSQP_REQUEST_SCENARIOS)
            return request;
        else if (request->kind == SSQP_REQUEST_ITERATION_DONE)
            team->is_over = ssqp_get_status(team->solver) != SSQP_RUNNING;
        else if (request->kind == SSQP_REQUEST_FINISHED)
            team->is_over = 1;
        else
            ssqp_mpi_fail_(team, SSQP_ERROR_STATE, 0, "a function is declared or enabled, but its callback is not set");
    }
    return NULL;
}

/* Collective. Copies rank 0's state into the solvers of the others, after an error too. */
static inline void ssqp_mpi_share_state_(ssqp_mpi_team_ *team) {
    size_t size = 0;
    if (team->rank == 0) ssqp_mpi_check_(team, ssqp_save(team->solver, 0, NULL, &size), 0);
    uint64_t length = size;
    MPI_Bcast(&length, 1, MPI_UINT64_T, 0, team->comm);
    size = (size_t)length;
    char *bytes = (char *)ssqp_mpi_allocate_(team, size, 1);
    int is_ready = bytes && size > 0, are_ready = 0;
    if (is_ready && team->rank == 0) is_ready = ssqp_mpi_check_(team, ssqp_save(team->solver, size, bytes, &size), 0);
    MPI_Allreduce(&is_ready, &are_ready, 1, MPI_INT, MPI_MIN, team->comm);
    /* MPI counts are ints. */
    for (size_t sent = 0, piece = (size_t)1 << 30; are_ready && sent < size; sent += piece)
        MPI_Bcast(bytes + sent, (int)(size - sent < piece ? size - sent : piece), MPI_BYTE, 0, team->comm);
    if (are_ready && team->rank != 0 && team->solver)
        ssqp_mpi_check_(team, ssqp_load(team->solver, size, bytes), team->rank);
    free(bytes);
}

/* A solve that was cut short shows its anchor, but a loaded one is running. A cancellation cuts it short again. */
static inline void ssqp_mpi_show_anchor_(const ssqp_mpi_team_ *team) {
    const ssqp_request *request = NULL;
    if (team->result.status == SSQP_RUNNING || ssqp_get_status(team->solver) != SSQP_RUNNING) return;
    if (ssqp_get_iterations(team->solver) == 0) return;
    ssqp_cancel(team->solver);
    ssqp_next_request(team->solver, &request);
    ssqp_take_cancel(team->solver);
}

/* Why this process cannot talk over `comm` at all, or NULL. */
static inline const char *ssqp_mpi_obstacle_(MPI_Comm comm) {
    int has_begun = 0, has_ended = 0, level = 0, is_main = 0, is_inter = 0;
    MPI_Initialized(&has_begun);
    MPI_Finalized(&has_ended);
    if (!has_begun || has_ended) return "call this between MPI_Init and MPI_Finalize";
    MPI_Query_thread(&level);
    MPI_Is_thread_main(&is_main);
    if (!is_main && level < MPI_THREAD_SERIALIZED) return "only the main thread may use MPI below MPI_THREAD_SERIALIZED";
    if (comm == MPI_COMM_NULL) return "the communicator is MPI_COMM_NULL";
    MPI_Comm_test_inter(comm, &is_inter);
    return is_inter ? "the communicator is an intercommunicator" : NULL;
}

static inline void ssqp_mpi_join_(ssqp_mpi_team_ *team, MPI_Comm comm) {
    /* On a communicator of its own, no message can meet one of the caller's. */
    if (MPI_Comm_dup(comm, &team->comm) != MPI_SUCCESS) MPI_Abort(comm, EXIT_FAILURE);
    MPI_Comm_set_errhandler(team->comm, MPI_ERRORS_ARE_FATAL);
    MPI_Comm_rank(team->comm, &team->rank);
    MPI_Comm_size(team->comm, &team->size);
    /* When rank 0 only hands out, one job in reserve hides the round trip. */
    team->queue = team->size <= SSQP_MPI_SMALL_JOB_ ? SSQP_MPI_QUEUE_ : 2;
    team->slot_count = team->queue * (team->rank == 0 ? team->size : 1);
    if (!team->scenario)
        ssqp_mpi_fail_(team, SSQP_ERROR_ARGUMENT, team->rank, "the scenario callback is NULL");
    else if (team->solver || team->rank == 0) /* Without a callback, scenarios come out as requests. */
        ssqp_mpi_check_(team, ssqp_set_scenario_callback(team->solver, NULL, NULL), team->rank);
}

static inline ssqp_mpi_result ssqp_mpi_run_(ssqp_solver *solver, MPI_Comm comm, ssqp_scenario_fn scenario, void *user,
                                            ssqp_mpi_next_fn_ next, void *next_user) {
    ssqp_mpi_team_ team;
    memset(&team, 0, sizeof team);
    team.solver = solver;
    team.scenario = scenario;
    team.user = user;
    const char *obstacle = ssqp_mpi_obstacle_(comm);
    if (obstacle) {
        team.result.code = SSQP_ERROR_STATE;
        team.result.rank = MPI_UNDEFINED;
        snprintf(team.result.message, sizeof team.result.message, "%s", obstacle);
        return team.result;
    }
    ssqp_mpi_join_(&team, comm);
    if (ssqp_mpi_agree_(&team, 0)) {
        while (ssqp_mpi_run_batch_(&team, team.rank == 0 ? ssqp_mpi_next_batch_(&team, next, next_user) : NULL)) {}
        team.result.status = ssqp_get_status(solver);
        MPI_Bcast(&team.result.status, 1, MPI_INT32_T, 0, team.comm);
        /* A signal to all ranks is one cancellation, and must not stop the next solve too. */
        if (team.result.status == SSQP_CANCELLED) ssqp_take_cancel(solver);
        ssqp_mpi_share_state_(&team);
        if (ssqp_mpi_agree_(&team, 0) && solver) ssqp_mpi_show_anchor_(&team);
    }
    if (solver && scenario) ssqp_set_scenario_callback(solver, scenario, user);
    MPI_Comm_free(&team.comm);
    return team.result;
}

#endif
