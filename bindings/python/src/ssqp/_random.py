"""Random numbers from a scenario's seed."""

from typing import Any, overload

import numpy as np
from numpy.typing import NDArray

from ._arrays import Reals, unsigned
from ._errors import ArgumentError
from ._handle import checked
from ._library import library

Seed = int | np.integer[Any]
Seeds = NDArray[np.integer[Any]] | list[int]


def _draw(name: str, scenario: Seed | Seeds, dimension: int, size: int | None) -> float | Reals:
    dimension = unsigned("dimension", dimension, 32)
    if isinstance(scenario, np.ndarray):
        if scenario.dtype.kind not in "iu" or (scenario.dtype.kind == "i" and (scenario < 0).any()):
            raise ArgumentError("scenarios must be integers from 0; a seed does not survive a conversion to float")
        seeds = np.asarray(scenario, np.uint64, order="C")
    elif isinstance(scenario, (list, tuple, range)):
        seeds = np.array([unsigned("a scenario", seed) for seed in scenario], np.uint64)
    elif size is None:
        return float(getattr(library, f"ssqp_{name}")(unsigned("scenario", scenario), dimension))
    else:
        seeds = np.array(unsigned("scenario", scenario), np.uint64)
    count = 1 if size is None else unsigned("size", size, 32)
    values = np.empty(seeds.shape if size is None else (*seeds.shape, count))
    checked(getattr(library, f"ssqp_fill_{name}")(seeds.size, seeds.ctypes.data, dimension, count, values.ctypes.data))
    return values


@overload
def uniform(scenario: Seed, dimension: int = 0, size: None = None) -> float: ...
@overload
def uniform(scenario: Seeds, dimension: int = 0, size: int | None = None) -> Reals: ...
@overload
def uniform(scenario: Seed, dimension: int = 0, *, size: int) -> Reals: ...
def uniform(scenario: Seed | Seeds, dimension: int = 0, size: int | None = None) -> float | Reals:
    """Coordinate `dimension` of a scenario, or of each in an array: uniform on (0, 1).

    With `size`, that many coordinates from `dimension` on, along a last axis. Coordinates are independent, and the
    scenarios of a sample spread evenly, which often saves many evaluations.
    """
    return _draw("uniform", scenario, dimension, size)


@overload
def normal(scenario: Seed, dimension: int = 0, size: None = None) -> float: ...
@overload
def normal(scenario: Seeds, dimension: int = 0, size: int | None = None) -> Reals: ...
@overload
def normal(scenario: Seed, dimension: int = 0, *, size: int) -> Reals: ...
def normal(scenario: Seed | Seeds, dimension: int = 0, size: int | None = None) -> float | Reals:
    """The standard normal quantile of `uniform` for the same arguments."""
    return _draw("normal", scenario, dimension, size)
