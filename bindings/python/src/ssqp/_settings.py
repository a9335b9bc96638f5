"""The keywords that `minimize` and `Solver` share."""

import inspect
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import Executor
from typing import Any, Literal, TypedDict

from numpy.typing import ArrayLike

from ._answers import Answer, BatchAnswer
from ._arrays import Reals, indices, unsigned, vector
from ._constraints import BoundsLike, Constraint
from ._errors import ArgumentError
from ._handle import Handle, Option
from ._recourse import Evaluator, Recourse
from ._requests import MasterRequest
from ._results import Iterate

RecourseFunction = Callable[..., Answer | BatchAnswer]


class Settings(TypedDict, total=False):
    """Each may be left out, or be None. `minimize` explains them."""

    scenarios: int | ArrayLike | None
    objective: Callable[..., Any] | ArrayLike | None
    jac: Callable[..., ArrayLike] | bool | str | None
    hess: Callable[..., Any] | None
    bounds: BoundsLike | None
    constraints: Constraint | Iterable[Constraint] | None
    linking: ArrayLike | None
    projection: Callable[[Reals], ArrayLike] | None
    master: Callable[[MasterRequest], tuple[Any, ...]] | None
    vectorized: bool | None
    executor: Executor | None
    chunksize: int | None
    method: Literal["auto", "paper"] | None
    tol: float | None
    options: Mapping[str, Option] | None
    callback: Callable[..., object] | None
    progress: bool | None


# SciPy's names for options of the library.
ALIASES = {"maxiter": "max_iterations", "maxfev": "max_evaluations"}


def check_names(settings: Mapping[str, Any]) -> None:
    for name in settings.keys() - Settings.__annotations__.keys():
        raise TypeError(f'unexpected keyword "{name}"; options of the library go in options={{"{name}": ...}}')
    for name in "projection", "master", "callback":
        if not (settings.get(name) is None or callable(settings[name])):
            raise ArgumentError(f"{name} must be a function, but is {settings[name]!r:.80}")


def declare_scenarios(handle: Handle, settings: Settings) -> int:
    """Gives the length of the list, or 0 for seeds."""
    if (linking := settings.get("linking")) is not None:
        variables = indices("linking", linking)
        handle.call("set_linking_variables", len(variables), variables)
    scenarios = settings.get("scenarios")
    if scenarios is None:
        return 0
    is_count = not hasattr(scenarios, "__len__")
    probabilities = None if is_count else vector("the probabilities in scenarios", scenarios)
    count = unsigned("a count of scenarios", scenarios) if probabilities is None else len(probabilities)
    handle.call("set_scenario_list", count, probabilities)
    return count


def evaluator_of(recourse: RecourseFunction | None, args: tuple[Any, ...], settings: Settings) -> Evaluator | None:
    executor, chunksize = settings.get("executor"), settings.get("chunksize")
    if not (recourse is None or callable(recourse)):
        raise ArgumentError(f"recourse must be a function, but is {recourse!r:.80}")
    if not (executor is None or hasattr(executor, "submit")):
        raise ArgumentError(f"executor must be a concurrent.futures.Executor, but is {executor!r:.80}")
    if chunksize is not None and unsigned("chunksize", chunksize) == 0:
        raise ArgumentError("chunksize must be at least 1")
    if recourse is None:
        return None
    return Evaluator(Recourse(recourse, args, bool(settings.get("vectorized"))), executor, chunksize)


def callback_of(settings: Settings) -> Callable[[Iterate], object] | None:
    """As in SciPy, the name of the callback's parameter decides what it gets."""
    callback = settings.get("callback")
    if callback is None:
        return None
    try:
        wants_all = set(inspect.signature(callback).parameters) == {"intermediate_result"}
    except ValueError:
        wants_all = False
    return lambda iterate: callback(intermediate_result=iterate) if wants_all else callback(iterate.x)
