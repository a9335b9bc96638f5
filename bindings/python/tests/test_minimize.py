"""SciPy's habits."""

import pickle

import numpy as np
import pytest
from problems import DEMANDS, bowl, cloud, newsvendor, same_bits
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint

import ssqp


def test_a_count_probabilities_and_seeds():
    result = ssqp.minimize(newsvendor, [0], scenarios=10)
    assert result.success and result.status == ssqp.Status.CONVERGED and f"{result.status}" == "converged"
    assert (result.x[0], result.fun) == pytest.approx((80, 92))
    assert ssqp.minimize(newsvendor, 0, scenarios=[0.55] + [0.05] * 9).x[0] == pytest.approx(55, abs=5.001)
    assert ssqp.minimize(cloud, [0, 0]).x == pytest.approx([1, 1], abs=0.01)


def test_a_result_is_a_mapping_that_prints_and_pickles():
    result = ssqp.minimize(bowl, [0, 0], scenarios=3)
    assert result["x"] is result.x and "fun" in result and "nothing" not in result
    assert {len(column) for column in result.history.values()} == {result.nit}
    assert result.history["evaluations"][-1] == result.nfev
    assert "status: converged" in repr(result)
    same_bits(pickle.loads(pickle.dumps(result)), result)


@pytest.mark.parametrize("bounds", [Bounds([3, -np.inf], [np.inf, 1]), [(3, None), (None, 1)]])
def test_bounds_and_their_multipliers(bounds):
    result = ssqp.minimize(bowl, [0, 0], scenarios=3, bounds=bounds)
    assert result.x == pytest.approx([3, 1])
    assert result.bound_multipliers == pytest.approx([-1, 1], abs=1e-3)


@pytest.mark.parametrize("kind", [np.array, sparse.csr_array, sparse.csc_matrix, sparse.coo_array])
def test_multipliers_follow_the_order_of_the_constraints(kind):
    constraints = [
        LinearConstraint(kind([[1.0, 1.0], [1.0, -1.0]]), -9, 9),
        NonlinearConstraint(lambda x: x[0] ** 2, -np.inf, 1, jac=lambda x: kind([[2 * x[0], 0]])),
        LinearConstraint(kind([[0.0, 2.0]]), 6, np.inf),
    ]
    result = ssqp.minimize(bowl, [0, 0], scenarios=3, constraints=constraints)
    assert result.x == pytest.approx([1, 3], abs=1e-5)
    assert [len(part) for part in result.multipliers] == [2, 1, 1]
    assert np.concatenate(result.multipliers) == pytest.approx([0, 0, 0.5, -0.5], abs=1e-3)


@pytest.mark.parametrize(
    "disc",
    [
        NonlinearConstraint(lambda x: x @ x, 0, 2),
        NonlinearConstraint(lambda x: x @ x, 0, 2, jac=lambda x: 2 * x, hess=lambda x, v: 2 * v[0] * np.eye(2)),
        {"type": "ineq", "fun": lambda x, r: r - x @ x, "jac": lambda x, r: -2 * x, "args": (2,)},
        {"type": "eq", "fun": lambda x: x @ x - 2},
    ],
)
def test_forms_of_a_nonlinear_constraint(disc):
    assert ssqp.minimize(bowl, [0.5, 0], scenarios=3, constraints=disc).x == pytest.approx([1, 1], abs=2e-3)


@pytest.mark.parametrize(
    "cost",
    [
        {"objective": [1, -1]},
        {"objective": lambda x, k: k * (x[0] - x[1])},
        {"objective": lambda x, k: (k * (x[0] - x[1]), [k, -k])},
        {"objective": lambda x, k: x[0] - x[1], "jac": lambda x, k: [1, -1], "hess": lambda x, k: np.zeros((2, 2))},
    ],
)
def test_forms_of_the_objective_with_args(cost):
    result = ssqp.minimize(lambda x, scenario, k: bowl(x * k, scenario), [0, 0], args=(1,), scenarios=3, **cost)
    assert result.x == pytest.approx([1, 3], abs=5e-3)


def test_differences_stay_within_the_bounds():
    def cost(x):
        assert x[0] >= 3
        return x[0] ** 2

    result = ssqp.minimize(bowl, [3, 0], scenarios=3, objective=cost, bounds=[(3, None), (None, None)])
    assert result.bound_multipliers[0] == pytest.approx(-7, abs=1e-3)


def test_a_sparse_jacobian_that_vanishes_at_the_start():
    n = 120
    squares = NonlinearConstraint(
        lambda x: x * x,
        -np.inf,
        1,
        jac=lambda x: sparse.csr_array(np.diag(2 * x)),
        hess=lambda x, v: sparse.diags_array(2 * v),
    )
    solver = ssqp.Solver(lambda x, _: (-x.sum(), -np.ones(n)), np.zeros(n), scenarios=1, constraints=squares)
    assert solver.solve().x == pytest.approx(np.ones(n), abs=1e-5)
    assert solver.result().multipliers[0] == pytest.approx(np.full(n, 0.5), abs=1e-3)


def test_an_entry_outside_the_pattern_is_named():
    n = 120
    hinges = NonlinearConstraint(
        lambda x: np.maximum(x - 1, 0) ** 2, 0, 1, jac=lambda x: sparse.csr_array(np.diag(2 * np.maximum(x - 1, 0)))
    )
    with pytest.raises(ssqp.ArgumentError, match=r"constraints\[0\].jac has an entry at \(0, 0\)"):
        ssqp.minimize(lambda x, _: (-x.sum(), -np.ones(n)), np.zeros(n), scenarios=1, constraints=hinges)


def test_linking_variables_and_a_projection():
    result = ssqp.minimize(newsvendor, [5, 0], scenarios=10, linking=[1], objective=lambda x: (x[0] - 1) ** 2)
    assert result.x == pytest.approx([1, 80], abs=0.02)
    result = ssqp.minimize(bowl, [0, 0], scenarios=3, projection=lambda x: x / max(1, np.linalg.norm(x)))
    assert result.x == pytest.approx([0.5**0.5] * 2, abs=2e-3)


def test_functions_may_change_their_arguments_and_reuse_their_arrays():
    slope = np.empty(2)

    def untidy(x, scenario):
        value, slope[:] = bowl(x, scenario)
        x[:] = np.nan
        return value, slope

    same_bits(ssqp.minimize(untidy, [0, 0], scenarios=3), ssqp.minimize(bowl, [0, 0], scenarios=3))


def test_callbacks_limits_and_the_log(capsys):
    seen = []
    result = ssqp.minimize(cloud, [9, 9], callback=seen.append, options={"maxiter": 3, "disp": True})
    assert result.status == ssqp.Status.ITERATION_LIMIT and not result.success
    assert len(seen) == 3 and (seen[-1] == result.x).all()
    assert "iteration_limit after 3 iterations" in capsys.readouterr().out

    def stop(intermediate_result):
        if intermediate_result.nit == 2:
            raise StopIteration

    result = ssqp.minimize(cloud, [9, 9], callback=stop)
    assert (result.status, result.nit) == (ssqp.Status.CANCELLED, 2)
    assert ssqp.minimize(cloud, [9, 9], method="paper", options={"max_evaluations": 1e2}).nfev <= 100


def test_it_is_silent_unless_asked_for_progress(capfd):
    ssqp.minimize(newsvendor, [0], scenarios=len(DEMANDS))
    assert capfd.readouterr() == ("", "")
    result = ssqp.minimize(newsvendor, [0], scenarios=len(DEMANDS), progress=True)
    assert f"iteration {result.nit}, objective 92, {result.nfev} evaluations" in capfd.readouterr().err


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"x0": [[1, 2], [3, 4]]}, "x0 has shape"),
        ({"x0": [1, None]}, "x0 must hold real numbers"),
        ({"x0": [1j, 0]}, "x0 must hold real numbers"),
        ({"x0": [np.nan, 0]}, "x0"),
        ({"scenarios": -1}, "count of scenarios"),
        ({"scenarios": 2.5}, "count of scenarios"),
        ({"scenarios": [0.5, 0.2]}, "sum"),
        ({"bounds": [(0, 1)] * 3}, "length 2"),
        ({"bounds": Bounds([2, 0], [1, 1])}, "lower"),
        ({"bounds": (0, 1)}, r"\(min, max\)"),
        ({"constraints": LinearConstraint([[1, 2, 3]], 0, 1)}, r"constraints\[0\].A has shape \(1, 3\)"),
        ({"constraints": [3]}, r"constraints\[0\] must be"),
        ({"constraints": NonlinearConstraint(sum, 0, 1, keep_feasible=True)}, "keep_feasible"),
        ({"constraints": NonlinearConstraint(sum, 0, 1, jac=lambda x: [1, 1, 1])}, "jac has shape"),
        ({"jac": lambda x: x}, "objective"),
        ({"linking": [0.5]}, "integers"),
        ({"options": {"tolerence": 1}}, 'did you mean "tolerance"'),
        ({"options": {"max_iterations": 2.5}}, "an integer"),
        ({"options": {"max_iterations": 2**64 + 1}}, "64 bits"),
        ({"options": {"threads": 4}}, "executor"),
        ({"options": {"seed": None}}, "a number or a string"),
        ({"recourse": lambda x, s: 1.0}, r"\(value, subgradient\)"),
        ({"recourse": lambda x, s: (1.0, 0.0)}, "subgradient has shape"),
        ({"recourse": lambda x, s: (np.zeros(3), np.zeros((2, 3))), "vectorized": True}, r"shape \(3, 2\)"),
    ],
)
def test_bad_input_names_its_cause(settings, message):
    with pytest.raises(ValueError, match=message):
        ssqp.minimize(**{"recourse": bowl, "x0": [0, 0], "scenarios": 3, **settings})


def test_an_unknown_keyword_is_refused():
    with pytest.raises(TypeError, match="options"):
        ssqp.minimize(bowl, [0, 0], scenarios=3, convex=1)
