"""What the solver tells its caller."""

import ctypes
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, fields, replace
from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np

from ._arrays import Reals
from ._handle import Handle, text
from ._library import library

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
    "lower_bound",
    "mean",
    "value_at_risk",
    "cvar",
    "infeasible_share",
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
    lower_bound: float
    """With option `convex`, a bound on the optimum: exact on a list, and with 95% confidence on seeds."""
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
    """The status, and any explanation or warning."""
    mean: float
    """This and the next two are of the recourse alone."""
    value_at_risk: float
    cvar: float
    infeasible_share: float
    """The share of scenarios with no solution at `x`: on seeds, a bound with 95% confidence."""
    scenario_values: Reals | None
    """Each scenario's recourse at `x`, once a whole list has been evaluated there."""
    multipliers: list[Reals]
    """One array for each constraint, in the order given: positive at an upper limit, negative at a lower one."""
    bound_multipliers: Reals
    history: dict[str, Reals]
    """Each figure of the C interface, with an entry for every iteration."""


def read_iterate(handle: Handle, status: Status) -> Iterate:
    return Iterate(
        x=handle.fetch("get_x", handle.n),
        fun=handle.figure("objective"),
        half_width=handle.figure("half_width"),
        lower_bound=handle.figure("lower_bound"),
        maxcv=handle.figure("violation"),
        status=status,
        nit=handle.call("get_iterations"),
        nfev=handle.call("get_evaluations"),
    )


def read_result(handle: Handle, status: Status, list_length: int, multipliers: list[Reals]) -> Result:
    """On a list the point is the anchor, if there is one, since only its objective is exact."""
    iterate, scenario_values = read_iterate(handle, status), None
    x, objective = np.empty(handle.n), ctypes.c_double()
    if library.ssqp_get_anchor(handle.pointer, handle.n, x.ctypes.data, ctypes.byref(objective)) == 0:
        iterate = replace(iterate, x=x, fun=objective.value, half_width=0.0)
        scenario_values = handle.fetch("get_scenario_values", list_length)
    explanation = library.ssqp_get_message(handle.pointer).decode(errors="replace")
    return Result(
        **iterate,
        success=status == Status.CONVERGED,
        message=f"{status}: {explanation}" if explanation else str(status),
        mean=handle.figure("mean"),
        value_at_risk=handle.figure("value_at_risk"),
        cvar=handle.figure("cvar"),
        infeasible_share=handle.figure("infeasible_share"),
        scenario_values=scenario_values,
        multipliers=multipliers,
        bound_multipliers=handle.fetch("get_bound_multipliers", handle.n),
        history={name: handle.fetch("get_history", iterate.nit, text(name)) for name in FIGURES},
    )
