"""The AC optimal power flow in polar form, as CasADi expressions over whole vectors of buses and branches."""

from dataclasses import replace
from typing import Any

import casadi
import numpy as np
from casadi_stage import Program
from matpower_case import Case
from numpy.typing import NDArray
from scipy import sparse


def incidence(case: Case, buses: NDArray[np.intp]) -> sparse.csc_matrix:
    """Sums quantities at `buses` into one for each bus of the case."""
    count = len(buses)
    return sparse.csc_matrix((np.ones(count), (buses, np.arange(count))), (len(case.bus_numbers), count))


def active_powers(case: Case) -> NDArray[np.intp]:
    """Where the generators' active powers are in the x of `optimal_power_flow`."""
    return 2 * len(case.bus_numbers) + np.arange(len(case.generator_bus))


def branch_end(own: Any, mutual: Any, v: Any, product: Any, cos: Any, sin: Any) -> tuple[Any, Any]:
    """P and Q into a branch at an end with voltage v: S = conj(own) v² + conj(mutual) v v' exp(j (θ - θ'))."""
    g, b, g_mutual, b_mutual = map(casadi.DM, (own.real, own.imag, mutual.real, mutual.imag))
    return g * v**2 + product * (g_mutual * cos + b_mutual * sin), product * (
        g_mutual * sin - b_mutual * cos
    ) - b * v**2


def with_cost(case: Case, network: Program, outputs: Any) -> Program:
    """A piecewise linear cost is a further variable, which lies above each of its segments."""
    polynomials: Any = 0
    for coefficients in case.polynomial[::-1]:
        polynomials = polynomials * outputs + casadi.DM(coefficients)
    program = replace(network, objective=casadi.sum1(polynomials))
    if not case.segments:
        return program
    owners, slopes, intercepts = map(np.array, zip(*case.segments, strict=True))
    distinct, places = np.unique(owners, return_inverse=True)
    costs, free = casadi.MX.sym("costs", len(distinct)), np.full(len(distinct), np.inf)
    heights = costs[places.tolist()] - outputs[owners.tolist()] * slopes
    limits = intercepts, np.full(len(owners), np.inf)
    return program + Program(costs, casadi.sum1(costs), heights, np.zeros(len(distinct)), (-free, free), limits)


def optimal_power_flow(case: Case, injection: Any = 0) -> Program:
    """x begins with the angles, the voltages, and the generators' P and Q. `injection` is further P at each bus."""
    buses, generators, branches = len(case.bus_numbers), len(case.generator_bus), len(case.from_bus)
    x: Any = casadi.MX.sym("x", 2 * buses + 2 * generators)
    angle, v, p, q = casadi.vertsplit(x, np.cumsum([0, buses, buses, generators, generators]).tolist())

    v_from, v_to = v[case.from_bus.tolist()], v[case.to_bus.tolist()]
    difference = angle[case.from_bus.tolist()] - angle[case.to_bus.tolist()]
    product, cos, sin = v_from * v_to, casadi.cos(difference), casadi.sin(difference)
    series = 1 / (case.resistance + 1j * case.reactance)
    own = series + 0.5j * case.charging
    p_from, q_from = branch_end(own / abs(case.tap) ** 2, -series / case.tap.conj(), v_from, product, cos, sin)
    p_to, q_to = branch_end(own, -series / case.tap, v_to, product, cos, -sin)

    at_generator, at_from, at_to = (
        casadi.DM(incidence(case, ends)) for ends in (case.generator_bus, case.from_bus, case.to_bus)
    )
    p_balance = at_generator @ p - case.p_load - v**2 * case.g_shunt - at_from @ p_from - at_to @ p_to + injection
    q_balance = at_generator @ q - case.q_load + v**2 * case.b_shunt - at_from @ q_from - at_to @ q_to

    angle_limit = np.where(case.is_reference, 0, np.inf)
    lower, upper = (
        np.r_[-angle_limit, case.v_min, case.p_min, case.q_min],
        np.r_[angle_limit, case.v_max, case.p_max, case.q_max],
    )
    # A flat start, with each generator in the middle of its range if that is finite.
    middle = np.nan_to_num([lower[2 * buses :], upper[2 * buses :]], posinf=0, neginf=0).mean(axis=0)
    network = Program(
        x=x,
        objective=0,
        constraints=casadi.vertcat(p_balance, q_balance, p_from**2 + q_from**2, p_to**2 + q_to**2, difference),
        start=np.clip(np.r_[np.zeros(buses), np.ones(buses), middle], lower, upper),
        bounds=(lower, upper),
        limits=(
            np.r_[np.zeros(2 * buses), np.full(2 * branches, -np.inf), case.angle_min],
            np.r_[np.zeros(2 * buses), case.rating**2, case.rating**2, case.angle_max],
        ),
    )
    return with_cost(case, network, casadi.vertcat(p, q))
