"""The model of docs/power-examples.md as one nonlinear program, which Ipopt solves without the library."""

from dataclasses import dataclass
from typing import Any

import casadi
import numpy as np
from ac_opf import active_powers, optimal_power_flow
from casadi_stage import Program, Reals
from matpower_case import Case

FORECAST_PROBABILITY, PROBABILITIES = 0.4, {0: 0.05, 0.6: 0.25, 1.4: 0.25, 2: 0.05}
RESERVE_PRICE, IMBALANCE_PRICE = 3, 1000


@dataclass
class Plan:
    """`table` has a row for each generator: its bus, and its dispatch and its reserves up and down in MW."""

    table: Reals
    cost: float
    cost_without_reserves: float
    value_of_stochastic_solution: float


def by_ipopt(program: Program) -> tuple[float, Reals]:
    settings: Any = {"ipopt": {"print_level": 0, "sb": "yes", "bound_relax_factor": 1e-11}, "print_time": False}
    ipopt = casadi.nlpsol(
        "ipopt", "ipopt", {"x": program.x, "f": program.objective, "g": program.constraints}, settings
    )
    (lower, upper), (row_lower, row_upper) = program.bounds, program.limits
    found = ipopt(x0=program.start, lbx=lower, ubx=upper, lbg=row_lower, ubg=row_upper)
    assert ipopt.stats()["success"], ipopt.stats()["return_status"]
    return float(found["f"]), found["x"].full().ravel()


def nonnegative(x: Any, upper: Any, cost: Any, rows: Any) -> Program:
    """Variables and rows that are at least 0."""
    zeros, row_zeros = np.zeros(x.numel()), np.zeros(rows.numel())
    return Program(x, cost, rows, zeros, (zeros, zeros + upper), (row_zeros, row_zeros + np.inf))


def extensive_form(case: Case, forecast: Reals, dispatch: Reals | None = None) -> Program:
    """x begins with the reserves up and down. With a `dispatch`, the generators are held to it, and have none."""
    powers, buses = active_powers(case).tolist(), len(forecast)
    up, down = (casadi.MX.sym(name, len(powers)) for name in ("up", "down"))
    now = optimal_power_flow(case, forecast)
    now.objective *= FORECAST_PROBABILITY
    cost = RESERVE_PRICE * case.base * casadi.sum1(up + down)
    whole = nonnegative(casadi.vertcat(up, down), np.inf, cost, casadi.MX(0, 1)) + now
    for multiple, probability in PROBABILITIES.items():
        wind, shed, surplus = (casadi.MX.sym(name, buses) for name in ("wind", "shed", "surplus"))
        then = optimal_power_flow(case, wind + shed - surplus)
        change = then.x[powers] - now.x[powers]
        within_reserves = casadi.vertcat(up - change, down + change)
        if dispatch is not None:
            then.bounds[0][powers] = then.bounds[1][powers] = dispatch
            within_reserves = casadi.MX(0, 1)
        upper = np.r_[multiple * forecast, np.full(2 * buses, np.inf)]
        cost = IMBALANCE_PRICE * case.base * casadi.sum1(shed + surplus)
        then += nonnegative(casadi.vertcat(wind, shed, surplus), upper, cost, within_reserves)
        then.objective *= probability
        whole += then
    return whole


def best_plan(case: Case, farm: int, megawatts: float) -> Plan:
    forecast, count = (case.bus_numbers == farm) * megawatts / case.base, len(case.p_max)
    cost, x = by_ipopt(extensive_form(case, forecast))
    trusted = by_ipopt(optimal_power_flow(case, forecast))[1][active_powers(case)]
    without_reserves, _ = by_ipopt(extensive_form(case, forecast, trusted))
    powers = case.base * np.c_[x[2 * count + active_powers(case)], x[:count], x[count : 2 * count]]
    return Plan(np.c_[case.bus_numbers[case.generator_bus], powers], cost, without_reserves, without_reserves - cost)
