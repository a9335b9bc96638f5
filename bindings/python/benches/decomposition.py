"""Two classical methods for two-stage linear programs, each of which evaluates every scenario at every point."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass

import clarabel
import numpy as np
from scipy import sparse
from smps import Problem, Reals
from stages import is_solved, linear_program

import ssqp

Recourse = Callable[[Reals, int], tuple[float, Reals] | ssqp.Infeasible]

# Both stop when a linear program over their cuts proves this relative gap.
GAP = 1e-6
# Bounds every variable of that program, which has no minimum while it has few cuts.
BOX = 1e7
# Regularised decomposition drops a cut that has been slack in this many masters in a row.
IDLE_MASTERS = 3


@dataclass
class Outcome:
    objective: float
    passes: float
    is_done: bool


class Cuts:
    """Row r says offsets[r] + slopes[r] @ x <= t[owners[r]], or <= 0 where the owner is -1: a feasibility cut."""

    def __init__(self, problem: Problem, probabilities: Reals, recourse: Recourse) -> None:
        self.problem, self.probabilities, self.recourse = problem, probabilities, recourse
        self.owners, self.offsets, self.slopes = np.empty(0, int), np.empty(0), np.empty((0, problem.n))
        self.passes = 0

    def heights(self, x: Reals) -> Reals:
        """Each scenario's model, and last the greatest of the feasibility cuts."""
        heights = np.full(len(self.probabilities) + 1, -np.inf)
        np.maximum.at(heights, self.owners, self.offsets + self.slopes @ x)
        return heights

    def objective(self, x: Reals, values: Reals) -> float:
        return float(self.problem.constant + self.problem.costs[: len(x)] @ x + self.probabilities @ values)

    def sweep(self, x: Reals) -> float:
        """Evaluates every scenario, keeps the cuts that say something new, and gives the objective."""
        answers = [self.recourse(x, k) for k in range(len(self.probabilities))]
        owners = np.array([-1 if isinstance(a, ssqp.Infeasible) else k for k, a in enumerate(answers)])
        pairs = [(a.value, a.slope) if isinstance(a, ssqp.Infeasible) else a for a in answers]
        values, slopes = np.array([pair[0] for pair in pairs]), np.array([pair[1] for pair in pairs])
        is_new = values - self.heights(x)[owners] > 1e-9 * (1 + abs(values))
        self.owners = np.r_[self.owners, owners[is_new]]
        self.offsets, self.slopes = (
            np.r_[self.offsets, (values - slopes @ x)[is_new]],
            np.r_[self.slopes, slopes[is_new]],
        )
        self.passes += 1
        return np.inf if (owners < 0).any() else self.objective(x, values)

    def keep(self, mask: np.ndarray) -> None:
        self.owners, self.offsets, self.slopes = self.owners[mask], self.offsets[mask], self.slopes[mask]

    def rows(self, first: int = 0) -> sparse.csr_array:
        """The cuts from `first` on, as rows over x and t that are at most minus their offsets."""
        owners = self.owners[first:]
        owned = np.flatnonzero(owners >= 0)
        picks = sparse.csr_array((-np.ones(len(owned)), (owned, owners[owned])), (len(owners), len(self.probabilities)))
        return sparse.csr_array(sparse.hstack([sparse.csr_array(self.slopes[first:]), picks]))


class LinearMaster:
    def __init__(self, cuts: Cuts) -> None:
        problem, n, m, count = cuts.problem, cuts.problem.n, cuts.problem.m, len(cuts.probabilities)
        self._cuts, self._held = cuts, 0
        self._highs = linear_program(
            np.r_[problem.costs[:n], cuts.probabilities],
            np.r_[np.maximum(problem.lower[:n], -BOX), np.full(count, -BOX * BOX)],
            np.r_[np.minimum(problem.upper[:n], BOX), np.full(count, np.inf)],
            problem.matrix[:m, :n],
            problem.row_lower[:m],
            problem.row_upper[:m],
        )

    def solve(self) -> tuple[Reals, float]:
        """Takes in the new cuts, and gives the model's minimiser and minimum."""
        rows, limits = self._cuts.rows(self._held), -self._cuts.offsets[self._held :]
        self._highs.addRows(
            len(limits), np.full(len(limits), -np.inf), limits, rows.nnz, rows.indptr, rows.indices, rows.data
        )
        self._held += len(limits)
        bound = self._highs.getObjectiveValue() + self._cuts.problem.constant if is_solved(self._highs) else -np.inf
        return np.array(self._highs.getSolution().col_value[: self._cuts.problem.n]), bound


def l_shaped(cuts: Cuts, x: Reals, deadline: float) -> Outcome:
    """The multi-cut L-shaped method of Birge and Louveaux."""
    master, best = LinearMaster(cuts), np.inf
    while time.process_time() < deadline:
        best = min(best, cuts.sweep(x))
        x, bound = master.solve()
        if best - bound <= GAP * abs(bound) < np.inf:
            return Outcome(best, cuts.passes, True)
    return Outcome(best, cuts.passes, False)


def proximal_point(cuts: Cuts, centre: Reals, reach: float) -> Reals:
    """Minimises the model plus |x - centre|² / (2 reach), in the step from the centre."""
    problem, n, m, count = cuts.problem, cuts.problem.n, cuts.problem.m, len(cuts.probabilities)
    own = sparse.csr_array(sparse.vstack([problem.matrix[:m, :n], sparse.eye_array(n)]))
    lower = np.r_[problem.row_lower[:m], problem.lower[:n]] - own @ centre
    upper = np.r_[problem.row_upper[:m], problem.upper[:n]] - own @ centre
    fixed = lower == upper
    below, above = np.isfinite(upper) & ~fixed, np.isfinite(lower) & ~fixed
    own = sparse.csr_array(sparse.hstack([own, sparse.csr_array((m + n, count))]))
    # Each t counts from its model at the centre. One with no cut yet stays put.
    levels = np.append(cuts.heights(centre)[:-1], 0)
    rows = sparse.csc_matrix(sparse.vstack([own[fixed], own[below], -own[above], cuts.rows()]))
    slacks = levels[cuts.owners] - cuts.offsets - cuts.slopes @ centre
    settings = clarabel.DefaultSettings()
    settings.verbose, settings.max_threads, settings.direct_solve_method = False, 1, "qdldl"
    solution = clarabel.DefaultSolver(
        sparse.csc_matrix(sparse.diags_array(np.r_[np.full(n, 1 / reach), np.zeros(count)])),
        np.r_[problem.costs[:n], cuts.probabilities * np.isfinite(levels[:-1])],
        rows,
        np.r_[upper[fixed], upper[below], -lower[above], slacks],
        [clarabel.ZeroConeT(int(fixed.sum())), clarabel.NonnegativeConeT(rows.shape[0] - int(fixed.sum()))],
        settings,
    ).solve()
    return np.asarray(np.clip(centre + solution.x[:n], problem.lower[:n], problem.upper[:n]))


def regularised(cuts: Cuts, centre: Reals, deadline: float) -> Outcome:
    """Ruszczyński's regularised decomposition, whose reach doubles after a good step and halves after a bad one."""
    value = cuts.sweep(centre)
    # The first step may move a fifth of the start's length.
    slope = max(math.hypot(*abs(cuts.slopes).mean(axis=0)), math.hypot(*cuts.problem.costs[: len(centre)]), 1e-9)
    reach, idle = 0.2 * max(math.hypot(*centre), 1) / slope, np.zeros(0)
    while time.process_time() < deadline:
        x = proximal_point(cuts, centre, reach)
        heights = cuts.heights(x)
        promised = value - cuts.objective(x, heights[:-1])
        if promised <= GAP * abs(value) < np.inf:
            if value - LinearMaster(cuts).solve()[1] <= GAP * abs(value):
                return Outcome(value, cuts.passes, True)
            # The gap is still open, so the step was too short to be worth a pass.
            if promised <= GAP * abs(value) / 10 and reach < 1e12:
                reach *= 10
                continue
        is_slack = heights[cuts.owners] - cuts.offsets - cuts.slopes @ x > 1e-5 * (1 + abs(heights[cuts.owners]))
        idle = (np.pad(idle, (0, len(is_slack) - len(idle))) + 1) * (is_slack & (cuts.owners >= 0))
        cuts.keep(idle < IDLE_MASTERS)
        idle = idle[idle < IDLE_MASTERS]
        found = cuts.sweep(x)
        if np.isfinite(found) and np.isfinite(value):
            reach *= 2 if value - found > promised / 2 else 0.5 if found - value > promised / 2 else 1
        if np.isinf(value) or value - found > promised / 10:
            centre, value = x, found
    return Outcome(value, cuts.passes, False)
