"""Linear programs built from blocks, as a second stage in HiGHS and in the extensive form."""

import time
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from casadi_stage import Reals
from comparison import Run
from numpy.typing import ArrayLike, NDArray
from scipy import sparse
from stages import is_solved, linear_program

Indices = NDArray[np.intp]


def empty() -> Reals:
    return np.empty(0)


@dataclass
class LinearProgram:
    costs: Reals = field(default_factory=empty)
    lower: Reals = field(default_factory=empty)
    upper: Reals = field(default_factory=empty)
    matrix: Any = field(default_factory=lambda: sparse.csr_array((0, 0)))
    row_lower: Reals = field(default_factory=empty)
    row_upper: Reals = field(default_factory=empty)

    def variables(self, shape: Any, cost: ArrayLike = 0, lower: ArrayLike = 0, upper: ArrayLike = np.inf) -> Indices:
        """Adds an array of variables, and gives their columns."""
        columns: Indices = len(self.costs) + np.arange(np.prod(shape)).reshape(shape)
        self.costs, self.lower, self.upper = (
            np.append(old, np.broadcast_to(new, shape))
            for old, new in ((self.costs, cost), (self.lower, lower), (self.upper, upper))
        )
        self.matrix.resize(self.matrix.shape[0], len(self.costs))
        return columns

    def rows(self, *terms: tuple[Any, Indices], lower: ArrayLike = -np.inf, upper: ArrayLike = np.inf) -> None:
        """Limits a sum of terms. Each is a number or a sparse matrix, times the flattened variables at some columns."""
        picks = sparse.eye_array(len(self.costs), format="csr")
        parts = [(f * picks[at.ravel()] if np.ndim(f) == 0 else f @ picks[at.ravel()]) for f, at in terms]
        block = sum(parts[1:], parts[0])
        self.matrix = sparse.vstack([self.matrix, block], format="csr")
        self.row_lower = np.append(self.row_lower, np.broadcast_to(np.ravel(lower), block.shape[0]))
        self.row_upper = np.append(self.row_upper, np.broadcast_to(np.ravel(upper), block.shape[0]))

    def equations(self, *terms: tuple[Any, Indices], equal: ArrayLike = 0) -> None:
        self.rows(*terms, lower=equal, upper=equal)

    def violation(self, x: Reals) -> float:
        rows = self.matrix @ x
        return float(np.r_[0, self.lower - x, x - self.upper, self.row_lower - rows, rows - self.row_upper].max())

    def in_highs(self) -> Any:
        highs = linear_program(self.costs, self.lower, self.upper, self.matrix, self.row_lower, self.row_upper)
        highs.setOptionValue("threads", 1)
        return highs


def by_highs(program: LinearProgram) -> tuple[Run, Reals]:
    highs, began = program.in_highs(), time.process_time()
    status = "converged" if is_solved(highs) else highs.getModelStatus().name
    seconds, x = time.process_time() - began, np.array(highs.getSolution().col_value)
    return Run(status, highs.getObjectiveValue(), program.violation(x), seconds, seconds), x


@dataclass
class SecondStage:
    """The columns `decided` are fixed at the linking variables, and `uncertain` at a row of `outcomes`."""

    program: LinearProgram
    decided: Indices
    uncertain: Indices
    outcomes: Reals

    def extensive_form(self, first: LinearProgram, linking: Indices) -> LinearProgram:
        """`first`, followed by the variables and rows of every scenario."""
        second, count = self.program, len(self.outcomes)
        own = np.setdiff1d(np.arange(len(second.costs)), np.r_[self.decided, self.uncertain])
        technology = second.matrix[:, self.decided] @ sparse.eye_array(len(first.costs), format="csr")[linking]
        blocks = [
            [first.matrix, None],
            [sparse.vstack([technology] * count), sparse.block_diag([second.matrix[:, own]] * count)],
        ]
        shifts = self.outcomes @ second.matrix[:, self.uncertain].T
        return LinearProgram(
            np.r_[first.costs, np.tile(second.costs[own], count) / count],
            np.r_[first.lower, np.tile(second.lower[own], count)],
            np.r_[first.upper, np.tile(second.upper[own], count)],
            sparse.block_array(blocks, format="csr"),
            np.append(first.row_lower, second.row_lower - shifts),
            np.append(first.row_upper, second.row_upper - shifts),
        )


class Recourse:
    """Solves each scenario from its own last basis. The subgradient is the reduced costs of the decided columns."""

    def __init__(self, stage: SecondStage) -> None:
        self._stage, self._highs = stage, stage.program.in_highs()
        self._fixed = np.r_[stage.decided, stage.uncertain].astype(np.int32)
        self._bases: dict[int, Any] = {}

    def __call__(self, x: Reals, scenario: int) -> tuple[float, Reals]:
        highs, values = self._highs, np.r_[x, self._stage.outcomes[scenario]]
        highs.changeColsBounds(len(values), self._fixed, values, values)
        if scenario in self._bases:
            highs.setBasis(self._bases[scenario])
        if not is_solved(highs):
            raise RuntimeError(f"HiGHS ends a second stage with {highs.getModelStatus()}")
        self._bases[scenario] = highs.getBasis()
        return highs.getObjectiveValue(), np.array(highs.getSolution().col_dual)[self._stage.decided]

    def mean(self, x: Reals) -> float:
        return float(np.mean([self(x, scenario)[0] for scenario in range(len(self._stage.outcomes))]))
