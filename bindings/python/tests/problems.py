"""Problems with known answers. They are at module level, so that a process pool can pickle them."""

import numpy as np
from scipy.optimize import LinearConstraint
from scipy.optimize import minimize as scipy_minimize

import ssqp

DEMANDS = np.arange(10.0, 101.0, 10.0)
POINTS = np.array([[1.0, 2.0], [3.0, 0.0], [2.0, 4.0]])


def newsvendor(x, scenario):
    """Buys at 1, and pays 4 for a shortfall. Of ten equally likely demands, it should order the eighth."""
    shortfall = max(DEMANDS[scenario] - x[0], 0)
    return x[0] + 4 * shortfall, [1 - 4 * (shortfall > 0)]


def bowl(x, scenario):
    """Least at the mean of the points, (2, 2)."""
    offset = x - POINTS[scenario]
    return offset @ offset / 2, offset


def cloud(x, scenario):
    """Least at (1, 1), on seeds."""
    offset = x - 1 - ssqp.normal(scenario, size=2)
    return (offset[0] * offset[0] + offset[1] * offset[1]) / 2, offset


def clouds(x, scenarios):
    offsets = x - 1 - ssqp.normal(scenarios, size=2)
    return (offsets[:, 0] * offsets[:, 0] + offsets[:, 1] * offsets[:, 1]) / 2, offsets


def must_serve(x, scenario):
    """Pays 1 for each unit left over, and has no solution with too little. It should order the largest demand."""
    if x[0] < DEMANDS[scenario]:
        return ssqp.Infeasible(DEMANDS[scenario] - x[0], [-1])
    return x[0] - DEMANDS[scenario], [1]


def fails_on_seven(x, scenario):
    return (1 / 0, None) if scenario == 7 else newsvendor(x, scenario)


def solve_master(master):
    """Over (s, t), with x at most 150."""
    count, cuts = master.epigraph_count, len(master.cut_offset)
    pick = np.zeros((cuts, count))
    pick[range(cuts), master.cut_epigraph] = 1
    walls = np.hstack([master.feasibility_slope, np.zeros((len(master.feasibility_offset), count))])
    rows = np.vstack([np.hstack([master.cut_slope, -pick]), walls])
    limits = -np.concatenate([master.cut_offset, master.feasibility_offset])
    solution = scipy_minimize(
        lambda z: master.linear[0] * z[0] + master.alpha / 2 * z[0] ** 2 + z[1:].sum(),
        np.zeros(1 + count),
        jac=lambda z: np.r_[master.linear[0] + master.alpha * z[0], np.ones(count)],
        bounds=[(None, 150 - master.centre[0])] + [(None, None)] * count,
        constraints=LinearConstraint(rows, -np.inf, limits) if len(limits) else (),
        method="SLSQP",
        tol=1e-12,
    )
    return master.centre + solution.x[:1], 0.0


def same_bits(first, second):
    assert first.x.tobytes() == second.x.tobytes()
    assert first.history["objective"].tobytes() == second.history["objective"].tobytes()
    assert first.nfev == second.nfev
