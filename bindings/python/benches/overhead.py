"""CPU time for each scenario of a solve from Python, beside the same calls of the recourse with no solver."""

import time
from collections.abc import Callable
from typing import Any

import numpy as np

import ssqp

LIST_LENGTH = 100_000
REPEATS = 5
DEMANDS = np.random.default_rng(0).uniform(0, 100, (LIST_LENGTH, 2))


def cost(x: np.ndarray, demands: np.ndarray) -> tuple[Any, Any]:
    """Two newsvendors, for one scenario or a batch."""
    shortfalls = np.maximum(demands - x, 0)
    return x.sum() + 4 * shortfalls.sum(axis=-1), 1 - 4.0 * (shortfalls > 0)


def on_seeds(x: np.ndarray, scenarios: Any) -> tuple[Any, Any]:
    return cost(x, 100 * ssqp.uniform(scenarios, size=2))


def on_a_list(x: np.ndarray, scenarios: Any) -> tuple[Any, Any]:
    return cost(x, DEMANDS[scenarios])


def least_seconds(work: Callable[[], object]) -> float:
    def seconds() -> float:
        start = time.process_time()
        work()
        return time.process_time() - start

    return min(seconds() for _ in range(REPEATS))


def measure(name: str, recourse: Callable[..., tuple[Any, Any]], **settings: Any) -> None:
    calls = []

    def recorded(*arguments: Any) -> tuple[Any, Any]:
        calls.append(arguments)
        return recourse(*arguments)

    def replay() -> None:
        for arguments in calls:
            recourse(*arguments)

    count = ssqp.minimize(recorded, [10, 10], **settings).nfev
    whole = 1e6 * least_seconds(lambda: ssqp.minimize(recourse, [10, 10], **settings)) / count
    bare = 1e6 * least_seconds(replay) / count
    print(f"| {name} | {count:,} | {count / len(calls):,.0f} | {bare:.2f} | {whole:.2f} | {whole - bare:.2f} |")


if __name__ == "__main__":
    print("| scenarios | evaluations | in a call | bare, µs | solve, µs | overhead, µs |\n|---|--:|--:|--:|--:|--:|")
    measure("seeds, in batches", on_seeds, vectorized=True)
    measure("seeds, in batches, to 1e-9", on_seeds, vectorized=True, tol=1e-9)
    measure("a list, in batches", on_a_list, vectorized=True, scenarios=LIST_LENGTH)
    measure("seeds, one by one", on_seeds, options={"max_evaluations": 50_000})
