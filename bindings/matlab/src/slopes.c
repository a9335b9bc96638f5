/* Subgradients and the slopes of planes, which stay sparse if they are given so. */
#include "gateway.h"

/* The library cannot see the length of a sparse one. So one of a wrong length is filled in, and refused there. */
static int stays_sparse(const mxArray *array, size_t count, size_t n) {
    const size_t height = mxGetM(array), width = mxGetN(array);
    const int fits = (height == n && width == count) || (count == 1 && height == 1 && width == n);
    return fits && mxIsSparse(array) && mxIsDouble(array) && !mxIsComplex(array);
}

static void read_sparse(const mxArray *array, size_t count, Slope *slopes) {
    const size_t width = mxGetN(array);
    const mwIndex *starts = mxGetJc(array), *rows = mxGetIr(array);
    int64_t *indices = mxCalloc((size_t)starts[width] + 1, sizeof *indices);
    const int is_row = width != count;
    for (size_t j = 0; j < width; j++) {
        for (mwIndex k = starts[j]; k < starts[j + 1]; k++) indices[k] = 1 + (is_row ? (int64_t)j : (int64_t)rows[k]);
    }
    for (size_t i = 0; i < count; i++) {
        const size_t first = (size_t)starts[i], end = (size_t)starts[is_row ? width : i + 1];
        slopes[i] = (Slope){1, end - first, indices + first, end > first ? mxGetPr(array) + first : NULL};
    }
}

/* `count` slopes over `n` linking variables: the columns of a matrix, or a single vector that may be a row. */
const Slope *read_slopes(const mxArray *array, const char *name, size_t count, size_t n) {
    Slope *slopes = mxCalloc(count + 1, sizeof *slopes);
    if (stays_sparse(array, count, n)) {
        read_sparse(array, count, slopes);
        return slopes;
    }
    const double *columns = count == 1 ? read_vector(array, name).values : read_matrix(array, name);
    if (count > 1 && mxGetN(array) != count) REFUSE("%s needs a column for each of %.0f values", name, (double)count);
    const size_t height = count == 1 ? mxGetNumberOfElements(array) : mxGetM(array);
    for (size_t i = 0; i < count; i++) slopes[i] = (Slope){0, height, NULL, columns ? columns + i * height : NULL};
    return slopes;
}
