"""Subgradients and the slopes of planes, which stay sparse if they are given so."""

from collections.abc import Mapping
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._arrays import Indices, Reals, indices, is_sparse, reals, vector
from ._errors import ArgumentError


class SparseMatrix(Protocol):
    """One of `scipy.sparse`."""

    def tocoo(self) -> Any: ...


SlopeLike = ArrayLike | SparseMatrix | Mapping[int, float]


class Sparse(NamedTuple):
    indices: Indices
    entries: Reals


class SparseRows(NamedTuple):
    """Row i has the indices and entries from `starts[i]` to `starts[i + 1]`."""

    starts: NDArray[np.uintp]
    indices: Indices
    entries: Reals

    def row(self, i: int) -> Sparse:
        span = slice(self.starts[i], self.starts[i + 1])
        return Sparse(self.indices[span], self.entries[span])


def sparse_slope(name: str, given: Any, n: int) -> Sparse | None:
    """A copy. None if it is dense, or of a wrong shape, which is then refused as that of a dense one is."""
    if type(given) is np.ndarray or type(given) is list:
        return None
    if isinstance(given, Mapping):
        keys = indices(f"the keys of {name}", list(given))
        for key in given:
            if not 0 <= key < n:
                raise ArgumentError(f"{name} has the key {key}, but the linking variables count from 0 to {n - 1}")
        return Sparse(keys, vector(name, list(given.values()), len(given)))
    if not is_sparse(given) or given.shape not in ((n,), (1, n), (n, 1)):
        return None
    is_column = given.shape[-1] != n
    if getattr(given, "format", None) == ("csc" if is_column else "csr"):
        places = given.indices
    else:
        given = given.tocoo()
        places = given.row if is_column else given.col
    return Sparse(places.astype(np.int64), reals(name, given.data).copy())


def sparse_rows(name: str, given: Any, shape: tuple[int, int]) -> SparseRows | None:
    """The same for a matrix, or for a list with a sparse vector for each row."""
    if is_sparse(given) and given.shape == shape:
        stored = given.tocsr()
        starts, entries = stored.indptr.astype(np.uintp), reals(name, stored.data).copy()
        return SparseRows(starts, stored.indices.astype(np.int64), entries)
    if not isinstance(given, (list, tuple)) or len(given) != shape[0]:
        return None
    rows = []
    for item in given:
        if (row := sparse_slope(name, item, shape[1])) is None:
            return None
        rows.append(row)
    starts = np.cumsum([0, *(len(row.indices) for row in rows)], dtype=np.uintp)
    return SparseRows(starts, np.concatenate([r.indices for r in rows]), np.concatenate([r.entries for r in rows]))
