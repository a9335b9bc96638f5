"""Reads the tables of a MATPOWER case, and keeps what is in service, in per unit and radians."""

import re
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

Reals = NDArray[np.float64]

REFERENCE, ISOLATED = 3, 4
POLYNOMIAL = 2


def table(text: str, name: str, columns: int) -> Reals:
    found = re.search(rf"mpc\.{name}\s*=\s*\[(.*?)\]", text, re.DOTALL)
    if not found:
        raise ValueError(f"the case has no table mpc.{name}")
    rows = [row for line in re.split(r"[;\n]", found[1]) if (row := line.replace(",", " ").split())]
    if not rows or len(rows[0]) < columns or any(len(row) != len(rows[0]) for row in rows):
        raise ValueError(f"mpc.{name} needs rows of one length, with at least {columns} columns")
    return np.array(rows, float)


class Case:
    """Buses count from 0 in the order of the file, and `bus_numbers` has their numbers there."""

    def __init__(self, path: Path) -> None:
        text = re.sub(r"%.*", "", path.read_text(encoding="utf-8", errors="replace"))
        base = re.search(r"mpc\.baseMVA\s*=\s*([\d.eE+]+)\s*;", text)
        if not base or re.search(r"mpc\.\w+\s*\(.*\)\s*=", text):
            raise ValueError("the case must be plain tables in format 2; MATPOWER's savecase writes those")
        self.base = float(base[1])
        bus, gen, branch = table(text, "bus", 13), table(text, "gen", 10), table(text, "branch", 13)
        costs = table(text, "gencost", 5)
        if len(costs) != len(gen):
            raise ValueError("mpc.gencost needs one row for each generator; costs of reactive power are not modelled")
        bus = bus[bus[:, 1] != ISOLATED]
        if REFERENCE not in bus[:, 1]:
            raise ValueError("the case has no reference bus")
        self.bus_numbers = bus[:, 0].astype(int)
        is_on = (gen[:, 7] > 0) & np.isin(gen[:, 0], bus[:, 0])
        self._read_buses(bus)
        self._read_generators(gen[is_on], costs[is_on])
        self._read_branches(branch[(branch[:, 10] > 0) & np.isin(branch[:, :2], bus[:, 0]).all(axis=1)])

    def _positions(self, numbers: Reals) -> NDArray[np.intp]:
        order = np.argsort(self.bus_numbers)
        return order[np.searchsorted(self.bus_numbers[order], numbers)]

    def _read_buses(self, bus: Reals) -> None:
        self.is_reference = bus[:, 1] == REFERENCE
        self.p_load, self.q_load, self.g_shunt, self.b_shunt = bus[:, 2:6].T / self.base
        self.v_max, self.v_min = bus[:, 11:13].T

    def _read_generators(self, gen: Reals, costs: Reals) -> None:
        self.generator_bus = self._positions(gen[:, 0])
        self.q_max, self.q_min, self.p_max, self.p_min = gen[:, [3, 4, 8, 9]].T / self.base
        if (costs[:, 0] != POLYNOMIAL).any() or (costs[:, 3] > 3).any():
            raise ValueError("mpc.gencost must hold polynomials of degree 2 at most")
        rising = np.array([np.pad(row[4 : 4 + int(row[3])][::-1], (0, 3 - int(row[3]))) for row in costs])
        self.fixed_cost, self.linear_cost, self.quadratic_cost = (rising * self.base ** np.arange(3)).T

    def _read_branches(self, branch: Reals) -> None:
        self.from_bus, self.to_bus = self._positions(branch[:, 0]), self._positions(branch[:, 1])
        self.resistance, self.reactance, self.charging = branch[:, 2:5].T
        # In these columns, MATPOWER writes 0 for no limit and for no transformer.
        self.rating = np.where(branch[:, 5] > 0, branch[:, 5] / self.base, np.inf)
        self.tap = np.where(branch[:, 8] == 0, 1, branch[:, 8]) * np.exp(1j * np.radians(branch[:, 9]))
        is_free = (branch[:, 11] == 0) & (branch[:, 12] == 0)
        self.angle_min = np.where(is_free | (branch[:, 11] <= -360), -np.inf, np.radians(branch[:, 11]))
        self.angle_max = np.where(is_free | (branch[:, 12] >= 360), np.inf, np.radians(branch[:, 12]))
