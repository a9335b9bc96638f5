"""Solves the two-stage linear program in STEM.cor, STEM.tim and STEM.sto. Needs SciPy and highspy."""

import argparse
import sys
from pathlib import Path

from smps import Problem
from stages import SecondStage, first_stage, mean_value_solution

import ssqp

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("stem", type=Path, help="the files' path, without a suffix")
parser.add_argument("--scenarios", type=int, default=1000, help="with more than these, a sample (default 1000)")
parser.add_argument("--cvar-weight", type=float, default=0, help="the weight of the worst 5%% of outcomes")
arguments = parser.parse_args()
if arguments.scenarios < 1:
    parser.error("--scenarios must be at least 1")

try:
    problem = Problem(arguments.stem)
    is_whole = problem.scenario_count <= arguments.scenarios
    probabilities, scenarios = problem.every_scenario() if is_whole else problem.sample(arguments.scenarios)
    second_stage = SecondStage(problem)
    result = ssqp.minimize(
        lambda x, k: second_stage(x, scenarios[k]),
        mean_value_solution(problem),
        **first_stage(problem),
        scenarios=probabilities,
        options={"feasibility_cuts": 1, "convex": 1, "cvar_weight": arguments.cvar_weight},
        progress=sys.stderr.isatty(),
    )
except (ValueError, RuntimeError, ssqp.Error) as error:
    sys.exit(f"error: {error}")

print(f"After {result.nfev / len(scenarios):.1f} passes over {len(scenarios)} scenarios: {result.message}")
print(f"objective   {result.fun:.9g}\nlower bound {result.lower_bound:.9g}\nx {result.x}")
sys.exit(not result.success)
