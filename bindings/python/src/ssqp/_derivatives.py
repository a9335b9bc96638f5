"""Derivative matrices as the library wants them: the entries of a fixed pattern."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from ._arrays import Indices, Reals, is_sparse, matrix, reals
from ._errors import ArgumentError

# Up to this many entries a pattern is dense, which costs little and can miss nothing.
_DENSE_ENTRIES = 10_000
# Balances the truncation and the rounding of a second-order difference.
_RELATIVE_STEP = float(np.finfo(float).eps) ** (1 / 3)


def triplets(name: str, given: Any, shape: tuple[int, int]) -> tuple[Indices, Indices, Reals]:
    """The stored entries of a sparse matrix, or the nonzeros of a dense one."""
    if not is_sparse(given) or len(given.shape) == 1:
        dense = matrix(name, given, shape)
        rows, columns = np.nonzero(dense)
        return rows.astype(np.int64), columns.astype(np.int64), dense[rows, columns]
    if given.shape != shape:
        raise ArgumentError(f"{name} has shape {given.shape}, but must have shape {shape}")
    stored = given.tocoo()
    return stored.row.astype(np.int64), stored.col.astype(np.int64), reals(name, stored.data)


class Pattern:
    """The positions at which a matrix may have entries. Of a symmetric one, only those in the lower triangle."""

    def __init__(self, shape: tuple[int, int], samples: Iterable[tuple[str, Any]], is_symmetric: bool = False) -> None:
        """`samples` are named values of the matrix at a few points. A dense one makes the pattern dense."""
        self._shape, self._is_symmetric = shape, is_symmetric
        keys = [np.empty(0, np.int64)]
        for name, sample in samples if shape[0] * shape[1] > _DENSE_ENTRIES else [("", None)]:
            if not is_sparse(sample):
                keys = [np.arange(shape[0] * shape[1], dtype=np.int64)]
                break
            rows, columns, _ = triplets(name, sample, shape)
            keys.append(rows * shape[1] + columns)
        every = np.unique(np.concatenate(keys))
        self._keys = every[every // shape[1] >= every % shape[1]] if is_symmetric else every
        self.rows, self.columns = np.divmod(self._keys, shape[1])

    def entries(self, name: str, given: Any) -> Reals:
        if not is_sparse(given) and len(self._keys) == self._shape[0] * self._shape[1]:
            return matrix(name, given, self._shape).reshape(-1)
        rows, columns, values = triplets(name, given, self._shape)
        kept = (values != 0) & ((rows >= columns) | (not self._is_symmetric))
        keys, values = (rows * self._shape[1] + columns)[kept], values[kept]
        places = np.searchsorted(self._keys, keys)
        strays = keys[np.append(self._keys, -1)[places] != keys]
        if len(strays):
            raise ArgumentError(
                f"{name} has an entry at {divmod(int(strays[0]), self._shape[1])}, where it had none near the start. "
                "Store the same positions at every x, with explicit zeros if need be."
            )
        return np.bincount(places, values, len(self._keys)).astype(np.float64)


def differences(function: Callable[[Reals], Reals], x: Reals, lower: Reals, upper: Reals) -> Reals:
    """The Jacobian by second-order differences that stay within the bounds."""

    def at(j: int, step: float) -> Reals:
        moved = x.copy()
        moved[j] += step
        return function(moved).copy()

    here = function(x.copy()).copy()
    jacobian = np.zeros((len(here), len(x)))
    for j, (below, above) in enumerate(zip(x - lower, upper - x, strict=True)):
        step = _RELATIVE_STEP * max(1.0, abs(x[j]))
        if min(below, above) >= step:
            jacobian[:, j] = (at(j, step) - at(j, -step)) / (2 * step)
        elif max(below, above) > 0:
            step = min(step, above / 2) if above >= below else -min(step, below / 2)
            jacobian[:, j] = (4 * at(j, step) - at(j, 2 * step) - 3 * here) / (2 * step)
    return jacobian
