"""Every way to run a solve gives the same bits, and none loses anything to an exception."""

import multiprocessing
import os
import signal
import threading
import time
import traceback
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest
from problems import bowl, cloud, clouds, fails_on_seven, newsvendor, same_bits, solve_master

import ssqp

SHORT = {"options": {"max_evaluations": 600}}


@pytest.fixture(scope="module")
def plain():
    return ssqp.minimize(cloud, [9, 9], **SHORT)


@pytest.fixture(scope="module")
def processes():
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        yield pool


@pytest.mark.parametrize("chunksize", [None, 3])
@pytest.mark.parametrize("vectorized", [False, True])
def test_batches_and_executors(plain, processes, vectorized, chunksize):
    with ThreadPoolExecutor(3) as threads:
        for executor in None, threads, processes:
            settings = {"vectorized": vectorized, "executor": executor, "chunksize": chunksize, **SHORT}
            same_bits(ssqp.minimize(clouds if vectorized else cloud, [9, 9], **settings), plain)


@pytest.mark.parametrize("workers", [0, 3])
def test_a_batch_that_outlasts_a_poll(workers):
    calls = []

    def slow(x, scenario):
        calls.append(scenario)
        time.sleep(0.15 if len(calls) == 2 else 0)
        return newsvendor(x, scenario)

    with ThreadPoolExecutor(3) as threads:
        result = ssqp.minimize(slow, [0], scenarios=10, executor=threads if workers else None)
    same_bits(result, ssqp.minimize(newsvendor, [0], scenarios=10))
    assert len(calls) == result.nfev


def test_reverse_communication_in_any_order(plain):
    solver = ssqp.Solver(None, [9, 9], **SHORT)
    for request in solver.requests():
        if isinstance(request, ssqp.ScenarioRequest) and len(request.scenarios) > 4:
            for position in 3, 0:
                request.answer(position, cloud(request.x, request.scenarios[position]))
        elif isinstance(request, ssqp.ScenarioRequest):
            request.answer_all(clouds(request.x, request.scenarios))
    same_bits(solver.result(), plain)


def test_an_old_request_takes_no_answer():
    solver = ssqp.Solver(None, [0, 0], scenarios=3)
    old, _ = solver.next_request(), solver.next_request()
    with pytest.raises(ssqp.Error, match="replaced"):
        old.answer(0, (1, [1, 1]))
    with pytest.raises(ssqp.Error, match="no function is given for a ScenarioRequest"):
        solver.step()


def test_the_first_stage_by_reverse_communication():
    solver = ssqp.Solver(bowl, [0.5, 0], scenarios=3)
    solver.enable_request("objective")
    solver.declare_constraints([-np.inf], [2], [0, 0], [0, 1])
    solver.declare_hessian([0, 1], [0, 1])
    for request in solver.requests():
        match request:
            case ssqp.ObjectiveRequest(x=x):
                request.answer(-x.sum(), [-1, -1])
            case ssqp.ConstraintRequest(x=x):
                request.answer([x @ x], 2 * x)
            case ssqp.HessianRequest(multipliers=weights):
                request.answer([2 * weights[0]] * 2)
    assert solver.x == pytest.approx([1, 1], abs=2e-3)
    assert solver.result().multipliers[0] == pytest.approx([1], abs=1e-2)


def test_a_master_of_the_callers():
    assert ssqp.minimize(newsvendor, [0], scenarios=10, master=solve_master).x[0] == pytest.approx(80, abs=1e-3)


def test_a_warm_start_after_the_demand_has_grown():
    def grown(x, scenario):
        value, slope = newsvendor(x / 1.02, scenario)
        return 1.02 * value, slope

    earlier, later = (ssqp.Solver(recourse, [0], scenarios=10) for recourse in (newsvendor, grown))
    earlier.solve()
    later.warm_start(earlier.save())
    assert later.x[0] == pytest.approx(80)
    assert later.solve().x[0] == pytest.approx(81.6)
    with pytest.raises(ValueError, match="1 variables, not 2"):
        ssqp.Solver(cloud, [9, 9]).warm_start(earlier.save())


def test_stepping_and_checkpoints(plain, tmp_path):
    first, second, third = (ssqp.Solver(cloud, [9, 9], **SHORT) for _ in range(3))
    assert [first.step(), first.step()] == [ssqp.Status.RUNNING] * 2
    second.load(first.save())
    first.save_file(tmp_path / "état")
    third.load_file(tmp_path / "état")
    for solver in first, second, third:
        same_bits(solver.solve(), plain)
    with pytest.raises(OSError, match="absent"):
        first.load_file(tmp_path / "absent")
    with pytest.raises(ValueError, match="checkpoint"):
        first.load(first.save()[:-9])


def test_evaluations_and_checks_leave_the_solve_alone():
    solver = ssqp.Solver(lambda x, s: (1 / 0, 0) if x[0] < -1e6 else newsvendor(x, s), [0], scenarios=10)
    solver.step()
    assert solver.evaluate([80]) == pytest.approx((92, 0))
    assert solver.check_derivatives([33]).errors == 0
    with pytest.raises(ZeroDivisionError):
        solver.evaluate([-1e7])
    same_bits(solver.solve(), ssqp.minimize(newsvendor, [0], scenarios=10))
    check = ssqp.Solver(lambda x, _: (x[0] ** 2, x), [0], scenarios=1).check_derivatives([3])
    assert check.errors == 1 and "subgradient[0]" in check.report


@pytest.mark.parametrize("kind", [RuntimeError, KeyboardInterrupt])
def test_an_exception_keeps_its_traceback_and_loses_no_evaluation(plain, kind):
    calls = []

    def flaky(x, scenario):
        calls.append(scenario)
        if len(calls) == 101:
            raise kind("the licence server is away")
        return cloud(x, scenario)

    solver = ssqp.Solver(flaky, [9, 9], **SHORT)
    with pytest.raises(kind, match="licence server") as caught:
        solver.solve()
    assert caught.traceback[-1].name == "flaky" and solver.result().nfev == 100
    same_bits(solver.solve(), plain)
    assert len(calls) == plain.nfev + 1

    calls.clear()
    with pytest.raises(kind) as caught:
        ssqp.minimize(flaky, [9, 9], **SHORT)
    kept = caught.value.ssqp_result
    assert kept.nit > 0 and (kept.history["objective"] == plain.history["objective"][: kept.nit]).all()


def test_an_exception_in_another_process_brings_its_traceback(processes):
    with pytest.raises(ZeroDivisionError) as caught:
        ssqp.minimize(fails_on_seven, [0], scenarios=10, executor=processes)
    assert "in fails_on_seven" in "".join(traceback.format_exception(caught.value))


def test_nan_names_its_scenario_but_only_shortens_a_trial_step():
    with pytest.raises(ssqp.Error, match="scenario 4: value is NaN"):
        ssqp.minimize(lambda x, s: (np.nan if s == 4 else 0, [0]), [0], scenarios=10)

    def barrier(x):
        return (-np.log(x[0]), [-1 / x[0]]) if x[0] > 0 else (np.nan, [np.nan])

    assert ssqp.minimize(lambda x, _: (5 * x[0], [5]), [9], scenarios=1, objective=barrier).x[0] == pytest.approx(
        0.2, abs=1e-3
    )


@pytest.mark.skipif(os.name != "posix", reason="sends a signal")
@pytest.mark.parametrize("workers", [0, 2])
def test_ctrl_c_cancels_and_the_solve_goes_on(plain, workers):
    calls = iter(range(10**9))

    def interrupted(x, scenario):
        if next(calls) == 100:
            signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)
        return cloud(x, scenario)

    # A shell may start its jobs with the signal ignored.
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    with ThreadPoolExecutor(2) as threads:
        solver = ssqp.Solver(interrupted, [9, 9], executor=threads if workers else None, **SHORT)
        with pytest.raises(KeyboardInterrupt):
            solver.solve()
        assert solver.status == ssqp.Status.CANCELLED
        same_bits(solver.solve(), plain)
    signal.signal(signal.SIGINT, before)


def test_a_callback_may_cancel_but_not_step(plain):
    calls = []

    def cancels(x, scenario):
        calls.append(scenario)
        if len(calls) == 101:
            solver.cancel()
            with pytest.raises(ssqp.Error, match="busy"):
                solver.step()
        return cloud(x, scenario)

    solver = ssqp.Solver(cancels, [9, 9], **SHORT)
    assert solver.solve().status == ssqp.Status.CANCELLED and len(calls) == 101
    same_bits(solver.solve(), plain)


def test_random_numbers_by_array_are_those_one_by_one():
    seeds = [0, 7, 2**64 - 1]
    for draw in ssqp.uniform, ssqp.normal:
        single = [[draw(seed, dimension) for dimension in (2, 3)] for seed in seeds]
        assert draw(seeds, 2, 2).tolist() == single and draw(seeds[2], 2, size=2).tolist() == single[2]
        assert draw(np.array(seeds, np.uint64)[::2], 3).tolist() == [single[0][1], single[2][1]]
    for bad in -1, 0.5, np.array([1.0]), np.array([-1]):
        with pytest.raises(ssqp.ArgumentError):
            ssqp.uniform(bad)
