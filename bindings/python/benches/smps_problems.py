"""ssqp on standard two-stage linear programs, with HiGHS second stages.

`lists` compares its passes over a list with those of the L-shaped method and of regularised decomposition.
`seeds` samples the whole distribution, and compares its interval for the optimum with the published one.

The problems are the SMPS files of github.com/vitaut-archive/splib, in the folder $SSQP_DATA/smps.
"""

import argparse
import os
import statistics
import sys
import time
from pathlib import Path

import numpy as np
from decomposition import Cuts, Outcome, l_shaped, regularised
from smps import Problem, Reals
from stages import SecondStage, first_stage, mean_value_solution

import ssqp

# NAME:SIZE is a sample, and NAME alone all of the scenarios.
LISTS = [f"{name}:{size}" for size in (100, 1000) for name in ("lands", "gbd", "20term", "ssn", "storm")]
LISTS += ["4node:1000", "4node-256", "rand0", "pltexp-16", "fxm-16"]
# 95% intervals of the upper bounds in Linderoth, Shapiro and Wright (2006). That of gbd is its exact optimum.
PUBLISHED = {"lands": (225.624, 0.005), "gbd": (1655.628, 0), "20term": (254311.55, 5.56), "storm": (15498739, 19)}
# ssqp must be this near to the best objective that any of the three finds.
AGREEMENT = 1e-5


class Timed:
    """A second stage with a fresh HiGHS, which counts its CPU time."""

    def __init__(self, problem: Problem, scenarios: Reals) -> None:
        self.stage, self.scenarios, self.seconds = SecondStage(problem), scenarios, 0.0

    def __call__(self, x: Reals, k: int) -> tuple[float, Reals] | ssqp.Infeasible:
        start = time.process_time()
        answer = self.stage(x, self.scenarios[k])
        self.seconds += time.process_time() - start
        return answer


def print_row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def load(name: str) -> Problem:
    return Problem(Path(os.environ.get("SSQP_DATA", "../shared/data")) / "smps" / name)


def compare_on_lists(arguments: argparse.Namespace) -> bool:
    print(
        "| problem | variables | scenarios | objective | ssqp | L-shaped | regularised | ssqp's CPU s | HiGHS's CPU s |"
    )
    print("|---|--:|--:|--:|--:|--:|--:|--:|--:|")
    shares, overheads, is_right = [], [], True
    for entry in arguments.problems or LISTS:
        name, _, size = entry.partition(":")
        problem = load(name)
        probabilities, scenarios = problem.sample(int(size)) if size else problem.every_scenario()
        start = np.zeros(problem.n) if arguments.from_zero else mean_value_solution(problem)
        recourse, began = Timed(problem, scenarios), time.process_time()
        options = {"feasibility_cuts": 1, "convex": int(arguments.convex)}
        result = ssqp.minimize(recourse, start, **first_stage(problem), scenarios=probabilities, options=options)
        own_seconds = time.process_time() - began - recourse.seconds
        outcomes = [Outcome(result.fun, result.nfev / len(scenarios), result.success)]
        for method in l_shaped, regularised:
            cuts = Cuts(problem, probabilities, Timed(problem, scenarios))
            # The classical methods must start within the first stage's constraints.
            outcomes.append(method(cuts, mean_value_solution(problem), time.process_time() + arguments.seconds))
        best = min(outcome.objective for outcome in outcomes)
        is_right &= result.success and result.fun - best <= AGREEMENT * abs(best)
        passes = [f"{outcome.passes:.4g}" if outcome.is_done else "–" for outcome in outcomes]
        cells = [name, problem.n, f"{len(scenarios):,}", f"{result.fun:,.9g}", f"{outcomes[0].passes:.1f}", *passes[1:]]
        cells[4] = cells[4] if result.success else result.status
        print_row(*cells, f"{own_seconds:.2f}", f"{recourse.seconds:.2f}")
        shares += [outcomes[0].passes / outcomes[2].passes] if outcomes[2].is_done else []
        overheads.append(own_seconds / recourse.seconds)
    print(f"\nIn geometric mean, ssqp's own time is {statistics.geometric_mean(overheads):.2f} of HiGHS's.")
    if shares:
        print(f"It takes {statistics.geometric_mean(shares):.2f} of the passes of regularised decomposition.")
    return is_right


def solve_on_seeds(problem: Problem, tolerance: float, seed: int) -> ssqp.Result:
    stage = SecondStage(problem)

    def recourse(x: Reals, seeds: np.ndarray) -> tuple[list[float], list[Reals]]:
        answers = [stage(x, scenario) for scenario in problem.draw(ssqp.uniform(seeds, size=len(problem.blocks)))]
        tangents = [answer for answer in answers if isinstance(answer, tuple)]
        return [value for value, _ in tangents], [slope for _, slope in tangents]

    options = {"convex": 1, "absolute_tolerance": tolerance, "seed": seed}
    return ssqp.minimize(
        recourse, mean_value_solution(problem), **first_stage(problem), vectorized=True, options=options
    )


def compare_on_seeds(arguments: argparse.Namespace) -> bool:
    print("| problem | status | evaluations | lower bound | objective | published |\n|---|---|--:|--:|--:|--:|")
    is_right = True
    for name in arguments.problems or PUBLISHED:
        optimum, margin = PUBLISHED[name]
        result = solve_on_seeds(load(name), 1e-3 * optimum, arguments.seed)
        meets = result.lower_bound <= optimum + margin and optimum - margin <= result.fun + result.half_width
        is_right &= result.success and meets
        cells = [f"{result.nfev:,}", f"{result.lower_bound:,.8g}", f"{result.fun:,.8g} ± {result.half_width:,.3g}"]
        print_row(name, result.status, *cells, f"{optimum:,} ± {margin}")
    return is_right


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("mode", choices=["lists", "seeds"])
    parser.add_argument("problems", nargs="*", help="such as lands:100 or fxm-16; by default all")
    parser.add_argument("--seconds", type=float, default=120, help="CPU time after which a classical method gives up")
    parser.add_argument("--from-zero", action="store_true", help="start ssqp at 0, not at the mean-value solution")
    parser.add_argument("--convex", action="store_true", help="set the option convex on lists too")
    parser.add_argument("--seed", type=int, default=0)
    given = parser.parse_args()
    sys.exit(not (compare_on_lists(given) if given.mode == "lists" else compare_on_seeds(given)))
