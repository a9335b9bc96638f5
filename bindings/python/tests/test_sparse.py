"""Sparse subgradients and planes give the bits of dense ones."""

import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import scipy.sparse
from problems import same_bits

import ssqp

N = 66
SETTINGS = {"scenarios": N, "options": {"feasibility_cuts": 1}}


def as_dict(vector):
    return {int(j): vector[j] for j in np.flatnonzero(vector)[::-1]}


def with_repeats(vector):
    used = np.tile(np.flatnonzero(vector), 2)
    return scipy.sparse.coo_array((vector[used] / 2, (0 * used, used)), shape=(1, N))


FORMS = {
    "dict": as_dict,
    "repeats": with_repeats,
    "row": scipy.sparse.csr_matrix,
    "flat": scipy.sparse.coo_array,
    "column": lambda vector: scipy.sparse.csc_array(vector[:, None]),
    "column by rows": lambda vector: scipy.sparse.csr_array(vector[:, None].astype(int)),
    "mixed": lambda vector: as_dict(vector) if vector[::2].any() else vector,
}


def recourse(x, k, form=np.asarray):
    """Scenario k pays |x[k] - k|, and needs x[k] <= 50."""
    unit = np.eye(1, N, k)[0]
    planes = [ssqp.Plane(k - x[k], form(-unit))] if k % 3 == 0 else []
    if x[k] > 50:
        return ssqp.Infeasible(x[k] - 50, form(unit), planes)
    return abs(x[k] - k), form(np.sign(x[k] - k) * unit), planes


@pytest.fixture(scope="module")
def dense():
    result = ssqp.minimize(recourse, np.zeros(N), **SETTINGS)
    assert result.success and np.allclose(result.x, np.minimum(np.arange(N), 50), atol=0.01)
    return result


@pytest.mark.parametrize("form", FORMS)
def test_one_by_one(dense, form):
    same_bits(ssqp.minimize(recourse, np.zeros(N), (FORMS[form],), **SETTINGS), dense)


@pytest.mark.parametrize("form", [scipy.sparse.csr_array, scipy.sparse.csc_matrix, lambda m: [*map(as_dict, m)]])
def test_vectorized(dense, form):
    def batch(x, ks):
        units, is_beyond = np.eye(N)[ks], x[ks] > 50
        planes = {i: [ssqp.Plane(k - x[k], {k: -1})] for i, k in enumerate(ks.tolist()) if k % 3 == 0}
        slopes = np.where(is_beyond, 1, np.sign(x[ks] - ks))[:, None] * units
        return ssqp.Batch(np.where(is_beyond, x[ks] - 50, abs(x[ks] - ks)), form(slopes), is_beyond, planes)

    same_bits(ssqp.minimize(batch, np.zeros(N), vectorized=True, **SETTINGS), dense)
    with ThreadPoolExecutor(2) as threads:
        same_bits(ssqp.minimize(batch, np.zeros(N), vectorized=True, executor=threads, **SETTINGS), dense)


@pytest.mark.parametrize(
    ("slope", "words"),
    [
        ({N: 1.0}, "has the key 66"),
        ({-1: 1.0}, "has the key -1"),
        ({0.5: 1.0}, "integers"),
        ({3: None}, "real numbers"),
        ({3: np.inf}, r"scenario 0: subgradient\[3\] is infinite"),
        (scipy.sparse.csr_array((1, N + 1)), "must have length 66"),
        (scipy.sparse.csr_array(1j * np.eye(1, N)), "real numbers"),
    ],
)
def test_bad_slopes_are_named(slope, words):
    with pytest.raises(ssqp.Error, match=words):
        ssqp.minimize(lambda x, k: (0, slope), np.zeros(N), scenarios=1)


def test_a_sparse_batch_is_never_filled_in():
    n = 100_000
    request = ssqp.Solver(None, np.zeros(n), scenarios=40).next_request()
    count = len(request.scenarios)
    answer = np.zeros(count), scipy.sparse.eye_array(count, n, format="csr")
    tracemalloc.start()
    request.answer_all(answer)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < n
