/*
 * Part of ssqp_mpi.h: one batch of scenarios, as rank 0 and as the other ranks see it.
 * SPDX-License-Identifier: MIT OR Apache-2.0
 *
 * A job is one scenario. Its reply is the doubles below, the subgradient, and any further planes. Neither is sent by a
 * blocking call, so nothing depends on MPI's buffering, and a rank that is busy in a scenario holds no other up.
 * Planes beyond the room in a reply follow one by one while their rank waits, and the next batch has more room.
 */

#ifndef SSQP_MPI_BATCH_H
#define SSQP_MPI_BATCH_H

#include "../ssqp.h"

#include <math.h>
#include <mpi.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { SSQP_MPI_CODE_, SSQP_MPI_CANCEL_, SSQP_MPI_PLANE_COUNT_, SSQP_MPI_VALUE_, SSQP_MPI_SUBGRADIENT_ };
enum { SSQP_MPI_TAG_JOB_, SSQP_MPI_TAG_REPLY_, SSQP_MPI_TAG_PLANE_, SSQP_MPI_TAG_END_ };
enum {
    /* Up to this many ranks, rank 0 evaluates too. Beyond, its absence costs the others more than it adds. */
    SSQP_MPI_SMALL_JOB_ = 8,
    /* The most jobs that a rank holds. They keep it busy while rank 0 is in a scenario of its own. */
    SSQP_MPI_QUEUE_ = 4,
    /* The most doubles that a reply keeps for planes, since rank 0 holds a few replies for every rank. */
    SSQP_MPI_PLANE_DOUBLES_ = 1 << 17
};

/** How ssqp_mpi_solve ended. The same on every rank. */
typedef struct ssqp_mpi_result {
    /** What the call returned: SSQP_OK or an error code. */
    int32_t code;
    /** The status of rank 0's solver. Where that is at a limit of its own, the others' are cancelled. */
    int32_t status;
    /** After an error, the rank where it arose and its message. Otherwise 0 and "". */
    int32_t rank;
    char message[1012];
} ssqp_mpi_result;

/* A place in a rank's queue. */
typedef struct ssqp_mpi_slot_ {
    size_t member;
    MPI_Request job;
} ssqp_mpi_slot_;

typedef struct ssqp_mpi_team_ {
    ssqp_solver *solver;
    ssqp_scenario_fn scenario;
    void *user;
    MPI_Comm comm;
    int rank, size, queue;
    ssqp_mpi_result result;
    /* Set on rank 0 by an error, a cancellation or the end of the solve. */
    int is_over;

    /* `room` is the number of planes that a reply holds. `planes` are all those of this rank's latest scenario. */
    size_t n, count, room;
    double *x, *replies;
    const double *planes;
    /* Rank 0 has `queue` slots for each rank, itself included. The others have only their own. */
    int slot_count;
    MPI_Request *requests;

    /* The rest is rank 0's. A member's position is its place in the latest request, or SIZE_MAX once answered. */
    ssqp_mpi_slot_ *slots;
    int *loads;
    uint64_t *scenarios;
    size_t *positions, handed_out, answered, most_planes;
    int in_flight;
    double last_asked;
} ssqp_mpi_team_;

/* Only the first error counts: later ones tend to follow from it. */
static inline void ssqp_mpi_fail_(ssqp_mpi_team_ *team, int32_t code, int rank, const char *message) {
    team->is_over = 1;
    if (team->result.code != SSQP_OK) return;
    team->result.code = code;
    team->result.rank = rank;
    snprintf(team->result.message, sizeof team->result.message, "rank %d: %.990s", rank, message);
}

static inline int ssqp_mpi_check_(ssqp_mpi_team_ *team, int32_t code, int rank) {
    if (code < 0) ssqp_mpi_fail_(team, code, rank, ssqp_last_error(team->solver));
    return code >= 0;
}

/* A plane is its kind, its value and its slope. */
static inline size_t ssqp_mpi_plane_width_(const ssqp_mpi_team_ *team) { return team->n + 2; }

/* The length of a reply with so many planes. */
static inline int ssqp_mpi_length_(const ssqp_mpi_team_ *team, size_t planes) {
    const size_t held = planes < team->room ? planes : team->room;
    return (int)(SSQP_MPI_SUBGRADIENT_ + team->n + held * ssqp_mpi_plane_width_(team));
}

static inline int ssqp_mpi_width_(const ssqp_mpi_team_ *team) { return ssqp_mpi_length_(team, team->room); }

static inline double *ssqp_mpi_reply_(const ssqp_mpi_team_ *team, int slot) {
    return team->replies + (size_t)slot * (size_t)ssqp_mpi_width_(team);
}

/* The code in the reply is NaN if a plane was refused. */
static inline void ssqp_mpi_evaluate_(ssqp_mpi_team_ *team, uint64_t scenario, double *reply) {
    const int plain = ssqp_mpi_length_(team, 0);
    ssqp_reply said = {0, 0, NULL};
    for (int i = 0; i < plain; i++) reply[i] = NAN;
    if (ssqp_call_scenario(team->scenario, team->user, scenario, team->n, team->x, reply + SSQP_MPI_VALUE_,
                           reply + SSQP_MPI_SUBGRADIENT_, &said) == SSQP_OK)
        reply[SSQP_MPI_CODE_] = said.code;
    reply[SSQP_MPI_CANCEL_] = ssqp_take_cancel(team->solver);
    reply[SSQP_MPI_PLANE_COUNT_] = (double)said.plane_count;
    team->planes = said.planes;
    for (int i = plain; i < ssqp_mpi_length_(team, said.plane_count); i++) reply[i] = said.planes[i - plain];
}

static inline void ssqp_mpi_serve_batch_(ssqp_mpi_team_ *team) {
    for (int slot = 0;; slot = (slot + 1) % team->queue) {
        uint64_t scenario = 0;
        MPI_Status status;
        MPI_Recv(&scenario, 1, MPI_UINT64_T, 0, MPI_ANY_TAG, team->comm, &status);
        if (status.MPI_TAG == SSQP_MPI_TAG_END_) break;
        MPI_Wait(&team->requests[slot], MPI_STATUS_IGNORE);
        double *reply = ssqp_mpi_reply_(team, slot);
        ssqp_mpi_evaluate_(team, scenario, reply);
        const size_t planes = (size_t)reply[SSQP_MPI_PLANE_COUNT_], width = ssqp_mpi_plane_width_(team);
        MPI_Isend(reply, ssqp_mpi_length_(team, planes), MPI_DOUBLE, 0, SSQP_MPI_TAG_REPLY_, team->comm,
                  &team->requests[slot]);
        /* Synchronous, so that the planes of two replies are never on their way at once. */
        for (size_t k = team->room; k < planes; k++)
            MPI_Ssend(team->planes + k * width, (int)width, MPI_DOUBLE, 0, SSQP_MPI_TAG_PLANE_, team->comm);
    }
    for (int slot = 0; slot < team->queue; slot++) MPI_Wait(&team->requests[slot], MPI_STATUS_IGNORE);
}

/* Asking again lets the solver notice a cancellation or its time limit. It renumbers the open members. */
static inline void ssqp_mpi_ask_again_(ssqp_mpi_team_ *team) {
    const ssqp_request *request = NULL;
    team->last_asked = MPI_Wtime();
    if (team->is_over || team->answered == team->count) return;
    if (!ssqp_mpi_check_(team, ssqp_next_request(team->solver, &request), 0)) return;
    team->is_over = request->kind != SSQP_REQUEST_SCENARIOS;
    for (size_t member = 0, open = 0; member < team->count && !team->is_over; member++)
        if (team->positions[member] != SIZE_MAX) team->positions[member] = open++;
}

/* Hands in a reply's planes, and gives the first error. All are received in any case, since their rank waits. */
static inline int32_t ssqp_mpi_take_planes_(ssqp_mpi_team_ *team, size_t position, const double *reply, int rank) {
    const size_t count = (size_t)reply[SSQP_MPI_PLANE_COUNT_], width = ssqp_mpi_plane_width_(team);
    int32_t code = team->result.code;
    if (count > team->most_planes) team->most_planes = count;
    for (size_t k = 0; k < count; k++) {
        /* Rank 0's own reply is free while it reads another's. */
        const double *plane = team->replies;
        if (rank == 0)
            plane = team->planes + k * width;
        else if (k < team->room)
            plane = reply + ssqp_mpi_length_(team, k);
        else
            MPI_Recv(team->replies, (int)width, MPI_DOUBLE, rank, SSQP_MPI_TAG_PLANE_, team->comm, MPI_STATUS_IGNORE);
        if (code == SSQP_OK)
            code = ssqp_answer_plane(team->solver, position, (int32_t)plane[0], plane[1], team->n, plane + 2);
    }
    return code;
}

static inline void ssqp_mpi_answer_(ssqp_mpi_team_ *team, size_t member, const double *reply, int rank) {
    const size_t position = team->positions[member];
    const double returned = reply[SSQP_MPI_CODE_], value = reply[SSQP_MPI_VALUE_], *slope = reply + SSQP_MPI_SUBGRADIENT_;
    int32_t code = ssqp_mpi_take_planes_(team, position, reply, rank);
    /* An error ends an evaluation, and a later answer would go to the solve instead. */
    if (team->result.code != SSQP_OK) return;
    if (code == SSQP_OK && returned == 0) {
        code = ssqp_answer_scenario(team->solver, position, value, team->n, slope);
    } else if (code == SSQP_OK && returned == SSQP_SCENARIO_INFEASIBLE) {
        code = ssqp_answer_infeasible(team->solver, position, value, team->n, slope);
    } else {
        char cause[200] = "ssqp_add_plane refused one of its planes";
        if (code != SSQP_OK)
            snprintf(cause, sizeof cause, "%s", ssqp_last_error(team->solver));
        else if (!isnan(returned))
            snprintf(cause, sizeof cause, "it returned %d", (int)returned);
        code = ssqp_answer_failure(team->solver, position, cause);
    }
    ssqp_mpi_check_(team, code, rank);
    team->positions[member] = SIZE_MAX;
    team->answered++;
    const int is_cancelled = reply[SSQP_MPI_CANCEL_] != 0 && !team->is_over;
    if (is_cancelled) ssqp_cancel(team->solver);
    if (is_cancelled || MPI_Wtime() - team->last_asked > 0.02) ssqp_mpi_ask_again_(team);
}

/* Queues shorten toward the end of the batch, so that no job waits behind a long one while another rank is idle. */
static inline void ssqp_mpi_hand_out_(ssqp_mpi_team_ *team, int rank, int most) {
    while (!team->is_over && team->loads[rank] < most &&
           team->count - team->handed_out > (size_t)team->loads[rank] * (size_t)team->size) {
        int slot = rank * team->queue;
        while (team->requests[slot] != MPI_REQUEST_NULL) slot++;
        const size_t member = team->slots[slot].member = team->handed_out++;
        MPI_Irecv(ssqp_mpi_reply_(team, slot), ssqp_mpi_width_(team), MPI_DOUBLE, rank, SSQP_MPI_TAG_REPLY_, team->comm,
                  &team->requests[slot]);
        MPI_Isend(&team->scenarios[member], 1, MPI_UINT64_T, rank, SSQP_MPI_TAG_JOB_, team->comm, &team->slots[slot].job);
        team->loads[rank]++;
        team->in_flight++;
    }
}

/* Takes one reply, and refills that rank's queue. Gives 0 if none has arrived. */
static inline int ssqp_mpi_collect_(ssqp_mpi_team_ *team, int waits) {
    int slot = MPI_UNDEFINED, has_arrived = 0;
    if (waits) MPI_Waitany(team->slot_count, team->requests, &slot, MPI_STATUS_IGNORE);
    /* A first test may only set a message moving, and leave it for the next to report. */
    for (int test = 0; test < 2 && slot == MPI_UNDEFINED; test++)
        MPI_Testany(team->slot_count, team->requests, &slot, &has_arrived, MPI_STATUS_IGNORE);
    if (slot == MPI_UNDEFINED) return 0;
    const int rank = slot / team->queue;
    MPI_Wait(&team->slots[slot].job, MPI_STATUS_IGNORE);
    team->loads[rank]--;
    team->in_flight--;
    ssqp_mpi_answer_(team, team->slots[slot].member, ssqp_mpi_reply_(team, slot), rank);
    ssqp_mpi_hand_out_(team, rank, team->queue);
    return 1;
}

static inline void ssqp_mpi_lead_batch_(ssqp_mpi_team_ *team, const uint64_t *scenarios) {
    memcpy(team->scenarios, scenarios, team->count * sizeof *scenarios);
    for (size_t member = 0; member < team->count; member++) team->positions[member] = member;
    team->handed_out = team->answered = 0;
    ssqp_mpi_ask_again_(team);
    for (int most = 1; most <= team->queue; most++)
        for (int rank = 1; rank < team->size; rank++) ssqp_mpi_hand_out_(team, rank, most);
    for (;;) {
        const int works = team->size <= SSQP_MPI_SMALL_JOB_ && !team->is_over && team->handed_out < team->count;
        if (team->in_flight > 0 && ssqp_mpi_collect_(team, !works)) continue;
        if (!works) break;
        const size_t member = team->handed_out++;
        ssqp_mpi_evaluate_(team, team->scenarios[member], team->replies);
        ssqp_mpi_answer_(team, member, team->replies, 0);
    }
    /* Every rank now waits in a receive, so these sends cannot block for long. */
    for (int rank = 1; rank < team->size; rank++) MPI_Send(NULL, 0, MPI_UINT64_T, rank, SSQP_MPI_TAG_END_, team->comm);
}

#endif
