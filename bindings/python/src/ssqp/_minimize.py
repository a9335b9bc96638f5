"""A whole solve in one call."""

from contextlib import suppress
from typing import TYPE_CHECKING, Any

from numpy.typing import ArrayLike

from ._errors import annotate
from ._results import Result
from ._settings import RecourseFunction, Settings
from ._solver import Solver

if TYPE_CHECKING:
    from typing_extensions import Unpack


def minimize(recourse: RecourseFunction, x0: ArrayLike, args: Any = (), **settings: "Unpack[Settings]") -> Result:
    """Minimises `objective(x) + E[recourse(x, scenario)]`, from the start `x0`.

    Parameters
    ----------
    recourse
        `recourse(x, scenario, *args)` returns `(value, subgradient)`, `(value, subgradient, planes)` or `Infeasible`.
    args
        Passed on to `recourse`, `objective`, `jac` and `hess`.
    scenarios
        A count, or probabilities: `scenario` is then an index. Left out, it is a seed for `uniform` and `normal`.
    objective, jac, hess
        The first stage's cost: a vector of prices, or a function that returns a value or `(value, gradient)`.
        A gradient that is neither returned nor given by `jac` comes from finite differences.
    bounds
        SciPy's `Bounds`, or a `(min, max)` for each variable, with None for no bound.
    constraints
        SciPy's `LinearConstraint`, `NonlinearConstraint` or dicts: one, or a list. Matrices may be sparse.
    linking
        The indices of the variables that the recourse depends on. It then gets and returns only those.
    projection
        `projection(x)` onto a convex set, in place of bounds and linear constraints.
    master
        `master(request)` solves a `MasterRequest`, and returns the arguments of its `answer`.
    vectorized
        If true, `recourse(x, scenarios, *args)` takes an array, and returns `(values, subgradients)` or a `Batch`.
    executor, chunksize
        A `concurrent.futures.Executor` that evaluates the scenarios, and how many go in one task or vectorized call.
    method, tol, options
        The library's options, as a dict. It also takes `maxiter`, `maxfev` and `disp`.
    callback
        `callback(x)` or `callback(intermediate_result)` after each iteration. Raising StopIteration cancels.
    progress
        If true, shows a progress bar.

    Any exception that stops the solve, KeyboardInterrupt included, has the `Result` so far as its `ssqp_result`.
    """
    solver = Solver(recourse, x0, args, **settings)
    try:
        return solver.solve()
    except BaseException as error:
        # An exception may be frozen.
        with suppress(AttributeError):
            error.ssqp_result = solver.result()  # type: ignore[attr-defined]
            annotate(error, "The solve so far is in this exception's attribute ssqp_result.")
        raise
