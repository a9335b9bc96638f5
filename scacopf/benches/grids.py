"""Measures scacopf on public grids, beside an independent statement of its model on CasADi and Ipopt.

SSQP_DATA names the folder of grids (default ../shared/data); docs/grid-benchmarks.md says where they come from.
Ipopt's side, yardstick.py, needs `pip install casadi`. The exit status is 1 if a target is missed.
"""

import argparse
import csv
import itertools
import json
import os
import random
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[2]
DATA = ROOT / os.environ.get("SSQP_DATA", "../shared/data")
SCACOPF = ROOT / os.environ.get("CARGO_TARGET_DIR", "target") / "release/scacopf"
YARDSTICK = Path(__file__).with_name("yardstick.py")

# The best known objective, and the most passes over the contingencies to reach it.
BEST_KNOWN = {
    "case14_ieee": (184_872.46, 10),
    "case24_ieee_rts": (244_213.68, 10),
    "case57_ieee": (113_031.65, 10),
    "case118_ieee": (139_335.66, 10),
    "bus500": (36_240.08, 12),
}
# In money. Both solvers leave about this much of their barrier in a value that should be 0.
NEGLIGIBLE = 0.01
# The contingencies that Ipopt solves on a large grid.
SAMPLE = 20
# In MW.
LOAD_STEP = 1.0

# Whether a target is met, and what was measured.
Findings = Iterator[tuple[bool, str]]


@dataclass
class Run:
    result: Any
    seconds: float
    cpu_seconds: float
    megabytes: float

    def __str__(self) -> str:
        return f"{self.seconds:.2f} s ({self.cpu_seconds:.2f} s of CPU), {self.megabytes:.0f} MB"


def path_of(case: str) -> Path:
    return DATA / "go" / case if case.startswith("bus") else DATA / f"pglib/pglib_opf_{case}.m"


def measure(*command: str | Path, given: Any = None) -> Run:
    """Runs a command that prints JSON, with `given` as JSON on its standard input."""
    with tempfile.TemporaryFile("w+") as source, tempfile.TemporaryFile("w+") as sink:
        json.dump(given, source)
        source.seek(0)
        began = time.perf_counter()
        child = subprocess.Popen(command, stdin=source, stdout=sink)
        _, status, usage = os.wait4(child.pid, 0)
        seconds = time.perf_counter() - began
        child.returncode = os.waitstatus_to_exitcode(status)
        if sink.tell() == 0:
            sys.exit(f"{' '.join(map(str, command))} ended with status {child.returncode} and no result")
        sink.seek(0)
        return Run(json.load(sink), seconds, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024)


def solve(case: str, *flags: str) -> Run:
    return measure(SCACOPF, "solve", path_of(case), "--threads", "2", "--quiet", "--json", "-", *flags)


def yardstick(task: str, ours: Any) -> Run:
    return measure(sys.executable, YARDSTICK, task, given=ours)


def probe(case: str, solution: Any, only: list[int] | None = None) -> Any:
    """The network, its outages, and our solves of those at the dispatch of a JSON result."""
    with tempfile.TemporaryDirectory() as folder:
        given, found = Path(folder, "solution.json"), Path(folder, "probe.json")
        given.write_text(json.dumps(solution))
        flags: list[str | Path] = ["--solution", given, "--json", found]
        flags += ["--only", ",".join(map(str, only))] if only else []
        cargo("bench", "--bench", "contingencies", "--", path_of(case), *flags)
        return json.loads(found.read_text())


def cargo(action: str, *arguments: str | Path) -> None:
    subprocess.run(["cargo", action, "--quiet", "--package", "scacopf", *arguments], cwd=ROOT, check=True)


def passes(result: Any) -> float:
    return float(result["scenario_evaluations"] / result["contingency_count"])


def describe(case: str, run: Run) -> str:
    result = run.result
    objective = "unknown" if result["objective"] is None else f"{result['objective']:,.2f}"
    return f"{case}: {result['status']}, objective {objective}, {passes(result):.2f} passes, {run}"


def relative(found: float, expected: float) -> float:
    return max(abs(found - expected) - NEGLIGIBLE, 0.0) / max(abs(expected), NEGLIGIBLE)


def beside_ipopt(ours: Any, tolerance: float) -> tuple[bool, str]:
    """The problems are not convex, so a lower value is right if Ipopt's side prices our state the same."""
    agreeing, lower, others = 0, 0, []
    for row, other in zip(ours["contingencies"], yardstick("values", ours).result, strict=True):
        if relative(row["value"], other["value"]) <= tolerance:
            agreeing += 1
        elif row["value"] < other["value"] and relative(row["value"], other["at_our_state"]) <= tolerance:
            lower += 1
        else:
            others.append(f"{ours['outages'][row['index']]['label']}: {row['value']:.3f} against {other['value']:.3f}")
    return (
        not others,
        f"{agreeing} values agree to {tolerance}, {lower} are lower at a verified point, others: {others}",
    )


def sample(result: Any) -> list[int]:
    return random.Random(0).sample(range(result["contingency_count"]), min(SAMPLE, result["contingency_count"]))


def baseline(_: list[str]) -> Findings:
    """The plain OPF beside PGLib's published objectives."""
    for row in csv.DictReader((DATA / "pglib/baseline.csv").read_text().splitlines()):
        case = row["case"].removeprefix("pglib_opf_")
        run = solve(case, "--contingencies", "none")
        error = abs(run.result["objective"] / float(row["ac_objective"]) - 1)
        yield run.result["status"] == "converged" and error <= 1e-4, f"{case}: off by {error:.1e}, {run}"


def values(cases: list[str]) -> Findings:
    """Contingency values beside Ipopt's and subgradients beside differences, at the plain and the secure dispatch."""
    for case in cases or ["case14_ieee", "case57_ieee"]:
        for name, flags in ("plain", ["--contingencies", "none"]), ("secure", []):
            ours = probe(case, solve(case, *flags).result)
            rows = ours["contingencies"]
            steepest = max(abs(row["slope"]) for row in rows)
            slip = max(abs(row["slope"] - row["difference"]) for row in rows) / steepest
            met, finding = beside_ipopt(ours, 1e-5)
            yield met, f"{case}, {name}: {finding}"
            yield slip <= 1e-3, f"{case}, {name}: slopes off by at most {slip:.1e} of the steepest"


def paper(_: list[str]) -> Findings:
    """200 iterations of the published method on case57."""
    run = solve("case57_ieee", "--method", "paper")
    violation = run.result["base_violation"]
    met = run.result["objective"] < 160_000 and violation < 1e-4
    yield met, f"{describe('case57_ieee', run)}, violation {violation:.1e}"


def auto(cases: list[str]) -> Findings:
    """The default method beside the best known objectives."""
    for case in cases or BEST_KNOWN:
        best, most = BEST_KNOWN[case]
        run = solve(case)
        gap = run.result["objective"] / best - 1
        met = run.result["status"] == "converged" and gap <= 1e-3 and passes(run.result) <= most
        yield met, f"{describe(case, run)}, {gap:+.4%} from the best known"


def ipopt_pass(cases: list[str]) -> Findings:
    """A whole solve beside one cold pass of Ipopt over the contingencies, scaled up from a sample."""
    for case in cases or ["bus500"]:
        run = solve(case)
        ours = probe(case, solve(case, "--contingencies", "none").result, sample(run.result))
        times = [row["seconds"] for row in yardstick("values", ours).result]
        seconds = run.result["contingency_count"] * sum(times) / len(times)
        met = run.result["status"] == "converged" and run.cpu_seconds < seconds
        yield met, f"{describe(case, run)}; Ipopt's pass {seconds:.1f} s; ratio {run.cpu_seconds / seconds:.3f}"


def extensive(cases: list[str]) -> Findings:
    """A whole solve beside Ipopt on the extensive form (minutes, gigabytes)."""
    for case in cases or ["case118_ieee"]:
        run = solve(case)
        theirs = yardstick("extensive", probe(case, run.result, [0]))
        time_share, memory_share = run.cpu_seconds / theirs.cpu_seconds, run.megabytes / theirs.megabytes
        met = run.result["status"] == "converged" and max(time_share, memory_share) < 0.1
        shares = f"{time_share:.3f} of the time and {memory_share:.3f} of the memory"
        yield met, f"{describe(case, run)}; extensive form {theirs.result:,.2f}, {theirs}; {shares}"


def large(cases: list[str]) -> Findings:
    """Full N-1 on larger grids, then a random sample of their contingencies beside Ipopt (minutes)."""
    for case in cases or ["case300_ieee", "case500_goc", "case1354_pegase"]:
        run = solve(case)
        failed = run.result["failed_contingencies"]
        yield run.result["status"] == "converged" and not failed, f"{describe(case, run)}, {len(failed)} failed solves"
        ours = probe(case, run.result, sample(run.result))
        for row in ours["contingencies"]:
            # The search's own value, from its warm start.
            row["value"] = run.result["contingencies"][row["index"]]["penalty"]
        met, finding = beside_ipopt(ours, 1e-4)
        yield met, f"{case}: {finding}"


def prices(cases: list[str]) -> Findings:
    """Nodal prices at four buses beside central differences of the objective in their load."""
    for case, model in itertools.product(cases or ["case14_ieee", "case24_ieee_rts"], ["smoothed", "exact"]):
        buses, errors = solve(case, "--model", model).result["buses"], []
        for row in range(len(buses) // 8, len(buses), len(buses) // 4)[:4]:
            ahead, behind = (objective_with_load(case, model, row, step) for step in (LOAD_STEP, -LOAD_STEP))
            errors.append(relative(buses[row]["lmp"], (ahead - behind) / (2 * LOAD_STEP)))
        yield max(errors) <= 2e-2, f"{case}, {model}: off by at most {max(errors):.1e}"


def objective_with_load(case: str, model: str, row: int, step: float) -> float:
    with tempfile.TemporaryDirectory() as folder:
        moved = Path(folder, "moved.m")
        moved.write_text(f"{path_of(case).read_text()}\nmpc.bus({row + 1}, 3) = mpc.bus({row + 1}, 3) + {step};\n")
        flags = ["--model", model, "--tolerance", "1e-7", "--quiet", "--json", "-"]
        return float(measure(SCACOPF, "solve", moved, *flags).result["objective"])


TASKS: dict[str, Callable[[list[str]], Findings]] = {
    task.__name__.replace("_", "-"): task
    for task in (baseline, values, prices, paper, auto, ipopt_pass, extensive, large)
}


def main() -> int:
    listing = "\n".join(f"{name:12}{task.__doc__}" for name, task in TASKS.items())
    parser = argparse.ArgumentParser(description=__doc__, epilog=listing, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("task", choices=[*TASKS, "all"])
    parser.add_argument("cases", nargs="*", help="instead of the task's own, such as case57_ieee or bus500")
    arguments = parser.parse_args()
    if not DATA.is_dir():
        sys.exit(f"there is no {DATA}; set SSQP_DATA")
    cargo("build", "--release")
    missed = False
    for name in TASKS if arguments.task == "all" else [arguments.task]:
        for met, finding in TASKS[name](arguments.cases):
            print(f"{'met   ' if met else 'MISSED'} {name}  {finding}", flush=True)
            missed |= not met
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
