"""The first stage: declares it to the library, and answers the requests about it."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from ._arrays import Reals, vector
from ._constraints import Box, Linear, Nonlinear, read_bounds, read_constraints, stacked
from ._derivatives import Pattern, differences
from ._errors import ArgumentError
from ._handle import Handle
from ._library import REQUEST_MASTER, REQUEST_OBJECTIVE, REQUEST_PROJECTION
from ._requests import ConstraintRequest, HessianRequest, MasterRequest, ObjectiveRequest, ProjectionRequest, Request

Function = Callable[..., Any]


class FirstStage:
    def __init__(self, handle: Handle, x0: Reals, bounds: Any, constraints: Any) -> None:
        self._handle = handle
        self._box = Box(*read_bounds(bounds, len(x0)), x0)
        if bounds is not None:
            handle.call("set_bounds", self._box.lower, self._box.upper)
        self._parts = read_constraints(constraints, self._box)
        self._nonlinear = [part for part in self._parts if isinstance(part, Nonlinear)]
        if linear := [part for part in self._parts if isinstance(part, Linear)]:
            handle.call("set_linear_constraints", *stacked(linear), np.concatenate([part.values for part in linear]))
        if self._nonlinear:
            handle.call("set_constraints", *stacked(self._nonlinear))
        self._declared_count: int | None = None
        self._objective: Function | None = None
        self._projection: Function | None = None
        self._master: Function | None = None
        self._hessian: Function | None = None
        self._hessian_pattern: Pattern | None = None

    def set_objective(self, objective: Any, jac: Any, hess: Function | None, args: tuple[Any, ...]) -> None:
        if not callable(objective) and (callable(jac) or hess is not None):
            raise ArgumentError("jac and hess belong to the first stage's objective, but that is no function")
        if callable(objective):
            self._objective = lambda x: self._value_and_gradient(objective, jac, args, x)
        elif objective is not None:
            costs = vector("objective", objective, self._handle.n).copy()
            self._objective = lambda x: (costs @ x, costs)
        if objective is not None:
            self._handle.call("enable_request", REQUEST_OBJECTIVE)
        lacking = [part.name for part in self._nonlinear if part.hessian is None]
        if hess is not None and (lacking or not callable(hess)):
            raise ArgumentError(f"hess must be a function, and so must {', '.join(lacking) or 'each constraint'}.hess")
        if hess is not None or (self._nonlinear and not lacking and not callable(objective)):
            self._hessian = hess and (lambda x: hess(x, *args))
            weights = np.random.default_rng(0).uniform(1, 2, sum(part.count for part in self._nonlinear))
            samples = (term for x in self._box.probes() for term in self._hessian_terms(x, weights))
            pattern = self._hessian_pattern = Pattern((self._handle.n, self._handle.n), samples, is_symmetric=True)
            self._handle.call("set_hessian_pattern", len(pattern.rows), pattern.rows, pattern.columns)

    def set_solvers(self, projection: Function | None, master: Function | None) -> None:
        self._projection, self._master = projection, master
        for function, kind in (projection, REQUEST_PROJECTION), (master, REQUEST_MASTER):
            if function is not None:
                self._handle.call("enable_request", kind)

    def declare_constraints(self, lower: Reals, upper: Reals, *pattern: Any) -> None:
        if self._nonlinear:
            raise ArgumentError("the nonlinear constraints have been given as functions already")
        self._handle.call("set_constraints", len(lower), lower, upper, *pattern)
        self._declared_count = len(lower)

    def declare_hessian(self, *pattern: Any) -> None:
        self._handle.call("set_hessian_pattern", *pattern)
        self._hessian_pattern = None

    def serve(self, request: Request) -> bool:
        """False if there is no function for the request."""
        if isinstance(request, ObjectiveRequest) and self._objective:
            request.answer(*self._objective(request.x))
        elif isinstance(request, ConstraintRequest) and self._nonlinear:
            values = np.concatenate([part.values(request.x) for part in self._nonlinear])
            entries = [part.entries(request.x) for part in self._nonlinear if request.wants_jacobian]
            request.answer(values, np.concatenate(entries) if entries else ())
        elif isinstance(request, HessianRequest) and (pattern := self._hessian_pattern):
            request.answer(sum(pattern.entries(*term) for term in self._hessian_terms(request.x, request.multipliers)))
        elif isinstance(request, ProjectionRequest) and self._projection:
            request.answer(self._projection(request.x))
        elif isinstance(request, MasterRequest) and self._master:
            request.answer(*self._master(request))
        else:
            return False
        return True

    def multipliers(self) -> list[Reals]:
        """One array for each constraint, in the order given, and last one for those that were only declared."""
        counts = {kind: sum(p.count for p in self._parts if isinstance(p, kind)) for kind in (Linear, Nonlinear)}
        rest = {
            Linear: self._handle.fetch("get_linear_multipliers", counts[Linear]),
            Nonlinear: self._handle.fetch("get_multipliers", self._declared_count or counts[Nonlinear]),
        }
        arrays = []
        for part in self._parts:
            own, rest[type(part)] = np.split(rest[type(part)], [part.count])
            arrays.append(own)
        return arrays if self._declared_count is None else [*arrays, rest[Nonlinear]]

    def _value_and_gradient(self, function: Function, jac: Any, args: tuple[Any, ...], x: Reals) -> tuple[Any, Any]:
        answer = function(x.copy(), *args)
        if isinstance(answer, (tuple, list)) and len(answer) == 2:
            return answer[0], answer[1]
        if callable(jac):
            return answer, jac(x, *args)
        if jac is True:
            raise ArgumentError(f"with jac=True the objective must return (value, gradient), not {answer!r:.80}")
        box = self._box
        return answer, differences(lambda z: vector("the objective", function(z, *args), 1), x, box.lower, box.upper)

    def _hessian_terms(self, x: Reals, multipliers: Reals) -> Iterator[tuple[str, Any]]:
        if self._hessian:
            yield "hess", self._hessian(x.copy())
        for part in self._nonlinear:
            own, multipliers = np.split(multipliers, [part.count])
            if part.hessian:
                yield f"{part.name}.hess", part.hessian(x.copy(), own)
