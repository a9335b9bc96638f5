/*
 * Part of ssqp_mpi.h: one batch of scenarios, as rank 0 and as the other ranks see it.
 * SPDX-License-Identifier: MIT OR Apache-2.0
 *
 * A job is one scenario. Its reply is a head, and the bytes of ssqp_pack_scenario. Neither is sent by a blocking call, so
 * nothing depends on MPI's buffering, and a rank that is busy in a scenario holds no other up. Bytes beyond the room
 * in a reply follow in pieces while their rank waits, and the next batch has more room.
 */

#ifndef SSQP_MPI_BATCH_H
#define SSQP_MPI_BATCH_H

#include "../ssqp.h"

#include <math.h>
#include <mpi.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { SSQP_MPI_TAG_JOB_, SSQP_MPI_TAG_REPLY_, SSQP_MPI_TAG_PIECE_, SSQP_MPI_TAG_END_ };
enum {
    /* Up to this many ranks, rank 0 evaluates too. Beyond, its absence costs the others more than it adds. */
    SSQP_MPI_SMALL_JOB_ = 8,
    /* The most jobs that a rank holds. They keep it busy while rank 0 is in a scenario of its own. */
    SSQP_MPI_QUEUE_ = 4,
    /* The most bytes that a reply keeps beyond a dense subgradient, since rank 0 holds a few replies for every rank. */
    SSQP_MPI_PLANE_BYTES_ = 1 << 20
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

typedef struct ssqp_mpi_head_ {
    /* Of the packed answer. 0 if its rank had no memory for it. */
    uint64_t size;
    uint64_t is_cancelled;
} ssqp_mpi_head_;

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

    /* `room` is the number of bytes that a reply holds after its head. `packed` is this rank's latest answer. */
    size_t n, count, room;
    double *x;
    char *replies;
    const char *packed;
    /* Rank 0 has `queue` slots for each rank, itself included. The others have only their own. */
    int slot_count;
    MPI_Request *requests;

    /* The rest is rank 0's. A member's position is its place in the latest request, or SIZE_MAX once answered. */
    ssqp_mpi_slot_ *slots;
    int *loads;
    uint64_t *scenarios;
    size_t *positions, handed_out, answered, most_bytes;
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

/* How many of an answer's bytes go into one message, when `sent` have gone before. */
static inline size_t ssqp_mpi_piece_(const ssqp_mpi_team_ *team, ssqp_mpi_head_ head, size_t sent) {
    return head.size - sent < team->room ? (size_t)head.size - sent : team->room;
}

static inline size_t ssqp_mpi_width_(const ssqp_mpi_team_ *team) { return sizeof(ssqp_mpi_head_) + team->room; }

static inline char *ssqp_mpi_reply_(const ssqp_mpi_team_ *team, int slot) {
    return team->replies + (size_t)slot * ssqp_mpi_width_(team);
}

static inline ssqp_mpi_head_ ssqp_mpi_evaluate_(ssqp_mpi_team_ *team, uint64_t scenario) {
    size_t size = 0;
    const void *bytes = "";
    ssqp_pack_scenario(team->scenario, team->user, scenario, team->n, team->x, &size, &bytes);
    team->packed = (const char *)bytes;
    const ssqp_mpi_head_ head = {size, (uint64_t)ssqp_take_cancel(team->solver)};
    return head;
}

static inline void ssqp_mpi_serve_batch_(ssqp_mpi_team_ *team) {
    for (int slot = 0;; slot = (slot + 1) % team->queue) {
        uint64_t scenario = 0;
        MPI_Status status;
        MPI_Recv(&scenario, 1, MPI_UINT64_T, 0, MPI_ANY_TAG, team->comm, &status);
        if (status.MPI_TAG == SSQP_MPI_TAG_END_) break;
        MPI_Wait(&team->requests[slot], MPI_STATUS_IGNORE);
        char *reply = ssqp_mpi_reply_(team, slot);
        const ssqp_mpi_head_ head = ssqp_mpi_evaluate_(team, scenario);
        const size_t first = ssqp_mpi_piece_(team, head, 0);
        memcpy(reply, &head, sizeof head);
        memcpy(reply + sizeof head, team->packed, first);
        MPI_Isend(reply, (int)(sizeof head + first), MPI_BYTE, 0, SSQP_MPI_TAG_REPLY_, team->comm, &team->requests[slot]);
        /* Synchronous, so that the pieces of two replies are never on their way at once. */
        for (size_t sent = first; sent < head.size; sent += team->room)
            MPI_Ssend(team->packed + sent, (int)ssqp_mpi_piece_(team, head, sent), MPI_BYTE, 0, SSQP_MPI_TAG_PIECE_,
                      team->comm);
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

/* Joins an answer that did not fit its reply. NULL without memory, but the pieces are received: their rank waits. */
static inline char *ssqp_mpi_gather_(ssqp_mpi_team_ *team, ssqp_mpi_head_ head, const char *first, int rank) {
    char *whole = (char *)malloc((size_t)head.size);
    if (whole) memcpy(whole, first, team->room);
    /* Rank 0 has no use for its own replies. */
    for (size_t got = team->room; got < head.size; got += team->room)
        MPI_Recv(whole ? whole + got : team->replies, (int)ssqp_mpi_piece_(team, head, got), MPI_BYTE, rank,
                 SSQP_MPI_TAG_PIECE_, team->comm, MPI_STATUS_IGNORE);
    return whole;
}

static inline void ssqp_mpi_answer_(ssqp_mpi_team_ *team, size_t member, ssqp_mpi_head_ head, const char *bytes, int rank) {
    /* An error ends an evaluation, and a later answer would go to the solve instead. */
    if (team->result.code != SSQP_OK) return;
    if (head.size > team->most_bytes) team->most_bytes = (size_t)head.size;
    if (bytes && head.size > 0)
        ssqp_mpi_check_(team, ssqp_answer_packed(team->solver, team->positions[member], (size_t)head.size, bytes), rank);
    else
        ssqp_mpi_fail_(team, SSQP_ERROR_MEMORY, rank, "out of memory for a scenario's answer");
    team->positions[member] = SIZE_MAX;
    team->answered++;
    const int is_cancelled = head.is_cancelled && !team->is_over;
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
        MPI_Irecv(ssqp_mpi_reply_(team, slot), (int)ssqp_mpi_width_(team), MPI_BYTE, rank, SSQP_MPI_TAG_REPLY_,
                  team->comm, &team->requests[slot]);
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
    ssqp_mpi_head_ head;
    memcpy(&head, ssqp_mpi_reply_(team, slot), sizeof head);
    const char *first = ssqp_mpi_reply_(team, slot) + sizeof head;
    char *whole = head.size > team->room ? ssqp_mpi_gather_(team, head, first, rank) : NULL;
    ssqp_mpi_answer_(team, team->slots[slot].member, head, head.size > team->room ? whole : first, rank);
    free(whole);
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
        const ssqp_mpi_head_ head = ssqp_mpi_evaluate_(team, team->scenarios[member]);
        ssqp_mpi_answer_(team, member, head, team->packed, 0);
    }
    /* Every rank now waits in a receive, so these sends cannot block for long. */
    for (int rank = 1; rank < team->size; rank++) MPI_Send(NULL, 0, MPI_UINT64_T, rank, SSQP_MPI_TAG_END_, team->comm);
}

#endif
