"""Reads the tables of a MATPOWER case, and keeps what is in service, in per unit and radians."""

import re
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

Reals = NDArray[np.float64]

REFERENCE, ISOLATED = 3, 4
PIECEWISE_LINEAR = 1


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
        if len(costs) not in (len(gen), 2 * len(gen)):
            raise ValueError("mpc.gencost needs one row for each generator, or two")
        bus = bus[bus[:, 1] != ISOLATED]
        if REFERENCE not in bus[:, 1]:
            raise ValueError("the case has no reference bus")
        self.bus_numbers = bus[:, 0].astype(int)
        is_on = (gen[:, 7] > 0) & np.isin(gen[:, 0], bus[:, 0])
        self._read_buses(bus)
        self._read_generators(gen[is_on])
        self._read_costs(costs[np.resize(is_on, len(costs))])
        self._read_branches(branch[(branch[:, 10] > 0) & np.isin(branch[:, :2], bus[:, 0]).all(axis=1)])

    def _positions(self, numbers: Reals) -> NDArray[np.intp]:
        order = np.argsort(self.bus_numbers)
        return order[np.searchsorted(self.bus_numbers[order], numbers)]

    def _read_buses(self, bus: Reals) -> None:
        self.is_reference = bus[:, 1] == REFERENCE
        self.p_load, self.q_load, self.g_shunt, self.b_shunt = bus[:, 2:6].T / self.base
        self.v_max, self.v_min = bus[:, 11:13].T

    def _read_generators(self, gen: Reals) -> None:
        self.generator_bus = self._positions(gen[:, 0])
        self.q_max, self.q_min, self.p_max, self.p_min = gen[:, [3, 4, 8, 9]].T / self.base

    def _read_costs(self, costs: Reals) -> None:
        """The outputs are every generator's P, and then every Q.

        `polynomial[k]` has their coefficients of the k-th power. Each of `segments` is an output, a slope and an
        intercept, and a piecewise linear cost is the highest of its segments.
        """
        is_piecewise, counts = costs[:, 0] == PIECEWISE_LINEAR, costs[:, 3].astype(int)
        if (4 + counts * (1 + is_piecewise) > costs.shape[1]).any():
            raise ValueError("a row of mpc.gencost has fewer entries than it announces")
        self.polynomial = np.zeros((counts[~is_piecewise].max(initial=3), 2 * len(self.generator_bus)))
        self.segments: list[tuple[int, float, float]] = []
        for output, (count, entries) in enumerate(zip(counts, costs[:, 4:], strict=True)):
            if is_piecewise[output]:
                powers, values = entries[: 2 * count : 2] / self.base, entries[1 : 2 * count : 2]
                slopes = np.diff(values) / np.diff(powers)
                self.segments += [(output, slopes[k], values[k] - slopes[k] * powers[k]) for k in range(count - 1)]
            else:
                self.polynomial[:count, output] = entries[:count][::-1] * self.base ** np.arange(count)

    def _read_branches(self, branch: Reals) -> None:
        self.from_bus, self.to_bus = self._positions(branch[:, 0]), self._positions(branch[:, 1])
        self.resistance, self.reactance, self.charging = branch[:, 2:5].T
        # In these columns, MATPOWER writes 0 for no limit and for no transformer.
        self.rating = np.where(branch[:, 5] > 0, branch[:, 5] / self.base, np.inf)
        self.tap = np.where(branch[:, 8] == 0, 1, branch[:, 8]) * np.exp(1j * np.radians(branch[:, 9]))
        is_free = (branch[:, 11] == 0) & (branch[:, 12] == 0)
        self.angle_min = np.where(is_free | (branch[:, 11] <= -360), -np.inf, np.radians(branch[:, 11]))
        self.angle_max = np.where(is_free | (branch[:, 12] >= 360), np.inf, np.radians(branch[:, 12]))
