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
from ._slopes import Sparse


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
        start, unusual = 0, {*table.infeasible, *table.planes, *table.sparse}
        # Plain answers go in runs, between the rows that need calls of their own.
        for row in [*sorted(row for row in unusual if row < table.count), table.count]:
            if row > start:
                self._deliver_run(first, table, start, row)
            if row < table.count:
                self._deliver_row(first + row, table, row)
            start = row + 1

    def _deliver_run(self, first: int, table: Table, start: int, end: int) -> None:
        leading = first + start, end - start, table.values[start:end]
        if rows := table.sparse_rows:
            counts, rest = np.diff(rows.starts[start : end + 1]), slice(rows.starts[start], None)
            self._call("answer_sparse_scenarios", *leading, counts, rows.indices[rest], rows.entries[rest])
        else:
            self._call("answer_scenarios", *leading, table.n, table.dense[start:end])

    def _deliver_row(self, position: int, table: Table, row: int) -> None:
        def give(name: str, slope: Reals | Sparse, *leading: Any) -> None:
            if isinstance(slope, Sparse):
                self._call(f"answer_sparse_{name}", position, *leading, len(slope.indices), *slope)
            else:
                self._call(f"answer_{name}", position, *leading, len(slope), slope)

        # Failing the scenario names it, and drops the planes that it has so far.
        for is_feasibility, value, slope in table.planes.get(row, ()):
            try:
                give("plane", slope, c.PLANE_FEASIBILITY if is_feasibility else c.PLANE_LOWER, value)
            except MemoryError:
                raise
            except Error as error:
                self.fail(str(error), position)
        slope = table.subgradient(row)
        if row in table.infeasible:
            give("infeasible", slope, table.values[row])
        elif isinstance(slope, Sparse):
            count = ctypes.byref(ctypes.c_size_t(len(slope.indices)))
            self._call("answer_sparse_scenarios", position, 1, table.values[row:], count, *slope)
        else:
            give("scenario", slope, table.values[row])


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
