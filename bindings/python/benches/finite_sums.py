"""Long and wide lists with dense gradients, beside SciPy's L-BFGS-B on the whole sum.

A problem is named VARIABLESxSCENARIOS, of any size. By default they are 1000x2000, 300x10000 and 10x1000000.
"""

import re
import sys
import time
from functools import partial

import numpy as np
import scipy.optimize
from comparison import Comparison, Run, Task, heading, parser, row
from numpy.typing import NDArray

import ssqp

Reals = NDArray[np.float64]

NAMES = "1000x2000", "300x10000", "10x1000000"
MOST_RATIO = 3


class FiniteSum:
    """Each unit of x earns 1, and each scenario pays for the weighted squared excess of x over ceilings of its own."""

    def __init__(self, name: str) -> None:
        n, count = map(int, name.split("x"))
        random = np.random.default_rng(0)
        self._ceilings = random.normal(random.uniform(0, 2, n), 1, (count, n))
        self._weights, self._start = random.uniform(0.2, 5, n), np.zeros(n)

    def recourse(self, x: Reals, scenarios: NDArray[np.uint64] | slice) -> tuple[Reals, Reals]:
        excess = np.maximum(x - self._ceilings[scenarios], 0)
        return excess**2 @ self._weights / 2, excess * self._weights

    def whole(self, x: Reals) -> tuple[float, Reals]:
        values, gradients = self.recourse(x, slice(None))
        return float(values.mean() - x.sum()), gradients.mean(axis=0) - 1

    def task(self) -> Task:
        solver = partial(ssqp.Solver, x0=self._start, objective=-np.ones_like(self._start), vectorized=True)
        return Task(self.recourse, len(self._ceilings), solver, lambda x: (self.whole(x)[0], 0.0))

    def by_ssqp(self, seconds: float, prints_log: bool) -> Run:
        return self.task().run(seconds, prints_log)[0]

    def by_peer(self) -> Run:
        began = time.process_time()
        found = scipy.optimize.minimize(self.whole, self._start, jac=True, method="L-BFGS-B", tol=1e-9)
        status = "converged" if found.success else "failed"
        return Run(status, float(found.fun), 0.0, time.process_time() - began, passes=int(found.nfev))


def main() -> int:
    flags = parser(__doc__, seconds=30)
    arguments = flags.parse_args()
    if not all(re.fullmatch(r"[1-9]\d*x[1-9]\d*", name) for name in arguments.problems):
        flags.error(f"a problem is named like {NAMES[0]}")
    comparison, targets = Comparison(arguments), {}
    heading("problem", "ssqp", "error", "iterations", "passes", "whole, s", "own, s", "L-BFGS-B", "passes", "whole, s")
    for name in arguments.problems or NAMES:
        problem = FiniteSum(name)
        peer = comparison.peer(name, problem.by_peer)
        ours = comparison.ours(problem.by_ssqp, arguments.seconds, arguments.log)
        row(
            *(name, ours.status, f"{ours.error(peer):.1e}", f"{ours.iterations}", f"{ours.passes:.1f}"),
            *(f"{ours.seconds:.2f}", f"{ours.own_seconds:.2f}", peer.status, f"{peer.passes}", f"{peer.seconds:.2f}"),
        )
        ratio = ours.seconds / peer.seconds
        targets[f"{name} converges to the optimum of L-BFGS-B"] = ours.matches(peer) and peer.status == "converged"
        targets[f"{name} takes {ratio:.2f} times as long; at most {MOST_RATIO}"] = ratio <= MOST_RATIO
    return comparison.conclude(targets)


if __name__ == "__main__":
    sys.exit(main())
