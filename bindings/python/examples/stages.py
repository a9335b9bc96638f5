"""The two stages of an SMPS problem, as ssqp takes them. HiGHS solves the second."""

from typing import Any, TypedDict

import highspy
import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint
from smps import Problem, Reals, quiet_highs

import ssqp


def linear_program(costs: Reals, lower: Reals, upper: Reals, matrix: Any, row_lower: Reals, row_upper: Reals) -> Any:
    highs, rows = quiet_highs(), sparse.csr_array(matrix)
    highs.addCols(len(costs), costs, lower, upper, 0, [], [], [])
    highs.addRows(rows.shape[0], row_lower, row_upper, rows.nnz, rows.indptr, rows.indices, rows.data)
    return highs


def is_solved(highs: Any) -> bool:
    """A warm start that fails gets a second try from nothing."""
    highs.run()
    if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
        highs.clearSolver()
        highs.run()
    return bool(highs.getModelStatus() == highspy.HighsModelStatus.kOptimal)


class FirstStage(TypedDict):
    """Keywords of `ssqp.minimize`."""

    objective: Any
    bounds: Bounds
    constraints: LinearConstraint


def first_stage(problem: Problem) -> FirstStage:
    n, m = problem.n, problem.m
    return {
        "objective": lambda x: (problem.constant + problem.costs[:n] @ x, problem.costs[:n]),
        "bounds": Bounds(problem.lower[:n], problem.upper[:n]),
        "constraints": LinearConstraint(problem.matrix[:m, :n], problem.row_lower[:m], problem.row_upper[:m]),
    }


class Model:
    """The core's rows from `first_row` on, in HiGHS, where a scenario can be put in.

    With `is_elastic`, every row may be broken at a price of 1 and nothing else costs: a measure of infeasibility.
    """

    def __init__(self, problem: Problem, first_row: int, costs: Reals, is_elastic: bool = False) -> None:
        matrix, lower, upper = problem.matrix[first_row:], problem.lower, problem.upper
        if is_elastic:
            eye, ones = sparse.eye_array(matrix.shape[0]), np.ones(2 * matrix.shape[0])
            matrix, costs = sparse.hstack([matrix, eye, -eye]), np.r_[0 * costs, ones]
            lower, upper = np.r_[lower, 0 * ones], np.r_[upper, np.inf * ones]
        self.highs = linear_program(
            costs, lower, upper, matrix, problem.row_lower[first_row:], problem.row_upper[first_row:]
        )
        self.highs.setOptionValue("presolve", "off")
        places = list(enumerate(problem.places))
        self._sides = np.array([k for k, (_, column) in places if column is None], int)
        rows = np.array([row for row, column in problem.places if column is None], np.int32)
        self._rows = rows - first_row
        self._margins = np.array([problem.row_lower[rows], problem.row_upper[rows]]) - problem.right_sides[rows]
        self._costs = [(k, column) for k, (row, column) in places if row is None and not is_elastic]
        self._entries = [(k, row - first_row, j) for k, (row, j) in places if row is not None and j is not None]

    def solve(self, scenario: Reals, x: Reals | None = None) -> bool:
        """With `x`, the first stage is fixed by its bounds."""
        self.highs.changeRowsBounds(len(self._rows), self._rows, *(self._margins + scenario[self._sides]))
        for k, column in self._costs:
            self.highs.changeColCost(column, scenario[k])
        for k, row, column in self._entries:
            self.highs.changeCoeff(row, column, scenario[k])
        if x is not None:
            self.highs.changeColsBounds(len(x), np.arange(len(x), dtype=np.int32), x, x)
        return is_solved(self.highs)

    def tangent(self, n: int) -> tuple[float, Reals]:
        """The optimal value. Its slope in a fixed variable is that variable's reduced cost."""
        return self.highs.getObjectiveValue(), np.array(self.highs.getSolution().col_dual[:n])


class SecondStage:
    def __init__(self, problem: Problem) -> None:
        costs = np.r_[np.zeros(problem.n), problem.costs[problem.n :]]
        self._plain, self._elastic = (Model(problem, problem.m, costs, is_elastic) for is_elastic in (False, True))

    def __call__(self, x: Reals, scenario: Reals) -> tuple[float, Reals] | ssqp.Infeasible:
        if self._plain.solve(scenario, x):
            return self._plain.tangent(len(x))
        if self._elastic.solve(scenario, x) and self._elastic.highs.getObjectiveValue() > 0:
            return ssqp.Infeasible(*self._elastic.tangent(len(x)))
        raise RuntimeError(f"HiGHS ends a second stage with {self._plain.highs.getModelStatus()}")


def mean_value_solution(problem: Problem) -> Reals:
    """The best x for the mean scenario, or zero if that has none."""
    model = Model(problem, 0, problem.costs)
    is_found = model.solve(problem.mean_scenario())
    return np.array(model.highs.getSolution().col_value[: problem.n]) if is_found else np.zeros(problem.n)
