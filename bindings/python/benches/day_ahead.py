"""A day-ahead market for energy, reserves and storage in a ring of zones, and balancing once the wind is known.

Both stages are linear. The first has 3,120 variables, and each zone's energy and reserves link them: 360 in all.
"""

from dataclasses import replace
from functools import partial

import numpy as np
from casadi_stage import Reals
from comparison import Task
from linear_stages import Indices, LinearProgram, Recourse, SecondStage, by_highs
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint

import ssqp

UNITS, ZONES, HOURS, SCENARIOS = 30, 5, 24, 100
ZONAL = ZONES, HOURS
# Of a unit's capacity.
RESERVE_SHARE, RAMP_SHARE = 0.2, 0.25
# Of storage, each way.
EFFICIENCY = 0.92
SHEDDING_PRICE, SPILLING_PRICE = 1000, 5


class DayAhead:
    def __init__(self) -> None:
        random, hours = np.random.default_rng(0), np.arange(HOURS)
        self._capacity, self._price = random.uniform(100, 500, (UNITS, 1)), random.uniform(15, 80, (UNITS, 1))
        self._is_in_zone = np.arange(UNITS) % ZONES == np.arange(ZONES)[:, None]
        profile = 0.72 * self._capacity.sum() * (0.8 + 0.2 * np.sin((hours - 9) * np.pi / 12))
        self._load = np.outer(random.dirichlet(np.full(ZONES, 20.0)), profile)
        self._forecast = 0.25 * self._load.mean() * (1 + 0.4 * np.sin(hours / 4 + random.uniform(0, 6, (ZONES, 1))))
        self.first, self.linking = self._market()
        self.second = self._balancing(self._outcomes(random))

    def _outcomes(self, random: np.random.Generator) -> Reals:
        """The errors persist from hour to hour, and have one part in common to all zones."""
        errors = random.normal(size=(SCENARIOS, 1 + ZONES, HOURS))
        for hour in range(1, HOURS):
            errors[..., hour] = 0.85 * errors[..., hour - 1] + 0.527 * errors[..., hour]
        factors = np.clip(1 + 0.4 * (0.7 * errors[:, :1] + 0.7 * errors[:, 1:]), 0, 2.5)
        return np.reshape(self._forecast * factors, (SCENARIOS, -1))

    def _storage_and_ties(self, lp: LinearProgram) -> list[tuple[int, Indices]]:
        """Gives their terms in each zone's balance. Storage ends the day as it began."""
        energy, tie = 0.5 * self._load.mean(), 0.15 * self._load.mean()
        charge, discharge = (lp.variables(ZONAL, 1, upper=energy / 4) for _ in range(2))
        stored, export = lp.variables(ZONAL, upper=energy), lp.variables(ZONAL, 0, -tie, tie)
        lp.equations((1, stored), (-1, np.roll(stored, 1, axis=1)), (-EFFICIENCY, charge), (1 / EFFICIENCY, discharge))
        return [(1, discharge), (-1, charge), (-1, export), (1, np.roll(export, 1, axis=0))]

    def _market(self) -> tuple[LinearProgram, Indices]:
        lp, capacity, price = LinearProgram(), self._capacity, self._price
        power = lp.variables((UNITS, HOURS), price, upper=capacity)
        up = lp.variables((UNITS, HOURS), 0.15 * price + 1, upper=RESERVE_SHARE * capacity)
        down = lp.variables((UNITS, HOURS), 0.05 * price + 1, upper=RESERVE_SHARE * capacity)
        exchanges = self._storage_and_ties(lp)
        wind = lp.variables(ZONAL, upper=2 * self._forecast)
        totals = lp.variables((3, *ZONAL), upper=capacity.sum())

        ramp = np.repeat(RAMP_SHARE * capacity, HOURS - 1)
        lp.rows((1, power), (1, up), upper=np.repeat(capacity, HOURS))
        lp.rows((1, power), (-1, down), lower=0)
        lp.rows((1, power[:, 1:]), (-1, power[:, :-1]), lower=-ramp, upper=ramp)
        by_zone = sparse.csr_array(np.kron(self._is_in_zone, np.eye(HOURS)))
        for total, of_units in zip(totals, (power, up, down), strict=True):
            lp.equations((by_zone, of_units), (-1, total))
        lp.equations((1, totals[0]), (1, wind), *exchanges, equal=self._load)
        return lp, totals.ravel()

    def _balancing(self, outcomes: Reals) -> SecondStage:
        lp, price = LinearProgram(), self._is_in_zone @ self._price / self._is_in_zone.sum(axis=1, keepdims=True)
        totals, wind = lp.variables((3, *ZONAL)), lp.variables(ZONAL)
        power, reserve_up, reserve_down = totals
        up, down = lp.variables(ZONAL, 1.2 * price), lp.variables(ZONAL, -0.5 * price)
        shed, spilt = lp.variables(ZONAL, SHEDDING_PRICE), lp.variables(ZONAL, SPILLING_PRICE)
        exchanges = self._storage_and_ties(lp)

        lp.rows((1, up), (-1, reserve_up), upper=0)
        lp.rows((1, down), (-1, reserve_down), upper=0)
        lp.equations((1, power), (1, wind), (1, up), (-1, down), (1, shed), (-1, spilt), *exchanges, equal=self._load)
        return SecondStage(lp, totals.ravel(), wind.ravel(), outcomes)

    def measure(self, x: Reals) -> tuple[float, float]:
        return float(self.first.costs @ x) + Recourse(self.second).mean(x[self.linking]), self.first.violation(x)

    def task(self) -> Task:
        """It starts at the mean-value solution."""
        first, mean = self.first, replace(self.second, outcomes=self.second.outcomes.mean(axis=0, keepdims=True))
        solver = partial(
            ssqp.Solver,
            x0=by_highs(mean.extensive_form(first, self.linking))[1][: len(first.costs)],
            linking=self.linking,
            objective=first.costs,
            bounds=Bounds(first.lower, first.upper),
            constraints=LinearConstraint(first.matrix, first.row_lower, first.row_upper),
        )
        return Task(Recourse(self.second), SCENARIOS, solver, self.measure)

    def extensive_form(self) -> LinearProgram:
        return self.second.extensive_form(self.first, self.linking)
