/* The MEX gateway behind ssqp.Solver. It gives the library no callbacks, so no MATLAB code ever runs below a Rust
 * frame. Raising an error leaves the gateway at once: temporaries come from mxCalloc, which MATLAB then frees. */
#ifndef SSQP_GATEWAY_H
#define SSQP_GATEWAY_H

#include <mex.h>
#include <ssqp.h>

/* Octave loads MEX files into one namespace, so only mexFunction may be seen from outside. */
#if defined(__GNUC__) && !defined(_WIN32)
#pragma GCC visibility push(hidden)
#endif

#define COUNT(array) (sizeof(array) / sizeof *(array))
#define REFUSE(...) mexErrMsgIdAndTxt("ssqp:argument", __VA_ARGS__)

/* A living solver, and the sizes that the C interface expects its caller to remember. */
typedef struct Handle {
    uint64_t id;
    ssqp_solver *solver;
    size_t n, linear_rows, nonlinear_rows, list_length;
    size_t batch, width; /* scenarios in the latest request, and the length of its x */
    int has_list;
    struct Handle *next;
} Handle;

/* Takes the arguments after the handle, and gives the result or NULL. */
typedef mxArray *Command(Handle *handle, const mxArray *in[]);

/* handles.c */
Handle *find_handle(const mxArray *id);
Command create, destroy;

/* messages.c */
void check(const Handle *handle, int32_t code);
mxArray *new_report(const Handle *handle, const char *report);

/* arrays.c */
typedef struct {
    size_t count;
    const double *values; /* NULL when empty */
} Reals;
const double *read_matrix(const mxArray *array, const char *name);
Reals read_vector(const mxArray *array, const char *name);
const double *read_sized(const mxArray *array, const char *name, size_t count);
const double *read_optional(const mxArray *array, const char *name, size_t count);
double read_real(const mxArray *array, const char *name);
const int64_t *read_integers(const mxArray *array, const char *name, size_t count);
size_t read_count(const mxArray *array, const char *name);
const char *read_text(const mxArray *array, const char *name);
mxArray *new_vector(size_t count, const double *values);
mxArray *new_struct(void);
void put(mxArray *record, const char *name, mxArray *value);
void put_real(mxArray *record, const char *name, double value);

/* slopes.c */
typedef struct {
    int is_sparse;
    size_t count; /* of entries */
    const int64_t *indices;
    const double *entries;
} Slope;
const Slope *read_slopes(const mxArray *array, const char *name, size_t count, size_t n);

/* setup.c */
Command set_option, set_bounds, set_linear, set_constraints, set_hessian, set_list, set_linking, set_multipliers,
    enable;

/* requests.c */
Command next_request, answer_scenarios, answer_infeasible, add_planes, answer_objective, answer_constraints,
    answer_hessian, answer_projection, answer_master, answer_failure, begin_evaluation, begin_check, end_inspection, cancel;

/* results.c */
Command get_status, get_result, get_history, get_anchor, get_evaluation, get_check, save_bytes, save_file,
    load_checkpoint, warm_start, get_version, draw_uniform, draw_normal;

#if defined(__GNUC__) && !defined(_WIN32)
#pragma GCC visibility pop
#endif

#endif
