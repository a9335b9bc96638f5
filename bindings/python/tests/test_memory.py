"""A solve that runs out of memory ends with an error, and goes on once there is more."""

import subprocess
import sys

import pytest

# It raises the limit on its address space in small steps, so that each stage of an iteration comes to lack memory.
HOST = """
import resource, sys
import numpy as np, scipy.sparse as sparse, ssqp
from scipy.optimize import Bounds, LinearConstraint

def described():
    random, options = np.random.default_rng(0), {"max_iterations": 4}
    if sys.argv[1] == "dense cuts":
        demands = random.uniform(0, 100, (200, 1500))
        def shortage(x, k):
            return 4 * np.maximum(demands[k] - x, 0).sum(), -4.0 * (demands[k] > x)
        return ssqp.Solver(shortage, np.full(1500, 50.0), scenarios=200, objective=np.ones(1500), options=options)
    n = 30_000
    ramps = LinearConstraint((sparse.eye(n - 1, n) - sparse.eye(n - 1, n, k=1)).tocsr(), -0.1, 0.1)
    first_stage = dict(objective=random.normal(size=n), bounds=Bounds(-1, 1), constraints=ramps, linking=[0])
    return ssqp.Solver(lambda x, k: (x[0] ** 2, 2 * x), np.zeros(n), scenarios=3, options=options, **first_stage)

solver, errors, (_, hard) = described(), 0, resource.getrlimit(resource.RLIMIT_AS)
with open("/proc/self/statm") as file:
    used = int(file.read().split()[0]) * resource.getpagesize()
while True:
    resource.setrlimit(resource.RLIMIT_AS, (used + (errors + 2) * 2**21, hard))
    try:
        x = solver.solve().x
        break
    except ssqp.Error as error:
        assert "out of memory" in str(error), error
        errors += 1
resource.setrlimit(resource.RLIMIT_AS, (hard, hard))
assert errors > 3, errors
assert (x == described().solve().x).all()
"""


@pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's limit on the address space")
@pytest.mark.parametrize("kind", ["dense cuts", "many rows"])
def test_the_host_lives_and_nothing_is_lost(kind):
    host = subprocess.run([sys.executable, "-c", HOST, kind], capture_output=True, text=True, check=False)
    assert host.returncode == 0, host.stderr
