"""Reads SciPy's bounds and constraints by their attributes, so that SciPy need not be installed."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from ._arrays import Indices, Reals, is_sparse, reals, spread, vector
from ._derivatives import Pattern, differences, triplets
from ._errors import ArgumentError


class Limits(Protocol):
    """SciPy's `Bounds`, `LinearConstraint` or `NonlinearConstraint`."""

    @property
    def lb(self) -> Any: ...
    @property
    def ub(self) -> Any: ...


BoundsLike = Limits | Sequence[Sequence[float | None]] | Reals
Constraint = Limits | Mapping[str, Any]


def read_bounds(bounds: Any, n: int) -> tuple[Reals, Reals]:
    if bounds is None:
        return np.full(n, -np.inf), np.full(n, np.inf)
    if hasattr(bounds, "lb"):
        return spread("bounds.lb", bounds.lb, n), spread("bounds.ub", bounds.ub, n)
    try:
        pairs = [(-np.inf if low is None else low, np.inf if high is None else high) for low, high in bounds]
    except (TypeError, ValueError):
        raise ArgumentError(f"bounds must be a Bounds or a sequence of (min, max), not {bounds!r:.80}") from None
    return spread("bounds", [pair[0] for pair in pairs], n), spread("bounds", [pair[1] for pair in pairs], n)


@dataclass(frozen=True)
class Box:
    """The bounds, and the points within them at which functions are probed for their shape."""

    lower: Reals
    upper: Reals
    start: Reals

    def probes(self) -> Iterable[Reals]:
        """The start, and a point on each side of it at which no entry of a derivative vanishes by chance."""
        shift = 0.01 * np.random.default_rng(0).uniform(0.5, 1, len(self.start)) * np.maximum(1, abs(self.start))
        return (np.clip(self.start + side * shift, self.lower, self.upper) for side in (0, 1, -1))


class Linear:
    def __init__(self, name: str, given: Any, n: int) -> None:
        stored = given.A if is_sparse(given.A) else reals(f"{name}.A", given.A)
        self.count = int(stored.shape[0]) if len(stored.shape) > 1 else 1
        self.rows, self.columns, self.values = triplets(f"{name}.A", stored, (self.count, n))
        self.lower, self.upper = spread(f"{name}.lb", given.lb, self.count), spread(f"{name}.ub", given.ub, self.count)


class Nonlinear:
    def __init__(self, name: str, given: Any, box: Box) -> None:
        self.name, self._box = name, box
        if isinstance(given, Mapping):
            if given.get("type") not in ("eq", "ineq") or not callable(given.get("fun")):
                raise ArgumentError(f'{name} needs a "type" of "eq" or "ineq", and a function "fun"')
            self._function, self._jacobian, self._args = given["fun"], given.get("jac"), tuple(given.get("args", ()))
            lower, upper, hessian = 0.0, 0.0 if given["type"] == "eq" else np.inf, None
        else:
            if np.any(getattr(given, "keep_feasible", False)):
                raise ArgumentError(
                    f"{name} asks for keep_feasible, which holds only for bounds and linear constraints"
                )
            self._function, self._jacobian, self._args = given.fun, getattr(given, "jac", None), ()
            lower, upper, hessian = given.lb, given.ub, getattr(given, "hess", None)
        self.hessian: Callable[[Reals, Reals], Any] | None = hessian if callable(hessian) else None
        self.count = len(vector(f"{name}.fun", self._function(next(iter(box.probes())), *self._args)))
        self.lower, self.upper = spread(f"{name}.lb", lower, self.count), spread(f"{name}.ub", upper, self.count)
        declared = getattr(given, "finite_diff_jac_sparsity", None)
        samples = map(self._matrix, box.probes()) if declared is None else iter([declared])
        self._pattern = Pattern((self.count, len(box.start)), ((f"{name}.jac", sample) for sample in samples))
        self.rows, self.columns = self._pattern.rows, self._pattern.columns

    def values(self, x: Reals) -> Reals:
        return vector(f"{self.name}.fun", self._function(x.copy(), *self._args), self.count)

    def entries(self, x: Reals) -> Reals:
        return self._pattern.entries(f"{self.name}.jac", self._matrix(x))

    def _matrix(self, x: Reals) -> Any:
        if callable(self._jacobian):
            return self._jacobian(x.copy(), *self._args)
        return differences(self.values, x, self._box.lower, self._box.upper)


def read_constraints(given: Any, box: Box) -> list[Linear | Nonlinear]:
    def read(name: str, constraint: Any) -> Linear | Nonlinear:
        if hasattr(constraint, "A") and hasattr(constraint, "lb"):
            return Linear(name, constraint, len(box.start))
        if hasattr(constraint, "fun") or isinstance(constraint, Mapping):
            return Nonlinear(name, constraint, box)
        raise ArgumentError(f"{name} must be a LinearConstraint, NonlinearConstraint or dict, not {constraint!r:.80}")

    listed = given if isinstance(given, Iterable) and not isinstance(given, Mapping) else [given]
    return [] if given is None else [read(f"constraints[{i}]", constraint) for i, constraint in enumerate(listed)]


def stacked(parts: Sequence[Linear | Nonlinear]) -> tuple[int, Reals, Reals, int, Indices, Indices]:
    """The rows of all parts, in the arguments of the C interface."""
    firsts = np.cumsum([0, *(part.count for part in parts)])
    rows = np.concatenate([part.rows + first for part, first in zip(parts, firsts, strict=False)]).astype(np.int64)
    lower, upper = np.concatenate([part.lower for part in parts]), np.concatenate([part.upper for part in parts])
    return len(lower), lower, upper, len(rows), rows, np.concatenate([part.columns for part in parts])
