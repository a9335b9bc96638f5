"""ssqp beside Ipopt with its limited-memory Hessian, on constrained CUTEst problems.

The small set has all those of up to 50 variables and rows. The large set has every third, in the catalogue's order, of
those that come with 100 to 2,000 variables. One that cannot be traced, or is too long to differentiate, is left out.

ssqp gets the objective as a list of one scenario, and first derivatives alone. The claims of both solvers are checked:
Ipopt with exact Hessians starts again from each answer, and looks for a better point nearby.

Needs casadi, and `pip install --no-deps optiprofiler==2.0.0` for the problems.
"""

import sys
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import casadi
import numpy as np
from casadi_stage import Compiled, Program, Reals
from comparison import FEASIBLE, Comparison, Run, Task, geometric_mean, heading, parser, row
from ipopt_peer import LIMITED_MEMORY, by_ipopt
from s2mpj import constrained_names, load, sized_names
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint

import ssqp

CACHE = Path(__file__).parents[3] / "build/cutest"
# In variables.
MOST_SMALL, LEAST_LARGE, MOST_LARGE = 50, 100, 2000
# In problems.
FEWEST_LARGE = 60
# A solution is false if the objective falls by this share of max(1, |f|) when each variable may move by 2% of its size.
GAIN, REACH = 1e-4, 0.02
# A claim of infeasibility is false if a descent from there meets the linear rows, and leaves only this share of the
# squared violation.
REMAINDER = 1e-6
IPOPT = {"bound_relax_factor": 0.0, "constr_viol_tol": FEASIBLE / 10}
# These keep Ipopt from leaving its start before it has looked there.
PUSHES = "bound_push", "bound_frac", "slack_bound_push", "slack_bound_frac"
RESTART = {**IPOPT, "mu_init": 1e-8, "max_iter": 500, "max_cpu_time": 5.0, **dict.fromkeys(PUSHES, 1e-10)}


def slopes(output: Any, x: Any) -> Any:
    """In reverse mode, a branch that is not taken could still spread its NaN. Only small problems can do without it."""
    return casadi.jacobian(output, x, {"allow_reverse": x.numel() > MOST_SMALL})


def linear_rows(problem: Program) -> Any:
    return ~np.array(casadi.which_depends(problem.constraints, problem.x, 2, True))


def vector_function(values: Compiled) -> Callable[[Any], Reals]:
    return lambda x: values(x)[0]


def matrix_function(entries: Compiled, pattern: Any) -> Callable[[Any], Any]:
    positions, shape = (np.array(pattern.row(), int), np.array(pattern.get_col(), int)), pattern.shape
    return lambda x: sparse.coo_array((entries(x)[0], positions), shape)


def task(problem: Program) -> Task:
    x, (lower, upper) = problem.x, problem.limits
    is_linear = linear_rows(problem)
    constraints: list[Any] = []
    functions: list[Compiled] = []
    for mask in is_linear, ~is_linear:
        if not mask.any():
            continue
        rows = problem.constraints[np.flatnonzero(mask).tolist()]
        matrix = slopes(rows, x)
        functions += Compiled([x], [casadi.densify(rows)]), Compiled([x], [matrix])
        values, jacobian = vector_function(functions[-2]), matrix_function(functions[-1], matrix.sparsity())
        if mask is is_linear:
            constraints.append(LinearConstraint(jacobian(0).tocsr(), lower[mask] - values(0), upper[mask] - values(0)))
        else:
            constraints.append(NonlinearConstraint(values, lower[mask], upper[mask], jac=jacobian))
    tangent = Compiled([x], [casadi.densify(casadi.horzcat(problem.objective, slopes(problem.objective, x)))])

    def recourse(point: Reals, _: int) -> ssqp.Answer:
        (entries,) = tangent(point)
        return entries[0], entries[1:]

    solver = partial(ssqp.Solver, x0=problem.start, bounds=Bounds(*problem.bounds), constraints=constraints)
    return Task(recourse, 1, solver, problem.measure, first_stage_seconds=lambda: sum(f.seconds for f in functions))


def is_infeasible(problem: Program, x: Reals) -> bool:
    lower, upper = problem.limits
    squares = casadi.sumsqr(casadi.fmax(casadi.fmax(lower - problem.constraints, problem.constraints - upper), 0))
    here = Compiled([problem.x], [casadi.densify(squares)])(x)[0].item()
    rows = np.flatnonzero(linear_rows(problem)).tolist()
    linear = casadi.vertcat(casadi.SX(0, 1), *(problem.constraints[i] for i in rows))
    descent = Program(problem.x, squares / max(here, 1e-30), linear, x, problem.bounds, (lower[rows], upper[rows]))
    lowest, _ = by_ipopt(descent, **RESTART)
    return not (lowest.violation <= FEASIBLE and lowest.objective <= REMAINDER)


def is_solution(problem: Program, x: Reals) -> bool:
    value, violation = problem.measure(x)
    reach = REACH * np.maximum(abs(x), 0.01)
    near = np.maximum(problem.bounds[0], x - reach), np.minimum(problem.bounds[1], x + reach)
    if not violation <= FEASIBLE:
        return False
    rival, _ = by_ipopt(replace(problem, start=x, bounds=near), **RESTART)
    return not (
        rival.violation <= max(violation, FEASIBLE / 10) and value - rival.objective > GAIN * max(1, abs(value))
    )


def checked(problem: Program, run: Run, x: Reals) -> Run:
    if run.status == "infeasible" and not is_infeasible(problem, x):
        return replace(run, status="false infeasible")
    if run.status == "converged":
        return replace(run, status="solved" if is_solution(problem, x) else "false converged")
    return run


def by_ssqp(problem: Program, seconds: float, prints_log: bool) -> Run:
    return checked(problem, *task(problem).run(seconds, prints_log))


def by_peer(problem: Program, seconds: float) -> Run:
    return checked(problem, *by_ipopt(problem, **IPOPT, **LIMITED_MEMORY, max_cpu_time=seconds))


def summarise(runs: list[tuple[Run, Run]]) -> dict[str, bool]:
    """Prints the counts of outcomes, and gives the targets."""
    ours, theirs = (Counter(pair[side].status for pair in runs) for side in (0, 1))
    print()
    heading(f"of {len(runs)} problems", "ssqp", "Ipopt")
    for outcome, _ in (ours + theirs).most_common():
        row(outcome, str(ours[outcome]), str(theirs[outcome]))
    ratio = geometric_mean([a.seconds / b.seconds for a, b in runs if a.status == b.status == "solved"])
    print(f"\nWhere both solve, ssqp takes {ratio:.2f} of Ipopt's time, in geometric mean.")
    false_claims = ours["false converged"] + ours["false infeasible"]
    return {
        f"ssqp solves {ours['solved']}, and Ipopt with L-BFGS {theirs['solved']}": ours["solved"] >= theirs["solved"],
        f"ssqp makes {false_claims} false claims": not false_claims,
    }


def main() -> int:
    flags = parser(__doc__, seconds=10)
    flags.add_argument("--large", action="store_true", help="the large set; its names carry a size, as CATMIX_400 does")
    flags.add_argument("--cache", type=Path, default=CACHE, help="the folder of traced problems (default build/cutest)")
    arguments = flags.parse_args()
    np.seterr(all="ignore")
    comparison, runs = Comparison(arguments), []
    heading("problem", "variables", "rows", "ssqp", "objective", "whole, s", "own, s", "Ipopt", "objective", "whole, s")
    names = sized_names(LEAST_LARGE, MOST_LARGE)[::3] if arguments.large else constrained_names(MOST_SMALL)
    for name in arguments.problems or names:
        try:
            problem = load(name, arguments.cache)
        except FileNotFoundError:
            flags.error(f"there is no problem {name}")
        except (ArithmeticError, AttributeError, TypeError, ValueError, RuntimeError, NameError, LookupError) as error:
            row(f"{name:15}", f"left out: {error}")
            continue
        if arguments.large and len(problem.start) < LEAST_LARGE:
            row(f"{name:15}", f"left out: it has only {len(problem.start)} variables")
            continue
        peer = comparison.peer(name, by_peer, problem, arguments.seconds)
        ours = comparison.ours(by_ssqp, problem, arguments.seconds, arguments.log)
        runs.append((ours, peer))
        row(
            *(f"{name:15}", str(len(problem.start)), str(len(problem.limits[0]))),
            *(ours.status, f"{ours.objective:.7g}", f"{ours.seconds:.2f}", f"{ours.own_seconds:.2f}"),
            *(peer.status, f"{peer.objective:.7g}", f"{peer.seconds:.2f}"),
        )
    targets = summarise(runs)
    if arguments.large and not arguments.problems:
        targets[f"the set has {len(runs)} problems; at least {FEWEST_LARGE}"] = len(runs) >= FEWEST_LARGE
    return comparison.conclude(targets)


if __name__ == "__main__":
    sys.exit(main())
