"""What the solver tells its caller."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, fields
from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np

from ._arrays import Reals

FIGURES = (
    "objective",
    "standard_error",
    "half_width",
    "violation",
    "stationarity",
    "step_norm",
    "alpha",
    "theta",
    "beta",
    "sample_size",
    "evaluations",
)


class Status(IntEnum):
    """Where a solve stands, by the numbers of the C interface. Only CONVERGED claims a solution."""

    RUNNING = 0
    CONVERGED = 1
    ITERATION_LIMIT = 2
    EVALUATION_LIMIT = 3
    TIME_LIMIT = 4
    CANCELLED = 5
    STALLED = 6
    INFEASIBLE = 7
    UNBOUNDED = 8

    def __str__(self) -> str:
        return self.name.lower()

    def __format__(self, specification: str) -> str:
        return format(str(self), specification)


class Estimate(NamedTuple):
    """`objective` ± `half_width` is a 95% confidence interval."""

    objective: float
    half_width: float


class DerivativeCheck(NamedTuple):
    """How many entries are wrong, and a text that names them and any kinks."""

    errors: int
    report: str


@dataclass(frozen=True, eq=False, repr=False)
class Iterate(Mapping[str, Any]):
    """A point and its figures, which are NaN where not computed. As in SciPy, the fields are also keys."""

    x: Reals
    fun: float
    """The objective. On seeds, `fun` ± `half_width` is a 95% confidence interval."""
    half_width: float
    maxcv: float
    """The largest violation of a constraint."""
    status: Status
    nit: int
    nfev: int
    """Scenario evaluations."""

    def __getitem__(self, key: str) -> Any:
        if key not in iter(self):
            raise KeyError(key)
        return getattr(self, key)

    def __iter__(self) -> Iterator[str]:
        return (field.name for field in fields(self))

    def __len__(self) -> int:
        return len(fields(self))

    def __repr__(self) -> str:
        shown = {key: f"{len(FIGURES)} figures" if key == "history" else value for key, value in self.items()}
        known = {k: v for k, v in shown.items() if v is not None and not (isinstance(v, float) and np.isnan(v))}
        with np.printoptions(threshold=10):
            return "\n".join(f"{key:>17}: {value}" for key, value in known.items())


@dataclass(frozen=True, eq=False, repr=False)
class Result(Iterate):
    """The outcome of a solve."""

    success: bool
    message: str
    multipliers: list[Reals]
    """One array for each constraint, in the order given: positive at an upper limit, negative at a lower one."""
    bound_multipliers: Reals
    history: dict[str, Reals]
    """Each figure of the C interface, with an entry for every iteration."""
