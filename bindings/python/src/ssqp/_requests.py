"""Reverse communication: what the solver wants, and how to answer it."""

import ctypes
from dataclasses import dataclass, field
from typing import Any, SupportsFloat

import numpy as np
from numpy.typing import ArrayLike

from . import _library as c
from ._answers import Answer, BatchAnswer, Table
from ._arrays import Indices, Reals, Scenarios, copied, number, unsigned, vector
from ._errors import Error
from ._handle import Handle, text


@dataclass(frozen=True, eq=False)
class _Question:
    _handle: Handle = field(repr=False)
    _serial: int = field(repr=False)

    def fail(self, cause: str, position: int = 0) -> None:
        """Says that there is no answer. At a trial point this shortens the step, and elsewhere it raises."""
        self._call("answer_failure", unsigned("position", position), text(cause))

    def _call(self, function: str, *arguments: Any) -> None:
        if self._serial != self._handle.serial:
            raise Error("this request has been replaced by a later one", c.ERROR_STATE)
        self._handle.call(function, *arguments)


@dataclass(frozen=True, eq=False)
class ScenarioRequest(_Question):
    """R and a subgradient at the linking variables `x`, for each of `scenarios`, in any order."""

    x: Reals
    scenarios: Scenarios

    def answer(self, position: int, answer: Answer) -> None:
        """Answers `scenarios[position]` with what a recourse function would return."""
        table = Table.empty(1, len(self.x))
        table.append(answer)
        self._deliver(unsigned("position", position), table)

    def answer_all(self, answer: BatchAnswer) -> None:
        """Answers every scenario with what a vectorized recourse function would return."""
        self._deliver(0, Table.of_batch(answer, len(self.scenarios), len(self.x)))

    def _deliver(self, first: int, table: Table) -> None:
        n, start = len(self.x), 0
        # Plain answers go in runs, between the rows that need calls of their own.
        for row in [*sorted(row for row in {*table.infeasible, *table.planes} if row < table.count), table.count]:
            if row > start:
                values, subgradients = table.values[start:row], table.subgradients[start:row]
                self._call("answer_scenarios", first + start, row - start, values, n, subgradients)
            if row == table.count:
                break
            for is_feasibility, value, slope in table.planes.get(row, ()):
                kind = c.PLANE_FEASIBILITY if is_feasibility else c.PLANE_LOWER
                try:
                    self._call("answer_plane", first + row, kind, value, n, slope)
                except Error as error:
                    # Failing the scenario names it, and drops the planes that it has so far.
                    self.fail(str(error), first + row)
            function = "answer_infeasible" if row in table.infeasible else "answer_scenario"
            self._call(function, first + row, table.values[row], n, table.subgradients[row])
            start = row + 1


@dataclass(frozen=True, eq=False)
class ObjectiveRequest(_Question):
    """f and its gradient at `x`."""

    x: Reals

    def answer(self, value: SupportsFloat, gradient: ArrayLike) -> None:
        entries = vector("the gradient", gradient)
        self._call("answer_objective", number("the objective", value), len(entries), entries)


@dataclass(frozen=True, eq=False)
class ConstraintRequest(_Question):
    """The nonlinear constraints at `x`, and perhaps the entries of their Jacobian, in the order declared."""

    x: Reals
    wants_jacobian: bool

    def answer(self, values: ArrayLike, jacobian: ArrayLike = ()) -> None:
        rows, entries = vector("the constraints", values), vector("the Jacobian's entries", jacobian)
        self._call("answer_constraints", len(rows), rows, len(entries), entries)


@dataclass(frozen=True, eq=False)
class HessianRequest(_Question):
    """The entries of the Hessian of `f + multipliers @ c` at `x`, in the order declared."""

    x: Reals
    multipliers: Reals

    def answer(self, values: ArrayLike) -> None:
        entries = vector("the Hessian's entries", values)
        self._call("answer_hessian", len(entries), entries)


@dataclass(frozen=True, eq=False)
class ProjectionRequest(_Question):
    """The point of the convex set that is nearest to `x`."""

    x: Reals

    def answer(self, projection: ArrayLike) -> None:
        point = vector("the projection", projection)
        self._call("answer_projection", len(point), point)


@dataclass(frozen=True, eq=False)
class MasterRequest(_Question):
    """A master problem. With s the linking variables minus `centre`, and `epigraph_count` variables t:

    minimise    f(x) + linear @ s + alpha / 2 * s @ s + sum(t)
    subject to  t[cut_epigraph] >= cut_offset + cut_slope @ s,
                0 >= feasibility_offset + feasibility_slope @ s,
                and every first-stage constraint on x
    """

    start: Reals
    centre: Reals
    alpha: float
    linear: Reals
    epigraph_count: int
    cut_epigraph: Indices
    cut_offset: Reals
    cut_slope: Reals
    feasibility_offset: Reals
    feasibility_slope: Reals

    def answer(self, x: ArrayLike, objective: SupportsFloat, multipliers: ArrayLike | None = None) -> None:
        """The solution, f alone at it, and if you like the multipliers of the declared nonlinear constraints."""
        point = vector("the master's solution", x)
        given = None if multipliers is None else vector("the master's multipliers", multipliers)
        count = 0 if given is None else len(given)
        self._call("answer_master", len(point), point, number("the master's objective", objective), count, given)


@dataclass(frozen=True)
class IterationDone:
    """An iteration has ended, and `log` holds its lines of the table. Needs no answer."""

    log: str


Request = (
    ScenarioRequest
    | ObjectiveRequest
    | ConstraintRequest
    | HessianRequest
    | ProjectionRequest
    | MasterRequest
    | IterationDone
)


def next_request(handle: Handle) -> Request | None:
    """None when the solve, evaluation or check is over."""
    address = ctypes.c_void_p()
    handle.serial += 1
    handle.call("next_request", ctypes.byref(address))
    raw = c.RequestStruct.from_address(address.value or 0)
    if raw.kind == c.REQUEST_FINISHED:
        handle.closing_lines = (raw.log or b"").decode(errors="replace")
        return None
    if raw.kind == c.REQUEST_ITERATION_DONE:
        return IterationDone(raw.log.decode(errors="replace"))
    if raw.kind == c.REQUEST_MASTER:
        return _master(handle, c.MasterStruct.from_address(raw.master))
    common = handle, handle.serial, copied(raw.x, raw.n, np.float64)
    if raw.kind == c.REQUEST_SCENARIOS:
        return ScenarioRequest(*common, copied(raw.scenarios, raw.count, np.uint64))
    if raw.kind == c.REQUEST_CONSTRAINTS:
        return ConstraintRequest(*common, bool(raw.wants_jacobian))
    if raw.kind == c.REQUEST_HESSIAN:
        return HessianRequest(*common, copied(raw.lambda_, raw.m, np.float64))
    return ObjectiveRequest(*common) if raw.kind == c.REQUEST_OBJECTIVE else ProjectionRequest(*common)


def _master(handle: Handle, raw: c.MasterStruct) -> MasterRequest:
    def rows(address: int, count: int) -> Reals:
        return copied(address, count * raw.linking_count, np.float64).reshape(count, raw.linking_count)

    return MasterRequest(
        handle,
        handle.serial,
        start=copied(raw.start, raw.n, np.float64),
        centre=copied(raw.centre, raw.linking_count, np.float64),
        alpha=raw.alpha,
        linear=copied(raw.linear, raw.linking_count, np.float64),
        epigraph_count=raw.epigraph_count,
        cut_epigraph=copied(raw.cut_epigraph, raw.cut_count, np.int64),
        cut_offset=copied(raw.cut_offset, raw.cut_count, np.float64),
        cut_slope=rows(raw.cut_slope, raw.cut_count),
        feasibility_offset=copied(raw.feasibility_offset, raw.feasibility_count, np.float64),
        feasibility_slope=rows(raw.feasibility_slope, raw.feasibility_count),
    )
