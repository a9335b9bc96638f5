"""production.c, with the same arithmetic."""

import struct

import numpy as np

import ssqp


def noise(scenario: int, first: int) -> float:
    total = 0.0
    for store in range(first, first + 5):
        dimension = store
        while abs(ssqp.normal(scenario, dimension)) > 2:
            dimension += 10
        total += 0.25 * ssqp.normal(scenario, dimension)
    return total


def recourse(x: np.ndarray, scenario: int) -> ssqp.Answer:
    price, slope = x[1], noise(scenario, 0) - 9
    demand = slope * price + (noise(scenario, 5) + 122.5)
    if price > 4.2:
        return 4.3 + (4.2 - price) * demand, [0, (4.2 - price) * slope - demand]
    return (15.3 + 5 * (2 - price), [0, -5]) if price > 2 else (15.3, [0, 0])


class Budget:
    """What SciPy's LinearConstraint holds. The package must work without SciPy."""

    A, lb, ub = ((1, 1),), -np.inf, 12


for method in "paper", "auto":
    solver = ssqp.Solver(
        recourse,
        [1.5, 1.5],
        objective=lambda x: ((4.2 - x[1]) * x[0], [4.2 - x[1], -x[0]]),
        bounds=[(1, None), (1, 10)],
        constraints=Budget(),
        options={"method": method, "seed": 5, "max_evaluations": 1000},
    )
    while solver.status == ssqp.Status.RUNNING:
        solver.step()
        print(method, *(struct.pack(">d", entry).hex() for entry in solver.x))
