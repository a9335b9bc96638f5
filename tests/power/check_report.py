"""Compares what an example has printed with the extensive form: check_report.py REPORT CASE BUS FORECAST"""

import re
import sys
from pathlib import Path

import numpy as np
from extensive_form import Plan, best_plan
from matpower_case import Case

COST_SHARE = 1e-5
# The cost is flat near its minimum: moving this much reserve between two generators changes it by about that share.
MEGAWATTS = 2


def read(report: str) -> Plan:
    table = np.array([line.split() for line in report.splitlines() if re.match(r" *\d", line)], float)
    return Plan(table, *map(float, re.findall(r"(\S+) \$/h", report)))


def check(report: str, case: Path, farm: int, megawatts: float) -> None:
    found, right = read(report), best_plan(Case(case), farm, megawatts)
    np.testing.assert_array_equal(found.table[:, 0], right.table[:, 0])
    np.testing.assert_allclose(found.table, right.table, rtol=0, atol=MEGAWATTS)
    np.testing.assert_allclose(found.cost, right.cost, rtol=COST_SHARE)
    np.testing.assert_allclose(found.cost_without_reserves, right.cost_without_reserves, rtol=COST_SHARE)
    np.testing.assert_allclose(
        found.value_of_stochastic_solution,
        right.value_of_stochastic_solution,
        rtol=0,
        atol=COST_SHARE * (right.cost + right.cost_without_reserves),
    )


if __name__ == "__main__":
    text = Path(sys.argv[1]).read_text(encoding="utf-8")
    print(text, end="")
    check(text, Path(sys.argv[2]), int(sys.argv[3]), float(sys.argv[4]))
    print("This agrees with Ipopt on the extensive form.")
