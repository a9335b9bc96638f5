/* The entry point: ssqp_gateway(command, [handle,] arguments...). */
#include "gateway.h"

#include <string.h>

enum { ALONE, ON_HANDLE };

static const struct {
    const char *name;
    Command *run;
    int handles, arguments;
} COMMANDS[] = {
    {"answer_scenarios", answer_scenarios, ON_HANDLE, 3},
    {"answer_infeasible", answer_infeasible, ON_HANDLE, 3},
    {"add_planes", add_planes, ON_HANDLE, 4},
    {"uniform", draw_uniform, ALONE, 2},
    {"normal", draw_normal, ALONE, 2},
    {"version", get_version, ALONE, 0},
    {"create", create, ALONE, 1},
    {"destroy", destroy, ALONE, 1},
    {"set_option", set_option, ON_HANDLE, 2},
    {"set_bounds", set_bounds, ON_HANDLE, 2},
    {"set_linear", set_linear, ON_HANDLE, 6},
    {"set_constraints", set_constraints, ON_HANDLE, 5},
    {"set_hessian", set_hessian, ON_HANDLE, 2},
    {"set_list", set_list, ON_HANDLE, 2},
    {"set_linking", set_linking, ON_HANDLE, 1},
    {"set_multipliers", set_multipliers, ON_HANDLE, 1},
    {"enable", enable, ON_HANDLE, 1},
    {"next_request", next_request, ON_HANDLE, 0},
    {"answer_objective", answer_objective, ON_HANDLE, 2},
    {"answer_constraints", answer_constraints, ON_HANDLE, 2},
    {"answer_hessian", answer_hessian, ON_HANDLE, 1},
    {"answer_projection", answer_projection, ON_HANDLE, 1},
    {"answer_master", answer_master, ON_HANDLE, 3},
    {"answer_failure", answer_failure, ON_HANDLE, 2},
    {"begin_evaluation", begin_evaluation, ON_HANDLE, 2},
    {"begin_check", begin_check, ON_HANDLE, 1},
    {"end_inspection", end_inspection, ON_HANDLE, 0},
    {"cancel", cancel, ON_HANDLE, 0},
    {"status", get_status, ON_HANDLE, 0},
    {"result", get_result, ON_HANDLE, 0},
    {"history", get_history, ON_HANDLE, 0},
    {"anchor", get_anchor, ON_HANDLE, 0},
    {"evaluation", get_evaluation, ON_HANDLE, 0},
    {"check", get_check, ON_HANDLE, 0},
    {"save_bytes", save_bytes, ON_HANDLE, 0},
    {"save_file", save_file, ON_HANDLE, 1},
    {"load", load_checkpoint, ON_HANDLE, 1},
    {"warm_start", warm_start, ON_HANDLE, 1},
};

void mexFunction(int nlhs, mxArray *plhs[], int nrhs, const mxArray *prhs[]) {
    if (nrhs < 1 || nlhs > 1) REFUSE("ssqp_gateway takes a command and gives at most one result; use ssqp.Solver");
    const char *name = read_text(prhs[0], "the command");
    for (size_t i = 0; i < COUNT(COMMANDS); i++) {
        if (strcmp(name, COMMANDS[i].name) != 0) continue;
        int handles = COMMANDS[i].handles, wanted = handles + COMMANDS[i].arguments;
        if (nrhs - 1 != wanted) REFUSE("%s takes %d arguments, not %d", name, wanted, nrhs - 1);
        mxArray *result = COMMANDS[i].run(handles ? find_handle(prhs[1]) : NULL, prhs + 1 + handles);
        /* There is always room for one result, which becomes `ans`. */
        if (result) plhs[0] = result;
        return;
    }
    REFUSE("unknown command %s", name);
}
