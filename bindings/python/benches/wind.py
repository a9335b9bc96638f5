"""An AC optimal power flow with wind at its forecast, and a DC redispatch once the wind is known."""

from typing import Any

import casadi
import numpy as np
from ac_opf import active_powers, incidence, optimal_power_flow
from casadi_stage import FirstStage, Program, Reals
from comparison import Task
from linear_stages import LinearProgram, Recourse, SecondStage
from matpower_case import Case
from scipy import sparse

FARMS, SCENARIOS = 10, 50
# Of the whole load, and of a generator's capacity.
WIND_SHARE, RAMP_SHARE = 0.15, 0.15
# The DC flow has no losses, so its load is raised by this factor.
LOSS_FACTOR = 1.02
# For each per unit of load that is shed, or of surplus anywhere but at a farm.
IMBALANCE_PRICE = 1e5


class Wind:
    def __init__(self, case: Case) -> None:
        self._case = case
        self._farms = np.argsort(-case.p_load)[: 3 * FARMS : 3]
        self._flexible = np.flatnonzero(case.p_max > case.p_min)
        forecast = np.full(FARMS, WIND_SHARE * case.p_load.sum() / FARMS)
        # The farms' errors have one part in common, and one each of their own.
        normals = np.random.default_rng(1).normal(size=(SCENARIOS, 1 + FARMS))
        outcomes = forecast * np.clip(1 + 0.3 * (0.7 * normals[:, :1] + 0.7 * normals[:, 1:]), 0, 2)
        self.first = optimal_power_flow(case, incidence(case, self._farms) @ forecast)
        self.linking = active_powers(case)[self._flexible]
        self.second = self._redispatch(outcomes)

    def _redispatch(self, outcomes: Reals) -> SecondStage:
        case, flexible, lp = self._case, self._flexible, LinearProgram()
        buses = len(case.bus_numbers)
        price = case.polynomial[1, flexible] + case.polynomial[2, flexible] * case.p_max[flexible]
        ramp, angle_limit = RAMP_SHARE * case.p_max[flexible], np.where(case.is_reference, 0, np.inf)

        schedule, wind = lp.variables(len(flexible)), lp.variables(FARMS)
        power = lp.variables(len(case.p_max), 0, case.p_min, case.p_max)
        up = lp.variables(len(flexible), 1.3 * price + 200, upper=ramp)
        down = lp.variables(len(flexible), -0.7 * price, upper=ramp)
        angle = lp.variables(buses, 0, -angle_limit, angle_limit)
        shed = lp.variables(buses, IMBALANCE_PRICE)
        surplus = lp.variables(buses, np.where(np.isin(np.arange(buses), self._farms), 0, IMBALANCE_PRICE))
        flow = lp.variables(len(case.rating), 0, -case.rating, case.rating)

        arrivals = incidence(case, case.to_bus) - incidence(case, case.from_bus)
        supply = (incidence(case, case.generator_bus), power), (incidence(case, self._farms), wind)
        lp.equations((1, power[flexible]), (-1, schedule), (-1, up), (1, down))
        lp.equations((sparse.diags_array(case.reactance), flow), (arrivals.T, angle))
        lp.equations(*supply, (arrivals, flow), (1, shed), (-1, surplus), equal=LOSS_FACTOR * case.p_load)
        return SecondStage(lp, schedule, wind, outcomes)

    def measure(self, x: Reals) -> tuple[float, float]:
        cost, violation = self.first.measure(x)
        return cost + Recourse(self.second).mean(x[self.linking]), violation

    def task(self) -> Task:
        stage = FirstStage(self.first)
        return Task(
            recourse=Recourse(self.second),
            scenarios=SCENARIOS,
            solver=lambda recourse, **settings: stage.solver(recourse, linking=self.linking, **settings),
            measure=self.measure,
            solve=stage.solve,
            first_stage_seconds=lambda: stage.seconds,
        )

    def extensive_form(self) -> Program:
        first, columns = self.first, LinearProgram()
        columns.variables(len(first.start), 0, *first.bounds)
        linear = self.second.extensive_form(columns, self.linking)
        z: Any = casadi.MX.sym("z", len(linear.costs))
        cost, rows = first.at(z[: len(first.start)])
        return Program(
            x=z,
            objective=cost + casadi.dot(casadi.DM(linear.costs), z),
            constraints=casadi.vertcat(rows, casadi.DM(sparse.csc_matrix(linear.matrix)) @ z),
            start=np.pad(first.start, (0, z.numel() - len(first.start))),
            bounds=(linear.lower, linear.upper),
            limits=(np.r_[first.limits[0], linear.row_lower], np.r_[first.limits[1], linear.row_upper]),
        )
