"""Ipopt through CasADi, timed with and without its function evaluations."""

import time
from typing import Any

import casadi
import numpy as np
from casadi_stage import Program, Reals
from comparison import Run
from numpy.typing import NDArray
from scipy import sparse

import ssqp

CLAIMS = {
    **dict.fromkeys(["Solve_Succeeded", "Solved_To_Acceptable_Level", "Feasible_Point_Found"], "converged"),
    "Infeasible_Problem_Detected": "infeasible",
}
LIMITED_MEMORY = {"hessian_approximation": "limited-memory"}
# Ipopt widens each bound by 1e-8, which is worth much where a variable has a steep price.
EXACT_BOUNDS = {"bound_relax_factor": 0.0}


def by_ipopt(program: Program, **options: Any) -> tuple[Run, Reals]:
    """The time leaves out the building of derivatives."""
    settings: Any = {
        "ipopt": {"print_level": 0, "sb": "yes", **options},
        "print_time": False,
        "record_time": True,
        "show_eval_warnings": False,
        "calc_lam_p": False,
        "no_nlp_grad": True,
    }
    expressions = {"x": program.x, "f": program.objective, "g": program.constraints}
    solver = casadi.nlpsol("solver", "ipopt", expressions, settings)
    given = zip(("x0", "lbx", "ubx", "lbg", "ubg"), (program.start, *program.bounds, *program.limits), strict=True)
    data = {name: casadi.DM(values) for name, values in given}
    began = time.process_time()
    solution = solver(**data)
    seconds = time.process_time() - began
    x, stats = solution["x"].full().ravel(), solver.stats()
    evaluating = sum(value for name, value in stats.items() if name.startswith("t_proc_nlp_"))
    status = CLAIMS.get(stats["return_status"], stats["return_status"])
    return Run(status, *program.measure(x), seconds, seconds - evaluating, iterations=stats["iter_count"]), x


class IpoptMaster:
    """The caller's master solver for a first stage. `seconds` and `own_seconds` add up Ipopt's times.

    One call can take an hour, so Ipopt is stopped once it has had `most_seconds` in all. The start is then returned.
    """

    def __init__(self, first: Program, linking: NDArray[np.intp], most_seconds: float) -> None:
        self._first, self._linking, self._most_seconds = first, linking, most_seconds
        self.seconds = self.own_seconds = 0.0

    def __call__(self, master: ssqp.MasterRequest) -> tuple[Reals, float]:
        first, n, cuts = self._first, len(self._first.start), len(master.cut_offset)
        z: Any = casadi.MX.sym("z", n + master.epigraph_count)
        cost, rows = first.at(z[:n])
        step = z[self._linking.tolist()] - master.centre
        cost += casadi.dot(casadi.DM(master.linear), step) + master.alpha / 2 * casadi.sumsqr(step)
        heights, free = np.full(master.epigraph_count, -np.inf), np.full(master.epigraph_count, np.inf)
        if cuts:
            slopes = casadi.DM(sparse.csc_matrix(master.cut_slope))
            cost += casadi.sum1(z[n:])
            rows = casadi.vertcat(rows, z[(n + master.cut_epigraph).tolist()] - slopes @ step)
            np.maximum.at(heights, master.cut_epigraph, master.cut_offset)
        bounds = np.r_[first.bounds[0], -free], np.r_[first.bounds[1], free]
        limits = np.r_[first.limits[0], master.cut_offset], np.r_[first.limits[1], np.full(cuts, np.inf)]
        program = Program(z, cost, rows, np.r_[master.start, heights], bounds, limits)
        run, solution = by_ipopt(program, **EXACT_BOUNDS, max_cpu_time=max(self._most_seconds - self.seconds, 1))
        if run.status == "Maximum_CpuTime_Exceeded":
            solution = master.start
        self.seconds += run.seconds
        self.own_seconds += run.own_seconds
        return solution[:n], first.measure(solution[:n])[0]
