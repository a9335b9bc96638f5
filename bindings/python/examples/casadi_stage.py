"""A nonlinear program in CasADi as the first stage of ssqp, with sparse and exact derivatives."""

import time
from dataclasses import dataclass
from typing import Any

import casadi
import numpy as np
from numpy.typing import NDArray
from scipy.optimize import Bounds

import ssqp

Reals = NDArray[np.float64]


@dataclass
class Program:
    """Minimise `objective` over the symbols `x`, with `x` within `bounds` and `constraints` within `limits`."""

    x: Any
    objective: Any
    constraints: Any
    start: Reals
    bounds: tuple[Reals, Reals]
    limits: tuple[Reals, Reals]

    def __add__(self, other: "Program") -> "Program":
        """The variables and constraints of both, and the sum of their objectives. Each may use the other's symbols."""
        return Program(
            casadi.vertcat(self.x, other.x),
            self.objective + other.objective,
            casadi.vertcat(self.constraints, other.constraints),
            np.r_[self.start, other.start],
            (np.r_[self.bounds[0], other.bounds[0]], np.r_[self.bounds[1], other.bounds[1]]),
            (np.r_[self.limits[0], other.limits[0]], np.r_[self.limits[1], other.limits[1]]),
        )

    def at(self, symbols: Any) -> Any:
        """The objective and the constraints in other symbols, for use in a larger program."""
        return casadi.Function("program", [self.x], [self.objective, self.constraints]).call([symbols], True, False)

    def measure(self, point: Reals) -> tuple[float, float]:
        """The objective, and the largest violation of a bound or a constraint."""
        objective, rows = Compiled([self.x], [casadi.densify(self.objective), casadi.densify(self.constraints)])(point)
        excess = np.r_[self.bounds[0] - point, point - self.bounds[1], self.limits[0] - rows, rows - self.limits[1]]
        return objective.item(), float(excess.max(initial=0))


class Compiled:
    """Gives the stored entries of each output. Through buffers, a call adds only microseconds."""

    def __init__(self, inputs: list[Any], outputs: list[Any]) -> None:
        self._function: Any = casadi.Function("compiled", inputs, outputs)
        # CasADi's type stubs misstate the methods of a buffer.
        self._buffer: Any
        self._buffer, self._evaluate = self._function.buffer()
        self._inputs = [np.zeros(symbol.nnz()) for symbol in inputs]
        self._outputs = [np.zeros(output.nnz()) for output in outputs]
        for i, array in enumerate(self._inputs):
            self._buffer.set_arg(i, array.data)
        for i, array in enumerate(self._outputs):
            self._buffer.set_res(i, array.data)
        self.seconds = 0.0

    def __call__(self, *arguments: Any) -> list[Reals]:
        began = time.process_time()
        for array, argument in zip(self._inputs, arguments, strict=True):
            array[:] = argument
        self._evaluate()
        outputs = [array.copy() for array in self._outputs]
        self.seconds += time.process_time() - began
        return outputs


class FirstStage:
    """Declares a program to the library, and answers the requests about it by reverse communication."""

    def __init__(self, program: Program, has_hessian: bool = True) -> None:
        self.program = program
        x, objective, rows = program.x, program.objective, casadi.densify(program.constraints)
        jacobian = casadi.jacobian(rows, x)
        self._objective = Compiled([x], [casadi.densify(objective), casadi.densify(casadi.gradient(objective, x))])
        self._rows = Compiled([x], [rows])
        self._jacobian, self._jacobian_pattern = Compiled([x], [rows, jacobian]), jacobian.sparsity().get_triplet()
        self._hessian: Compiled | None = None
        if has_hessian:
            multipliers = x.sym("multipliers", rows.numel())
            hessian: Any = casadi.tril(casadi.hessian(objective + casadi.dot(multipliers, rows), x)[0])
            self._hessian, self._hessian_pattern = (
                Compiled([x, multipliers], [hessian]),
                hessian.sparsity().get_triplet(),
            )

    @property
    def seconds(self) -> float:
        """The processor time of all evaluations so far."""
        return sum(part.seconds for part in (self._objective, self._rows, self._jacobian, self._hessian) if part)

    def solver(self, recourse: Any, **settings: Any) -> ssqp.Solver:
        """Takes the settings of `ssqp.Solver` that are not about the first stage. Run it with `solve`, below."""
        solver = ssqp.Solver(recourse, self.program.start, bounds=Bounds(*self.program.bounds), **settings)
        solver.enable_request("objective")
        solver.declare_constraints(*self.program.limits, *self._jacobian_pattern)
        if self._hessian:
            solver.declare_hessian(*self._hessian_pattern)
        return solver

    def solve(self, solver: ssqp.Solver) -> ssqp.Result:
        for request in solver.requests():
            if isinstance(request, ssqp.ObjectiveRequest):
                value, gradient = self._objective(request.x)
                request.answer(value.item(), gradient)
            elif isinstance(request, ssqp.ConstraintRequest):
                request.answer(*(self._jacobian if request.wants_jacobian else self._rows)(request.x))
            elif isinstance(request, ssqp.HessianRequest) and self._hessian:
                request.answer(*self._hessian(request.x, request.multipliers))
        return solver.result()
