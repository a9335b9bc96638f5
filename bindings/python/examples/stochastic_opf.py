"""Dispatch and reserves for an uncertain wind farm, with the AC equations in both stages. Needs casadi and SciPy.

The first stage dispatches the generators for the forecast, and buys each a band of reserves around its dispatch. Once
the wind is known, a second optimal power flow keeps each generator within its band. It may spill wind, and at a high
price shed load. docs/power-examples.md states the model.
"""

import argparse
import sys
from dataclasses import replace
from pathlib import Path
from typing import Any

import casadi
import numpy as np
from ac_opf import active_powers, optimal_power_flow
from casadi_stage import FirstStage, Program, Reals
from matpower_case import Case

import ssqp

FORECAST_PROBABILITY = 0.4
# Otherwise the wind is one of these multiples of its forecast.
OUTCOMES = np.array([0, 0.6, 1.4, 2])
PROBABILITIES = np.array([0.05, 0.25, 0.25, 0.05])
# In $/MWh.
RESERVE_PRICE, IMBALANCE_PRICE = 3, 1000


def first_stage(case: Case, forecast: Reals) -> Program:
    """x ends with the linking variables: the floors of the generators' bands, and then their ceilings."""
    opf, count = optimal_power_flow(case, forecast), len(case.p_max)
    floor, ceiling = casadi.MX.sym("floor", count), casadi.MX.sym("ceiling", count)
    p = opf.x[active_powers(case).tolist()]
    reserves = casadi.vertcat(p - floor, ceiling - p)
    bands = Program(
        x=casadi.vertcat(floor, ceiling),
        objective=RESERVE_PRICE * case.base * casadi.sum1(reserves),
        constraints=reserves,
        start=np.r_[case.p_min, case.p_max],
        bounds=(np.tile(case.p_min, 2), np.tile(case.p_max, 2)),
        limits=(np.zeros(2 * count), np.full(2 * count, np.inf)),
    )
    return replace(opf, objective=FORECAST_PROBABILITY * opf.objective) + bands


class Redispatch:
    """The second stage, which Ipopt solves. A band is a pair of bounds there, so their multipliers are its slopes."""

    def __init__(self, case: Case, forecast: Reals) -> None:
        buses = len(forecast)
        wind, shed, surplus = (casadi.MX.sym(name, buses) for name in ("wind", "shed", "surplus"))
        balancing = Program(
            x=casadi.vertcat(wind, shed, surplus),
            objective=IMBALANCE_PRICE * case.base * casadi.sum1(shed + surplus),
            constraints=casadi.MX(0, 1),
            start=np.zeros(3 * buses),
            bounds=(np.zeros(3 * buses), np.full(3 * buses, np.inf)),
            limits=(np.empty(0), np.empty(0)),
        )
        program = self._program = balancing + optimal_power_flow(case, wind + shed - surplus)
        self._forecast, self._powers = forecast, 3 * buses + active_powers(case)
        options = {"print_level": 0, "sb": "yes", "bound_relax_factor": 1e-10, "mu_strategy": "adaptive"}
        settings: Any = {"ipopt": options, "print_time": False}
        expressions = {"x": program.x, "f": program.objective, "g": program.constraints}
        self._ipopt = casadi.nlpsol("redispatch", "ipopt", expressions, settings)

    def __call__(self, bands: Reals, scenario: int) -> tuple[float, Reals]:
        program, (floor, ceiling) = self._program, np.split(bands, 2)
        lower, upper = map(np.copy, program.bounds)
        upper[: len(self._forecast)] = OUTCOMES[scenario] * self._forecast
        # On the way, the search may violate the first stage's constraints, and so cross a band.
        lower[self._powers], upper[self._powers] = floor, np.maximum(floor, ceiling)
        found = self._ipopt(x0=program.start, lbx=lower, ubx=upper, lbg=program.limits[0], ubg=program.limits[1])
        if not self._ipopt.stats()["success"]:
            raise RuntimeError(f"Ipopt ends a redispatch with {self._ipopt.stats()['return_status']}")
        # CasADi gives one multiplier for both bounds, which is positive at the upper.
        multipliers = found["lam_x"].full().ravel()[self._powers]
        slopes = np.r_[np.maximum(-multipliers, 0), -np.maximum(multipliers, 0)]
        # The library takes a mean, so this weight makes the forecast and the outcomes sum to 1.
        weight = 1 - FORECAST_PROBABILITY
        return weight * float(found["f"]), weight * slopes


def solved(program: Program, recourse: Any, **settings: Any) -> ssqp.Result:
    stage = FirstStage(program)
    result = stage.solve(stage.solver(recourse, **settings))
    if not result.success:
        raise RuntimeError(f"ssqp ends with {result.message}")
    return result


def study(case: Case, forecast: Reals) -> None:
    first, redispatch = first_stage(case, forecast), Redispatch(case, forecast)
    linking = np.arange(len(first.start))[-2 * len(case.p_max) :]
    probabilities = PROBABILITIES / PROBABILITIES.sum()
    plan = solved(first, redispatch, scenarios=probabilities, linking=linking)

    # A plan that trusts the forecast has no second stage, and so buys no reserves.
    trusting = solved(first, lambda bands, _: (0, 0 * bands), scenarios=1, linking=linking)
    its_cost = trusting.fun + probabilities @ [redispatch(trusting.x[linking], k)[0] for k in range(len(OUTCOMES))]

    p, (floor, ceiling) = case.base * plan.x[active_powers(case)], np.split(case.base * plan.x[linking], 2)
    print("   bus   dispatch, MW   reserve up   reserve down")
    for row in zip(case.bus_numbers[case.generator_bus], p, abs(ceiling - p), abs(p - floor), strict=True):
        print("{:6} {:14.2f} {:12.2f} {:14.2f}".format(*row))
    print(f"expected cost                     {plan.fun:12.3f} $/h")
    print(f"of a plan for the forecast alone  {its_cost:12.3f} $/h")
    print(f"value of the stochastic solution  {its_cost - plan.fun:12.3f} $/h")


def wind_forecast(case: Case, bus: int | None, megawatts: float | None) -> Reals:
    """At each bus, in per unit."""
    is_farm = case.bus_numbers == (case.bus_numbers[case.p_load.argmax()] if bus is None else bus)
    if not is_farm.any():
        raise ValueError(f"the case has no bus {bus} in service")
    if megawatts is not None and not 0 <= megawatts < np.inf:
        raise ValueError(f"the forecast must be finite and at least 0, not {megawatts}")
    return np.where(is_farm, case.p_load.max() / 2 if megawatts is None else megawatts / case.base, 0)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("case", type=Path, help="a MATPOWER case, such as scacopf/examples/valley.m")
    parser.add_argument("--bus", type=int, help="where the farm is (default: at the largest load)")
    parser.add_argument("--forecast", type=float, help="its output in MW (default: half of the largest load)")
    arguments = parser.parse_args()
    try:
        case = Case(arguments.case)
        study(case, wind_forecast(case, arguments.bus, arguments.forecast))
    except (OSError, ValueError, RuntimeError, ssqp.Error) as error:
        sys.exit(f"error: {error}")


if __name__ == "__main__":
    main()
