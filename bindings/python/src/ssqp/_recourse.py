"""Evaluates batches of scenarios: one by one, all at once, or through an executor."""

import os
import time
from collections.abc import Callable
from concurrent.futures import Executor, Future
from dataclasses import dataclass
from queue import Empty, SimpleQueue
from typing import Any

from ._answers import Table
from ._arrays import Reals, Scenarios
from ._errors import annotate
from ._requests import Request, ScenarioRequest

# How often a long batch goes back to the library, which then notices a cancellation or its time limit.
_POLL_SECONDS = 0.1
# What a task of an executor should take, so that sending it costs little beside it.
_TASK_SECONDS = 0.02


@dataclass(frozen=True)
class Recourse:
    """The caller's function. It can be pickled if that can."""

    function: Callable[..., Any]
    args: tuple[Any, ...]
    is_vectorized: bool

    def append(self, table: Table, x: Reals, scenario: int) -> None:
        try:
            table.append(self.function(x.copy(), scenario, *self.args))
        except Exception as error:
            annotate(error, f"ssqp was evaluating scenario {scenario}")
            raise

    def table(self, x: Reals, scenarios: Scenarios, is_kept: bool = False) -> Table:
        if self.is_vectorized:
            answer = self.function(x.copy(), scenarios.copy(), *self.args)
            return Table.of_batch(answer, len(scenarios), len(x), is_kept)
        table = Table.empty(len(scenarios), len(x))
        for scenario in scenarios.tolist():
            self.append(table, x, scenario)
        return table

    def timed_table(self, x: Reals, scenarios: Scenarios) -> tuple[Table, float]:
        start = time.perf_counter()
        return self.table(x, scenarios, is_kept=True), time.perf_counter() - start


class Evaluator:
    """Answers a batch, or a part of it, and gives the request that follows."""

    def __init__(self, recourse: Recourse, executor: Executor | None, chunksize: int | None) -> None:
        self._recourse, self._executor, self._chunksize = recourse, executor, chunksize
        self._seconds_each: float | None = None
        # Set by a cancellation, so that no further scenario begins.
        self.is_hurried = False

    def serve(self, request: ScenarioRequest, ask: Callable[[], Request | None]) -> Request | None:
        if self._executor is not None:
            return self._spread(self._executor, request, ask)
        if self._recourse.is_vectorized:
            request._deliver(0, self._recourse.table(request.x, request.scenarios[: self._chunksize]))
        else:
            self._one_by_one(request)
        return ask()

    def _one_by_one(self, request: ScenarioRequest) -> None:
        table, deadline = Table.empty(len(request.scenarios), len(request.x)), time.monotonic() + _POLL_SECONDS
        try:
            for scenario in request.scenarios.tolist():
                self._recourse.append(table, request.x, scenario)
                if self.is_hurried or time.monotonic() > deadline:
                    break
        finally:
            request._deliver(0, table)

    def _task_size(self, count: int) -> int:
        if self._chunksize is not None:
            return self._chunksize
        fair_share = -(-count // (os.cpu_count() or 1))
        if self._seconds_each is None:
            return fair_share if self._recourse.is_vectorized else 1
        return max(1, min(fair_share, int(_TASK_SECONDS / max(self._seconds_each, 1e-9))))

    def _spread(self, executor: Executor, batch: ScenarioRequest, ask: Callable[[], Request | None]) -> Request | None:
        size = self._task_size(len(batch.scenarios))
        # For each open task, in the batch's order: its position in the latest request, and its length.
        tasks: dict[Future[tuple[Table, float]], tuple[int, int]] = {}
        finished: SimpleQueue[Future[tuple[Table, float]]] = SimpleQueue()
        try:
            for first in range(0, len(batch.scenarios), size):
                scenarios = batch.scenarios[first : first + size]
                task = executor.submit(self._recourse.timed_table, batch.x, scenarios)
                tasks[task] = first, len(scenarios)
                task.add_done_callback(finished.put)
            while True:
                self._collect(batch, tasks, finished)
                request = ask()
                if not tasks or not isinstance(request, ScenarioRequest):
                    return request
                # Asking again has renumbered what is open.
                batch, position = request, 0
                for task, (_, length) in tasks.items():
                    tasks[task] = position, length
                    position += length
        finally:
            for task in tasks:
                task.cancel()

    def _collect(
        self,
        batch: ScenarioRequest,
        tasks: dict[Future[tuple[Table, float]], tuple[int, int]],
        finished: SimpleQueue[Future[tuple[Table, float]]],
    ) -> None:
        deadline = time.monotonic() + _POLL_SECONDS
        while tasks and not self.is_hurried and (seconds := deadline - time.monotonic()) > 0:
            try:
                task = finished.get(timeout=seconds)
            except Empty:
                return
            table, spent = task.result()
            batch._deliver(tasks.pop(task)[0], table)
            self._seconds_each = spent / table.count
