"""What a recourse function returns."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, SupportsFloat

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._arrays import Reals, matrix, number, vector
from ._errors import ArgumentError
from ._slopes import SlopeLike, Sparse, SparseMatrix, SparseRows, sparse_rows, sparse_slope

SlopesLike = ArrayLike | SparseMatrix | Sequence[SlopeLike]


@dataclass(frozen=True)
class Plane:
    """A further plane, `value + slope @ (z - x)`, of a scenario that was evaluated at x. R(z) is at least that.

    With `feasibility`, it says instead that the scenario has no solution where the plane is positive.
    """

    value: SupportsFloat
    slope: SlopeLike
    feasibility: bool = False


@dataclass(frozen=True)
class Infeasible:
    """The answer of a scenario with no solution at x. It needs option `feasibility_cuts`.

    `value` is a positive measure of infeasibility, and `value + slope @ (z - x) <= 0` wherever there is a solution.
    """

    value: SupportsFloat
    slope: SlopeLike
    planes: Sequence[Plane] = ()


@dataclass(frozen=True)
class Batch:
    """The answers of a whole batch, a row for each scenario, when they hold more than values and subgradients.

    Where the mask `infeasible` is true, a row is read as by `Infeasible`. `planes` is by position in the batch.
    """

    values: ArrayLike
    subgradients: SlopesLike
    infeasible: ArrayLike | None = None
    planes: Mapping[int, Sequence[Plane]] = field(default_factory=dict)


Answer = tuple[SupportsFloat, SlopeLike] | tuple[SupportsFloat, SlopeLike, Sequence[Plane]] | Infeasible
BatchAnswer = tuple[ArrayLike, SlopesLike] | Batch


class Table:
    """The checked answers of consecutive scenarios. It holds copies, so a function may reuse its arrays."""

    def __init__(self, values: Reals, n: int, count: int) -> None:
        self.values, self.n, self.count = values, n, count
        # The subgradients are rows of `dense`, which has none until one is needed, but for those in `sparse`.
        self.dense: Reals = np.empty((0, n))
        self.sparse: dict[int, Sparse] = {}
        # Or else they are all here.
        self.sparse_rows: SparseRows | None = None
        self.infeasible: set[int] = set()
        self.planes: dict[int, list[tuple[bool, float, Reals | Sparse]]] = {}

    @classmethod
    def empty(cls, capacity: int, n: int) -> "Table":
        return cls(np.empty(capacity), n, 0)

    @classmethod
    def of_batch(cls, answer: Any, count: int, n: int, is_kept: bool = False) -> "Table":
        """Unless it `is_kept` past the function's next call, it shares the dense subgradients."""
        if not isinstance(answer, Batch):
            if not isinstance(answer, (tuple, list)) or len(answer) != 2:
                raise ArgumentError(f"a batch's answer must be (values, subgradients) or a Batch, not {answer!r:.80}")
            answer = Batch(*answer)
        table = cls(vector("values", answer.values, count).copy(), n, count)
        table.sparse_rows = sparse_rows("subgradients", answer.subgradients, (count, n))
        if table.sparse_rows is None:
            dense = matrix("subgradients", answer.subgradients, (count, n))
            table.dense = dense.copy() if is_kept else dense
        if answer.infeasible is not None:
            mask: NDArray[Any] = np.asarray(answer.infeasible)
            if mask.dtype != bool or mask.shape != (count,):
                raise ArgumentError(f"infeasible must be {count} booleans, but is {mask.dtype} of shape {mask.shape}")
            table.infeasible.update(np.flatnonzero(mask).tolist())
        for position, planes in answer.planes.items():
            if position not in range(count):
                raise ArgumentError(f"planes are given for position {position!r}, outside the batch of {count}")
            table._set_planes(int(position), planes)
        return table

    def append(self, answer: Any) -> None:
        row, planes = self.count, ()
        if isinstance(answer, (tuple, list)) and len(answer) == 2:
            value, slope = answer
        elif isinstance(answer, (tuple, list)) and len(answer) == 3:
            value, slope, planes = answer
        elif isinstance(answer, Infeasible):
            value, slope, planes = answer.value, answer.slope, answer.planes  # type: ignore[assignment]
        else:
            raise ArgumentError(f"a scenario's answer must be (value, subgradient), not {answer!r:.80}")
        self.values[row] = number("the value", value)
        if sparse := sparse_slope("the subgradient", slope, self.n):
            self.sparse[row] = sparse
        else:
            if not len(self.dense):
                self.dense = np.empty((len(self.values), self.n))
            self.dense[row] = vector("the subgradient", slope, self.n)
        if not isinstance(planes, tuple) or planes:
            self._set_planes(row, planes)
        if isinstance(answer, Infeasible):
            self.infeasible.add(row)
        self.count += 1

    def subgradient(self, row: int) -> Reals | Sparse:
        return self.sparse_rows.row(row) if self.sparse_rows else self.sparse.get(row) or self.dense[row]

    def _set_planes(self, row: int, planes: Any) -> None:
        given: list[Any] = list(planes) if isinstance(planes, Iterable) else [None]
        if not all(isinstance(plane, Plane) for plane in given):
            raise ArgumentError(f"further planes must be a sequence of Plane, not {planes!r:.80}")
        name = "a plane's slope"
        self.planes[row] = [
            (
                plane.feasibility,
                number("a plane's value", plane.value),
                sparse_slope(name, plane.slope, self.n) or vector(name, plane.slope, self.n).copy(),
            )
            for plane in given
        ]
