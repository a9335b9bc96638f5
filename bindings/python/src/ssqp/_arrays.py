"""Turns what the caller gives into arrays that the C interface can read."""

import ctypes
import operator
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from ._errors import ArgumentError

Reals = NDArray[np.float64]
Indices = NDArray[np.int64]
Scenarios = NDArray[np.uint64]
Scalar = TypeVar("Scalar", bound=np.generic)


def reals(name: str, given: Any) -> Reals:
    """A dense, contiguous array, of any shape. NumPy alone would read None as NaN and drop an imaginary part."""
    try:
        array = np.asarray(given.toarray() if is_sparse(given) else given)
        if array.dtype.kind in "fiub" or (array.dtype.kind == "O" and all(v is not None for v in array.flat)):
            return np.asarray(array, np.float64, order="C")
    except (TypeError, ValueError):
        pass
    raise ArgumentError(f"{name} must hold real numbers, but is {given!r:.80}")


def number(name: str, given: Any) -> float:
    return given if isinstance(given, float) else float(vector(name, given, 1)[0])


def vector(name: str, given: Any, length: int | None = None) -> Reals:
    """A row, a column or a single number will do."""
    array = reals(name, given)
    if array.ndim != 1 and sum(extent != 1 for extent in array.shape) <= 1:
        array = array.reshape(-1)
    if array.ndim != 1 or length not in (None, len(array)):
        wanted = "be a vector" if length is None else f"have length {length}"
        raise ArgumentError(f"{name} has shape {array.shape}, but must {wanted}")
    return array


def matrix(name: str, given: Any, shape: tuple[int, int]) -> Reals:
    """A vector will do for a single row or column."""
    array = reals(name, given)
    if array.shape != shape and not (array.ndim < 2 and 1 in shape and array.size == shape[0] * shape[1]):
        raise ArgumentError(f"{name} has shape {array.shape}, but must have shape {shape}")
    return array.reshape(shape)


def spread(name: str, given: Any, length: int) -> Reals:
    """A single number stands for all entries."""
    array = vector(name, given)
    return np.full(length, array[0]) if len(array) == 1 else vector(name, array, length)


def indices(name: str, given: Any) -> Indices:
    array = np.asarray(given)
    if array.ndim != 1 or (array.size and array.dtype.kind not in "iu"):
        raise ArgumentError(f"{name} must be a vector of integers, but is {given!r:.80}")
    return np.ascontiguousarray(array, np.int64)


def unsigned(name: str, given: Any, bits: int = 64) -> int:
    """ctypes would wrap an integer that is out of range."""
    try:
        value = operator.index(given)
    except TypeError:
        value = -1
    if not 0 <= value < 1 << bits:
        raise ArgumentError(f"{name} must be an integer from 0 to 2^{bits} - 1, but is {given!r:.80}")
    return value


def is_sparse(given: Any) -> bool:
    return hasattr(given, "tocoo")


def copied(address: int | None, count: int, kind: type[Scalar]) -> NDArray[Scalar]:
    """A copy of the library's memory."""
    array = np.empty(count, kind)
    if count and address:
        ctypes.memmove(array.ctypes.data, address, array.nbytes)
    return array
