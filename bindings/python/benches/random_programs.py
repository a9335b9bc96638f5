"""Feasibility cuts, CVaR and the lower bound on random two-stage linear programs, against their extensive forms."""

import argparse
import statistics
import sys
from typing import Any

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint
from smps import Reals
from stages import is_solved, linear_program

import ssqp

AGREEMENT = 1e-5
# HiGHS solves the extensive form to about this share of its value.
ROUNDING = 1e-9
# A plain solve may break any row of the second stage at this price.
PENALTY = 50.0


class Program:
    """min c·x + E[min q·y] with W y ≥ h − T x, y in a box, and x in a box and a few rows. h, q and T are random.

    A hidden point suits every scenario, but most of the box does not, unless the rows are elastic.
    """

    def __init__(self, seed: int, is_elastic: bool) -> None:
        rng = np.random.default_rng(seed)
        self.n, rows, columns, count = rng.integers([2, 2, 2, 5], [21, 13, 16, 101])
        hidden = rng.uniform(1, 9, self.n)
        self.costs, self.start = rng.normal(size=self.n), rng.uniform(0, 10, self.n)
        self.own_rows = rng.normal(size=(rng.integers(1, 4), self.n))
        self.own_limits = self.own_rows @ hidden + rng.uniform(0, 3, len(self.own_rows))
        self.probabilities = rng.dirichlet(np.full(count, 3.0))
        self.response = rng.normal(size=(rows, columns)) * (rng.random((rows, columns)) < 0.6)
        self.coupling = rng.normal(size=(rows, self.n)) * rng.uniform(0.7, 1.3, (count, rows, self.n))
        self.prices = rng.uniform(0.5, 3, columns) * rng.uniform(0.7, 1.3, (count, columns))
        reached = self.coupling @ hidden + rng.uniform(0, 3, (count, columns)) @ self.response.T
        self.needs, self.capacities = reached - rng.uniform(0, 1, (count, rows)), np.full(columns, 3.0)
        self.level, self.weight = rng.choice([0.5, 0.8, 0.9, 0.95]), rng.choice([0.2, 0.5, 0.9, 1.0])

        elastic, room = np.hstack([self.response, np.eye(rows)]), np.r_[self.capacities, np.full(rows, np.inf)]
        self._measure = self._second_stage(np.r_[np.zeros(columns), np.ones(rows)], elastic, room)
        if is_elastic:
            self.response, self.capacities = elastic, room
            self.prices = np.hstack([self.prices, np.full((count, rows), PENALTY)])
        self._stage = self._second_stage(self.prices[0], self.response, self.capacities)

    @staticmethod
    def _second_stage(prices: Reals, response: Reals, capacities: Reals) -> Any:
        free = np.full(len(response), np.inf)
        highs = linear_program(prices, 0 * prices, capacities, response, -free, free)
        highs.setOptionValue("presolve", "off")
        return highs

    def recourse(self, x: Reals, k: int) -> ssqp.Answer:
        needs = self.needs[k] - self.coupling[k] @ x
        self._stage.changeColsCost(len(self.prices[k]), np.arange(len(self.prices[k])), self.prices[k])
        for highs in self._stage, self._measure:
            highs.changeRowsBounds(len(needs), np.arange(len(needs)), needs, np.full(len(needs), np.inf))
            if is_solved(highs):
                tangent = highs.getObjectiveValue(), -self.coupling[k].T @ highs.getSolution().row_dual
                return tangent if highs is self._stage else ssqp.Infeasible(*tangent)
        raise RuntimeError("HiGHS failed")

    def optimum(self, weight: float) -> float:
        """Over x, every y, the value at risk, and each scenario's excess over it."""
        count, p = len(self.probabilities), self.probabilities
        spent, eye = sparse.block_diag(list(self.prices[:, None, :])), sparse.eye_array(count)
        blocks: Any = [
            [-self.own_rows, None, None, None],
            [np.vstack(list(self.coupling)), sparse.kron(eye, self.response), None, None],
            [None, -spent, np.ones((count, 1)), eye],
        ]
        lower_rows = np.r_[-self.own_limits, self.needs.ravel(), np.zeros(count)]
        highs = linear_program(
            np.r_[self.costs, (1 - weight) * (p @ spent), weight, weight * p / (1 - self.level)],
            np.r_[np.zeros(self.n + self.prices.size), -np.inf, np.zeros(count)],
            np.r_[np.full(self.n, 10.0), np.tile(self.capacities, count), np.full(1 + count, np.inf)],
            sparse.block_array([[b if b is None else sparse.coo_array(b) for b in row] for row in blocks]),
            lower_rows,
            np.full(len(lower_rows), np.inf),
        )
        if not is_solved(highs):
            raise RuntimeError("HiGHS failed on the extensive form")
        return float(highs.getObjectiveValue())

    def solve(self, **options: float) -> ssqp.Result:
        return ssqp.minimize(
            self.recourse,
            self.start,
            scenarios=self.probabilities,
            objective=self.costs,
            bounds=Bounds(0, 10),
            constraints=LinearConstraint(self.own_rows, -np.inf, self.own_limits),
            options=options,
        )


def check_lists(seeds: range) -> bool:
    print("| solve | right | worst error | median passes | median ratio to plain | bounds above the optimum |")
    print("|---|--:|--:|--:|--:|--:|")
    plain_passes: list[float] = []
    is_right = True
    for convex, kind in ((convex, kind) for convex in (0, 1) for kind in ("plain", "feasibility cuts", "CVaR", "both")):
        errors, passes, false_bounds = [], [], 0
        for seed in seeds:
            has_cuts = kind in ("feasibility cuts", "both")
            program = Program(seed, is_elastic=not has_cuts)
            weight = program.weight if kind in ("CVaR", "both") else 0
            result = program.solve(
                feasibility_cuts=has_cuts, cvar_weight=weight, cvar_level=program.level, convex=convex
            )
            optimum = program.optimum(weight)
            scale = max(1, abs(optimum))
            errors.append(abs(result.fun - optimum) / scale if result.success else np.inf)
            passes.append(result.nfev / len(program.probabilities))
            is_false = any(result.history["lower_bound"] > optimum + ROUNDING * scale)
            false_bounds += is_false
            if errors[-1] > AGREEMENT or is_false or (convex and not np.isfinite(result.lower_bound)):
                print(
                    f"seed {seed}: {result.message} at {result.fun} over {result.lower_bound}, not {optimum}",
                    file=sys.stderr,
                )
        plain_passes = passes if kind == "plain" else plain_passes
        ratio = statistics.median(own / plain for own, plain in zip(passes, plain_passes, strict=True))
        right = sum(error <= AGREEMENT for error in errors)
        is_right &= right == len(seeds) and not false_bounds
        cells = f"{right} of {len(seeds)} | {max(errors):.0e} | {statistics.median(passes):.1f} | {ratio:.2f}"
        print(f"| {kind}{', convex' * convex} | {cells} | {false_bounds if convex else ''} |", flush=True)
    return is_right


def check_seeds(seeds: range) -> bool:
    """Newsvendors with demands that are uniform on (0, 100), whose optima are known in closed form."""
    print("\n| on seeds | converged | the bound holds | median gap |\n|---|--:|--:|--:|")
    is_right = True
    for n, weight, is_even in (1, 0.0, True), (5, 0.0, True), (5, 0.0, False), (1, 0.5, True), (1, 0.5, False):
        penalties = np.arange(3.0, 3 + n)
        # With one product, the worst 40% of outcomes hold every shortfall, which CVaR thus weighs 2.5 times.
        optimum = sum(100 - 50 / (penalties * (1 - weight + weight / 0.4)))

        def recourse(x: Reals, batch: np.ndarray, penalties: Reals, is_even: bool) -> tuple[Reals, Reals]:
            # Multiplying a seed by an odd number breaks up the even spread of a sample.
            demands = 100 * ssqp.uniform(batch if is_even else batch * np.uint64(0x9E3779B97F4A7C15), size=len(x))
            return x.sum() + np.maximum(demands - x, 0) @ penalties, 1 - penalties * (demands > x)

        options = {"convex": 1, "cvar_weight": weight, "cvar_level": 0.6, "absolute_tolerance": 1e-3 * optimum}
        start, box = np.full(n, 10), Bounds(0, 200)
        results = [
            ssqp.minimize(
                recourse, start, (penalties, is_even), vectorized=True, bounds=box, options={**options, "seed": seed}
            )
            for seed in seeds
        ]
        holds = sum(-np.inf < result.lower_bound <= optimum for result in results)
        gap = statistics.median(1 - result.lower_bound / optimum for result in results)
        is_right &= holds >= 0.93 * len(seeds)
        name = f"{n} product{'s' * (n > 1)}{', CVaR' * (weight > 0)}, {'even' if is_even else 'independent'} samples"
        print(
            f"| {name} | {sum(result.success for result in results)} | {holds} of {len(seeds)} | {gap:.2%} |",
            flush=True,
        )
    return is_right


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=200, help="problems, and runs on seeds")
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    given = parser.parse_args()
    chosen = range(given.first, given.first + given.count)
    sys.exit(not all([check_lists(chosen), check_seeds(chosen)]))
