/* The library's errors and reports, in MATLAB's terms. */
#include "gateway.h"

#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static int ends_with(const char *start, const char *end, const char *word) {
    return (size_t)(end - start) >= strlen(word) && strncmp(end - strlen(word), word, strlen(word)) == 0;
}

/* Counts a list's scenarios from 1, in "scenario 3" and "scenarios 3, 5". Only the first `span` bytes are searched. */
static const char *renumbered(const Handle *handle, const char *text, size_t span) {
    if (!handle || !handle->has_list) return text;
    const size_t room = 2 * strlen(text) + 1; /* a number grows by at most one digit */
    char *copy = mxCalloc(room, 1), *out = copy, *after_number = NULL;
    for (const char *at = text; *at;) {
        const int is_named = ends_with(text, at, "scenario ") || ends_with(text, at, "scenarios ");
        const int is_next = after_number && at - after_number == 2 && *after_number == ',';
        if (at < text + span && isdigit((unsigned char)*at) && (is_named || is_next)) {
            out += snprintf(out, room - (size_t)(out - copy), "%llu", strtoull(at, &after_number, 10) + 1);
            at = after_number;
        } else {
            *out++ = *at++;
        }
    }
    return copy;
}

static const char *identifier(int32_t code) {
    switch (code) {
    case SSQP_ERROR_ARGUMENT: return "ssqp:argument";
    case SSQP_ERROR_OPTION: return "ssqp:option";
    case SSQP_ERROR_STATE: return "ssqp:state";
    case SSQP_ERROR_CALLBACK: return "ssqp:callback";
    case SSQP_ERROR_NUMERICAL: return "ssqp:numerical";
    case SSQP_ERROR_CHECKPOINT: return "ssqp:checkpoint";
    case SSQP_ERROR_IO: return "ssqp:io";
    case SSQP_ERROR_MEMORY: return "ssqp:memory";
    default: return "ssqp:panic";
    }
}

/* Raises the error behind a negative code. `handle` is NULL for a call that had no solver. */
void check(const Handle *handle, int32_t code) {
    if (code >= 0) return;
    const char *message = ssqp_last_error(handle ? handle->solver : NULL);
    /* What follows a colon may be the user's own words. */
    mexErrMsgIdAndTxt(identifier(code), "%s", renumbered(handle, message, strcspn(message, ":")));
}

mxArray *new_report(const Handle *handle, const char *report) {
    return mxCreateString(renumbered(handle, report, strlen(report)));
}
