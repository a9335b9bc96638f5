"""Scenarios with no solution, further planes, risk, the proven gap and each scenario's value."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from problems import DEMANDS, must_serve, same_bits, solve_master

import ssqp

CUTS = {"options": {"feasibility_cuts": 1}}


def test_scenarios_with_no_solution():
    result = ssqp.minimize(must_serve, [0], scenarios=10, **CUTS)
    assert result.success and result.x[0] >= 100 and result.infeasible_share == 0
    assert result.fun == pytest.approx(45, abs=1e-3)
    assert ssqp.minimize(must_serve, [0], scenarios=10, master=solve_master, **CUTS).fun == pytest.approx(45, abs=1e-3)
    with pytest.raises(ssqp.Error, match="feasibility_cuts"):
        ssqp.minimize(must_serve, [0], scenarios=10)

    def batch(x, scenarios):
        spare = x[0] - DEMANDS[scenarios]
        return ssqp.Batch(abs(spare), np.where(spare < 0, -1, 1), infeasible=spare < 0)

    with ThreadPoolExecutor(2) as threads:
        same_bits(ssqp.minimize(batch, [0], scenarios=10, vectorized=True, executor=threads, **CUTS), result)


def test_a_scenario_that_cannot_be_served_is_named():
    result = ssqp.minimize(must_serve, [0], scenarios=10, bounds=[(0, 95)], **CUTS)
    assert result.status == ssqp.Status.INFEASIBLE and result.scenario_values is None
    assert result.message.startswith("infeasible: scenario 9")


def test_the_share_of_seeds_with_no_solution_is_bounded():
    def batch(x, seeds):
        spare = x[0] - 100 * ssqp.uniform(seeds)
        return ssqp.Batch(abs(spare), np.where(spare < 0, -1, 1), infeasible=spare < 0)

    result = ssqp.minimize(batch, [0], vectorized=True, options={"feasibility_cuts": 1, "absolute_tolerance": 0.1})
    assert result.success and 1 - result.x[0] / 100 <= result.infeasible_share < 0.05 and result.x[0] < 100.2


@pytest.mark.parametrize("feasibility", [False, True])
def test_planes_keep_the_search_from_a_limit(feasibility):
    def limited(x, scenario):
        excess = x[0] - DEMANDS[scenario]
        assert excess < 1e-3
        plane = ssqp.Plane(excess, [1], feasibility=True) if feasibility else ssqp.Plane(50 * excess - x[0], [49])
        return 50 * max(excess, 0) - x[0], [50 * (excess > 0) - 1], [plane]

    def batch(x, scenarios):
        values, slopes, planes = zip(*(limited(x, scenario) for scenario in scenarios))
        return ssqp.Batch(values, slopes, planes=dict(enumerate(planes)))

    result = ssqp.minimize(limited, [0], scenarios=10, **CUTS)
    assert result.success and result.x[0] == pytest.approx(10, abs=1e-3)
    same_bits(ssqp.minimize(batch, [0], scenarios=10, vectorized=True, **CUTS), result)


def test_a_bad_plane_names_its_scenario():
    with pytest.raises(ssqp.Error, match="scenario 0: a plane's value is NaN"):
        ssqp.minimize(lambda x, _: (0, [0], [ssqp.Plane(np.nan, [1])]), [0], scenarios=1)
    with pytest.raises(ValueError, match="sequence of Plane"):
        ssqp.minimize(lambda x, _: (0, [0], [(0, [1])]), [0], scenarios=1)


def costs(x, demands):
    return x[0] + 3 * np.maximum(demands - x[0], 0), 1 - 3.0 * (demands > x[0])


def test_risk_and_the_gap_on_a_list_through_a_checkpoint():
    """Beyond 90, a unit costs 1 and saves 3 (0.1 + 0.25) / 2. Below, it saves 3 (0.2 + 0.5) / 2."""
    first, second = (ssqp.Solver(lambda x, k: costs(x, DEMANDS[k]), [0], scenarios=10) for _ in range(2))
    first.set_options(cvar_weight=0.5, cvar_level=0.6, convex=True)
    first.step()
    second.load(first.save())
    result = second.solve()
    same_bits(first.solve(), result)
    figures = result.x[0], result.fun, result.mean, result.value_at_risk, result.cvar
    assert figures == pytest.approx((90, 95.25, 93, 90, 97.5), abs=0.01)
    assert 95.24 < result.lower_bound <= 95.25 + 1e-9
    assert result.scenario_values == pytest.approx(costs(result.x, DEMANDS)[0])
    assert first.evaluate([90]).objective == pytest.approx(95.25)


def test_risk_and_the_gap_on_seeds():
    """With p = P(demand > x), a unit saves 3 (p + p / 0.4) / 2, which is its cost at p = 4 / 21."""
    options = {"cvar_weight": 0.5, "cvar_level": 0.6, "convex": 1, "absolute_tolerance": 0.01}
    result = ssqp.minimize(lambda x, s: costs(x, 100 * ssqp.uniform(s)), [0], vectorized=True, options=options)
    assert result.success and result.x[0] == pytest.approx(100 * 17 / 21, abs=1)
    assert (result.fun, result.lower_bound) == pytest.approx([100 * 19 / 21] * 2, abs=0.5)
    assert result.lower_bound < result.fun and result.scenario_values is None


def test_a_false_claim_of_convexity_withdraws_the_bound():
    def root(x, _):
        return abs(x[0]) ** 0.5, [0.5 * np.sign(x[0]) / max(abs(x[0]), 1e-12) ** 0.5]

    result = ssqp.minimize(root, [9], scenarios=1, bounds=[(1, 10)], options={"convex": 1})
    assert result.x[0] == pytest.approx(1) and np.isnan(result.lower_bound) and "not convex" in result.message


def test_at_a_limit_the_point_and_its_objective_belong_together():
    result = ssqp.minimize(lambda x, k: costs(x, DEMANDS[k]), [0], scenarios=10, options={"maxiter": 3})
    assert not result.success and result.fun == pytest.approx(costs(result.x, DEMANDS)[0].mean())
