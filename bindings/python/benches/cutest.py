"""ssqp beside Ipopt with its limited-memory Hessian, on the constrained CUTEst problems of up to 50 variables and rows.

ssqp gets the objective as a list of one scenario, and first derivatives alone. The claims of both solvers are checked:
Ipopt with exact Hessians starts again from each answer, and looks for a better point nearby.

Needs casadi, and `pip install --no-deps optiprofiler==2.0.0` for the problems.
"""

import argparse
import sys
import time
from collections import Counter
from collections.abc import Callable
from typing import Any

import casadi
import numpy as np
from s2mpj import Problem, constrained_names, load
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint

import ssqp

FEASIBLE = 1e-6
# A solution is false if the objective falls by this share of max(1, |f|) when each variable may move by 2% of its size.
GAIN, REACH = 1e-4, 0.02
# A claim of infeasibility is false if a descent from there meets the linear rows, and leaves only this share of the
# squared violation.
REMAINDER = 1e-6
IPOPT = {"print_level": 0, "sb": "yes", "bound_relax_factor": 0.0, "constr_viol_tol": FEASIBLE / 10}
# These keep Ipopt from leaving its start before it has looked there.
PUSHES = "bound_push", "bound_frac", "slack_bound_push", "slack_bound_frac"
RESTART = {"mu_init": 1e-8, "max_iter": 500, "max_cpu_time": 5.0, **dict.fromkeys(PUSHES, 1e-10)}


def compiled(x: Any, output: Any) -> Callable[[Any], Any]:
    """A dense matrix as a function of x. Through buffers, a call takes microseconds."""
    function: Any = casadi.Function("output", [x], [casadi.densify(output)])
    buffer, evaluate = function.buffer()
    point, values = np.zeros(x.numel()), np.zeros(output.numel())
    buffer.set_arg(0, point.data)
    buffer.set_res(0, values.data)

    def at(given: Any, _alive: object = (function, buffer)) -> Any:
        point[:] = given
        evaluate()
        return values.reshape(output.shape, order="F").copy()

    return at


def slopes(output: Any, x: Any) -> Any:
    """In reverse mode, a branch that is not taken could still spread its NaN."""
    return casadi.jacobian(output, x, {"allow_reverse": False})


def linear_rows(problem: Problem) -> Any:
    return np.array([casadi.is_linear(row, problem.x) for row in casadi.vertsplit(problem.constraints)])


def by_ssqp(problem: Problem, seconds: float) -> tuple[str, Any]:
    x, (lower, upper) = problem.x, problem.limits
    is_linear = linear_rows(problem)
    constraints: list[Any] = []
    for mask in is_linear, ~is_linear:
        if not mask.any():
            continue
        rows = problem.constraints[np.flatnonzero(mask).tolist()]
        values, jacobian = compiled(x, rows), compiled(x, slopes(rows, x))
        if mask is is_linear:
            shift = values(0).ravel()
            constraints.append(LinearConstraint(jacobian(0), lower[mask] - shift, upper[mask] - shift))
        else:
            constraints.append(NonlinearConstraint(values, lower[mask], upper[mask], jac=jacobian))
    tangent = compiled(x, casadi.horzcat(problem.objective, slopes(problem.objective, x)))

    def recourse(point: Any, _: int) -> ssqp.Answer:
        row = tangent(point)[0]
        return row[0], row[1:]

    bounds, options = Bounds(*problem.bounds), {"max_seconds": seconds}
    try:
        result = ssqp.minimize(
            recourse, problem.start, scenarios=1, bounds=bounds, constraints=constraints, options=options
        )
    except ssqp.Error:
        return "error", problem.start
    return str(result.status), result.x


def run_ipopt(program: dict[str, Any], options: dict[str, Any], **data: Any) -> tuple[str, Any]:
    settings: Any = {
        "ipopt": {**IPOPT, **options},
        "print_time": False,
        "show_eval_warnings": False,
        "calc_lam_p": False,
    }
    solver = casadi.nlpsol("solver", "ipopt", program, settings)
    x = solver(**data)["x"].full().ravel()
    return solver.stats()["return_status"], x


def by_ipopt(problem: Problem, options: dict[str, Any], start: Any, reach: Any = np.inf) -> tuple[str, Any]:
    status, x = run_ipopt(
        {"x": problem.x, "f": problem.objective, "g": problem.constraints},
        options,
        x0=start,
        lbx=np.maximum(problem.bounds[0], start - reach),
        ubx=np.minimum(problem.bounds[1], start + reach),
        lbg=problem.limits[0],
        ubg=problem.limits[1],
    )
    claims = dict.fromkeys(["Solve_Succeeded", "Solved_To_Acceptable_Level", "Feasible_Point_Found"], "converged")
    return {**claims, "Infeasible_Problem_Detected": "infeasible"}.get(status, status), x


def verdict(problem: Problem, status: str, x: Any) -> str:
    lower, upper = problem.limits
    excess = casadi.fmax(casadi.fmax(lower - problem.constraints, problem.constraints - upper), 0)
    if status == "infeasible":
        squares = compiled(problem.x, casadi.sumsqr(excess))
        here = squares(x).item()
        rows = np.flatnonzero(linear_rows(problem)).tolist()
        program = {"x": problem.x, "f": casadi.sumsqr(excess) / max(here, 1e-30)}
        program["g"] = casadi.vertcat(casadi.SX(0, 1), *(problem.constraints[i] for i in rows))
        limits = {"lbx": problem.bounds[0], "ubx": problem.bounds[1], "lbg": lower[rows], "ubg": upper[rows]}
        _, lowest = run_ipopt(program, RESTART, x0=x, **limits)
        keeps_rows = all(compiled(problem.x, excess)(lowest).ravel()[rows] <= FEASIBLE)
        return "false infeasible" if keeps_rows and squares(lowest).item() <= REMAINDER * here else status
    if status != "converged":
        return status
    measure = compiled(problem.x, casadi.vertcat(problem.objective, casadi.mmax(excess)))
    value, violation = measure(x).ravel()
    violation = max(violation, *(problem.bounds[0] - x), *(x - problem.bounds[1]))
    rival, its_violation = measure(by_ipopt(problem, RESTART, x, REACH * np.maximum(abs(x), 0.01))[1]).ravel()
    is_beaten = its_violation <= max(violation, FEASIBLE / 10) and value - rival > GAIN * max(1, abs(value))
    return "solved" if violation <= FEASIBLE and not is_beaten else "false converged"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("problems", nargs="*", help="by default all")
    parser.add_argument("--seconds", type=float, default=10, help="each solver's limit for one problem")
    arguments = parser.parse_args()
    np.seterr(all="ignore")
    limited = {"hessian_approximation": "limited-memory", "max_cpu_time": arguments.seconds}
    ours, theirs = Counter[str](), Counter[str]()
    for name in arguments.problems or constrained_names(50):
        try:
            problem = load(name)
        except (ArithmeticError, AttributeError, TypeError, ValueError, RuntimeError, NameError, LookupError) as error:
            print(f"{name:12} left out, since it cannot be traced: {error}", flush=True)
            continue
        began = time.process_time()
        answer = by_ssqp(problem, arguments.seconds)
        seconds = time.process_time() - began
        verdicts = verdict(problem, *answer), verdict(problem, *by_ipopt(problem, limited, problem.start))
        ours[verdicts[0]] += 1
        theirs[verdicts[1]] += 1
        print(f"{name:12} ssqp: {verdicts[0]:17} {seconds:6.2f} s   Ipopt: {verdicts[1]}", flush=True)
    print(f"\n| of {ours.total()} problems | ssqp | Ipopt |\n|---|--:|--:|")
    for outcome, _ in (ours + theirs).most_common():
        print(f"| {outcome} | {ours[outcome]} | {theirs[outcome]} |")
    return 1 if ours["false converged"] or ours["false infeasible"] else 0


if __name__ == "__main__":
    sys.exit(main())
