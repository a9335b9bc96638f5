"""The smoothed model of docs/grid-model.md, stated apart from scacopf's equations, for CasADi and Ipopt.

grids.py runs it in a process of its own, so that its time and memory can be measured. Standard input has what
contingencies.rs wrote: the network as scacopf read it, a dispatch, and scacopf's state after some outages.
"""

import json
import sys
import time
from collections.abc import Iterator
from typing import Any

import casadi
import numpy as np

MU, LINEAR, QUADRATIC = 1e7, 1e5, 1e7
# Ipopt sees the objective in units of this much money.
MONEY = 1e3
OPTIONS: Any = {"print_time": False, "ipopt": {"print_level": 0, "sb": "yes", "tol": 1e-9, "bound_relax_factor": 0}}


def column(rows: list[Any], field: str) -> Any:
    return np.array([row[field] for row in rows])


def ranges(rows: list[Any], field: str) -> tuple[Any, Any]:
    """JSON has null for an open side."""
    lower, upper = (np.array([row[field][side] for row in rows], dtype=float) for side in ("min", "max"))
    return np.where(np.isnan(lower), -np.inf, lower), np.where(np.isnan(upper), np.inf, upper)


def incidence(buses: Any, count: int) -> Any:
    return casadi.DM.triplet(buses.tolist(), list(range(len(buses))), casadi.DM.ones(len(buses)), count, len(buses))


class Grid:
    """A state is one vector of p, q, voltage, angle and switched susceptance."""

    def __init__(self, network: Any) -> None:
        self.buses, self.units, self.branches = network["buses"], network["generators"], network["branches"]
        self.is_go = network["convention"] == "Go"
        if network["links"] or any(unit["capability"] or unit["q_cost"] for unit in self.units):
            sys.exit("the yardstick has no DC lines, capability curves or reactive costs")
        self.ends = [column(self.branches, end) for end in ("from", "to")]
        self.reference = int(np.argmax(column(self.buses, "is_reference")))
        self.offsets = np.cumsum([0] + 2 * [len(self.units)] + 3 * [len(self.buses)]).tolist()

    def bounds(self, voltage: str) -> tuple[Any, Any]:
        reach = np.where(np.arange(len(self.buses)) == self.reference, 0, np.inf)
        parts = [ranges(self.units, "p"), ranges(self.units, "q"), ranges(self.buses, voltage), (-reach, reach)]
        lower, upper = zip(*parts, ranges(self.buses, "switched_b"), strict=True)
        return np.concatenate(lower), np.concatenate(upper)

    def flat(self) -> Any:
        return np.concatenate([np.zeros(self.offsets[2]), np.ones(len(self.buses)), np.zeros(2 * len(self.buses))])

    def outage(self, contingency: Any) -> list[Any]:
        """Which units run, which branches are closed, and the shares."""
        if contingency["changes"] or contingency["weight"] != 1:
            sys.exit("the yardstick has only outages of generators and branches, of equal weight")
        running = ~np.isin(np.arange(len(self.units)), contingency["generators"])
        closed = ~np.isin(np.arange(len(self.branches)), contingency["branches"])
        areas, at = column(self.buses, "area"), column(self.units, "bus")
        touched = areas[np.concatenate([at[~running], *(end[~closed] for end in self.ends)])]
        shares = column(self.units, "participation") * running * (np.isin(areas[at], touched) | (not self.is_go))
        return [1.0 * running, 1.0 * closed, shares / (shares.sum() or 1)]

    def flows(self, voltage: Any, angle: Any) -> Iterator[tuple[Any, Any]]:
        """V·conj(I) into the branches, at their `from` ends and then at their `to` ends."""
        g, b, charging, tap, shift = (column(self.branches, name) for name in ("g", "b", "charging", "tap", "shift"))
        series, ratio = g + 1j * b, tap * np.exp(1j * shift)
        shunts = [
            column(self.branches, f"{kind}_g") + 1j * column(self.branches, f"{kind}_b")
            for kind in ("magnetising", "end")
        ]
        owns = [(series + 0.5j * charging) / tap**2 + shunts[0], series + 0.5j * charging + shunts[1]]
        mutuals = [-series / ratio.conj(), -series / ratio]
        for near, far, own, mutual in zip(self.ends, self.ends[::-1], owns, mutuals, strict=True):
            product, across = voltage[near] * voltage[far], angle[near] - angle[far]
            cos, sin, square = product * casadi.cos(across), product * casadi.sin(across), voltage[near] ** 2
            yield (
                square * own.real + cos * mutual.real + sin * mutual.imag,
                -square * own.imag + sin * mutual.real - cos * mutual.imag,
            )

    def physics(self, state: Any, running: Any, closed: Any, rating: str) -> tuple[Any, list[tuple[Any, Any]]]:
        """The buses' real and reactive surplus, and at each end of the rated branches, flow² and what is allowed."""
        p, q, voltage, angle, switched = casadi.vertsplit(state, self.offsets)
        buses, count = self.buses, len(self.buses)
        at = incidence(column(self.units, "bus"), count)
        real = at @ (p * running) - column(buses, "load_p") - voltage * column(buses, "current_p")
        reactive = at @ (q * running) - column(buses, "load_q") - voltage * column(buses, "current_q")
        real -= voltage**2 * column(buses, "shunt_g")
        reactive += voltage**2 * (switched + column(buses, "shunt_b"))
        rated = [k for k, branch in enumerate(self.branches) if branch[rating] is not None]
        limit, of_current = (column(self.branches, name)[rated].astype(float) for name in (rating, "limits_current"))
        loadings = []
        for end, (sent_p, sent_q) in zip(self.ends, self.flows(voltage, angle), strict=True):
            real -= incidence(end, count) @ (sent_p * closed)
            reactive -= incidence(end, count) @ (sent_q * closed)
            allowed = (voltage[end[rated]] * of_current + 1 - of_current) * limit
            loadings.append(((closed * (sent_p**2 + sent_q**2))[rated], allowed))
        return casadi.vertcat(real, reactive), loadings


class Program:
    def __init__(self) -> None:
        self.variables: list[tuple[Any, ...]] = []
        self.rows: list[tuple[Any, Any, Any]] = []

    def variable(self, start: Any, lower: Any, upper: Any) -> Any:
        symbol = casadi.SX.sym("x", len(start))
        self.variables.append((symbol, *np.broadcast_arrays(np.clip(start, lower, upper), lower, upper)))
        return symbol

    def slack(self, like: Any) -> Any:
        return self.variable(np.zeros(like.numel()), 0, np.inf)

    def require(self, row: Any, lower: Any, upper: Any) -> None:
        self.rows.append((row, np.broadcast_to(lower, row.numel()), np.broadcast_to(upper, row.numel())))

    def minimiser(self, cost: Any, parameters: Any) -> Any:
        """A function from the parameters to the least cost that Ipopt finds."""
        x, x0, lbx, ubx = (casadi.vertcat(*part) for part in zip(*self.variables, strict=True))
        g, lbg, ubg = (casadi.vertcat(*part) for part in zip(*self.rows, strict=True))
        ipopt = casadi.nlpsol("program", "ipopt", {"x": x, "p": parameters, "f": cost / MONEY, "g": g}, OPTIONS)

        def minimise(given: Any) -> float:
            found = ipopt(x0=x0, p=given, lbx=lbx, ubx=ubx, lbg=lbg, ubg=ubg)
            if not ipopt.stats()["success"]:
                print(f"Ipopt ended with {ipopt.stats()['return_status']}", file=sys.stderr)
            return MONEY * float(found["f"])

        return minimise


def recourse_cost(slacks: Any, p: Any, delta: Any, dispatch: Any, outage: list[Any]) -> Any:
    running, _, shares = outage
    misses = running * (p - dispatch - shares * delta)
    return LINEAR * casadi.sum1(slacks) + QUADRATIC * casadi.sumsqr(slacks) + MU / 2 * casadi.sumsqr(misses)


def add_contingency(program: Program, grid: Grid, dispatch: Any, outage: list[Any]) -> Any:
    state = program.variable(grid.flat(), *grid.bounds("emergency_voltage"))
    surplus, loadings = grid.physics(state, outage[0], outage[1], "emergency_rating")
    spilt, lacking, overload = program.slack(surplus), program.slack(surplus), program.slack(loadings[0][0])
    program.require(surplus - spilt + lacking, 0, 0)
    for square, allowed in loadings:
        program.require(square - (allowed + overload) ** 2, -np.inf, 0)
    slacks, delta = casadi.vertcat(spilt, lacking, overload), program.variable([0], -np.inf, np.inf)
    return recourse_cost(slacks, state[: len(grid.units)], delta, dispatch, outage)


def price_of(grid: Grid, row: Any, dispatch: Any, outage: list[Any]) -> float:
    """Of one of scacopf's states, with the least slacks that it needs. Infinite if it breaks a bound."""
    state = np.concatenate([row["state"][name] for name in ("p", "q", "voltage", "angle", "switched_b")])
    lower, upper = grid.bounds("emergency_voltage")
    is_bound = np.concatenate([outage[0], outage[0], np.repeat([1, 0, 1], len(grid.buses))]) > 0
    if np.maximum(lower - state, state - upper)[is_bound].max() > 1e-8:
        return float("inf")
    surplus, loadings = grid.physics(casadi.DM(state), outage[0], outage[1], "emergency_rating")
    overload = casadi.fmax(0, casadi.fmax(*(casadi.sqrt(square) - allowed for square, allowed in loadings)))
    slacks = casadi.vertcat(casadi.fabs(surplus), overload)
    return float(recourse_cost(slacks, state[: len(grid.units)], row["delta"], dispatch, outage))


def values(grid: Grid, ours: Any) -> Iterator[dict[str, float]]:
    """Each outage from a flat start. One program serves them all, and building it is not timed."""
    program, dispatch = Program(), np.array(ours["dispatch"])
    symbols = [casadi.SX.sym("outage", len(rows)) for rows in (grid.units, grid.branches, grid.units)]
    minimise = program.minimiser(add_contingency(program, grid, dispatch, symbols), casadi.vertcat(*symbols))
    for row in ours["contingencies"]:
        outage, began = grid.outage(ours["outages"][row["index"]]), time.process_time()
        value = minimise(np.concatenate(outage))
        seconds = time.process_time() - began
        yield {"value": value, "seconds": seconds, "at_our_state": price_of(grid, row, dispatch, outage)}


def extensive(grid: Grid, ours: Any) -> float:
    """The base case and all its outages as one program."""
    if grid.is_go or not all("Polynomial" in unit["p_cost"] for unit in grid.units):
        sys.exit("the yardstick's extensive form needs a MATPOWER case with polynomial costs")
    program = Program()
    state = program.variable(grid.flat(), *grid.bounds("voltage"))
    surplus, loadings = grid.physics(state, 1, 1, "rating")
    program.require(surplus, 0, 0)
    for square, allowed in loadings:
        program.require(square - allowed**2, -np.inf, 0)
    p, _, _, angle, _ = casadi.vertsplit(state, grid.offsets)
    program.require(angle[grid.ends[0]] - angle[grid.ends[1]], *ranges(grid.branches, "angle"))
    terms = [(g, *term) for g, unit in enumerate(grid.units) for term in enumerate(unit["p_cost"]["Polynomial"])]
    cost = sum(coefficient * p[g] ** power for g, power, coefficient in terms)
    penalties = [add_contingency(program, grid, p, grid.outage(outage)) for outage in ours["outages"]]
    return float(program.minimiser(cost + sum(penalties) / len(penalties), casadi.SX())([]))


if __name__ == "__main__":
    given = json.load(sys.stdin)
    network = Grid(given["network"])
    print(json.dumps(extensive(network, given) if sys.argv[1] == "extensive" else list(values(network, given))))
