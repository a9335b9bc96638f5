"""What the benchmarks beside a peer share: their flags, the clock, the peer's figures, and the targets."""

import argparse
import json
import math
import threading
import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import ssqp

ACCURACY, FEASIBLE = 1e-5, 1e-6
POLL_SECONDS = 0.1


@dataclass
class Run:
    """How a solve ended. Times are processor seconds, and `own_seconds` leaves out the problem's functions."""

    status: str = "not run"
    objective: float = math.nan
    violation: float = math.nan
    seconds: float = math.nan
    own_seconds: float = math.nan
    scenario_seconds: float = math.nan
    iterations: float = math.nan
    passes: float = math.nan

    def error(self, peer: "Run") -> float:
        return (self.objective - peer.objective) / abs(peer.objective)

    def matches(self, peer: "Run") -> bool:
        """Whether it is converged, feasible, and no worse than the peer, if that has converged."""
        is_worse = peer.status == "converged" and not self.error(peer) <= ACCURACY
        return self.status == "converged" and self.violation <= FEASIBLE and not is_worse


def parser(description: str | None, seconds: float) -> argparse.ArgumentParser:
    flags = argparse.ArgumentParser(description=description, formatter_class=argparse.RawDescriptionHelpFormatter)
    flags.add_argument("problems", nargs="*", help="by default all")
    flags.add_argument("--seconds", type=float, default=seconds, help=f"the limit of one solve (default {seconds})")
    flags.add_argument("--only", choices=["ssqp", "peer"], help="runs one side, and judges no target")
    flags.add_argument("--reuse", type=Path, help="takes the peer's figures from this file, and adds those it lacks")
    flags.add_argument("--log", action="store_true", help="prints ssqp's log")
    return flags


def chosen(names: list[str], known: Iterable[str]) -> list[str]:
    if unknown := [name for name in names if name not in known]:
        raise SystemExit(f"error: there is no problem {unknown[0]}; there are {', '.join(known)}")
    return names or list(known)


class Comparison:
    """Runs the sides that the flags ask for."""

    def __init__(self, arguments: argparse.Namespace) -> None:
        self._only, self._file = arguments.only, arguments.reuse
        self._is_reused = False

    def ours(self, solve: Callable[..., Run], *arguments: Any) -> Run:
        return Run() if self._only == "peer" else solve(*arguments)

    def peer(self, name: str, solve: Callable[..., Run], *arguments: Any) -> Run:
        if figures := self._stored().get(name):
            self._is_reused = True
            return Run(**figures)
        if self._only == "ssqp":
            return Run()
        run = solve(*arguments)
        if self._file:
            self._file.parent.mkdir(parents=True, exist_ok=True)
            with open(self._file, "a", encoding="utf-8") as file:
                print(json.dumps({name: asdict(run)}), file=file)
        return run

    def conclude(self, targets: Mapping[str, bool]) -> int:
        """Prints the targets, and gives the exit status."""
        if self._is_reused:
            print(f"\nFigures of the peer come from an earlier run, in {self._file}.")
        return 0 if self._only else conclude(targets)

    def _stored(self) -> dict[str, Any]:
        lines = self._file.read_text(encoding="utf-8").splitlines() if self._file and self._file.exists() else []
        return {name: figures for line in lines for name, figures in json.loads(line).items()}


def conclude(targets: Mapping[str, bool]) -> int:
    print()
    for target, is_met in targets.items():
        print(f"{'met:   ' if is_met else 'MISSED:'} {target}")
    return 0 if all(targets.values()) else 1


def heading(*columns: str) -> None:
    row(*columns)
    print("|---" + "|--:" * (len(columns) - 1) + "|")


def row(*cells: str) -> None:
    print("|", " | ".join("–" if cell == "nan" else cell for cell in cells), "|", flush=True)


def geometric_mean(ratios: list[float]) -> float:
    return math.exp(sum(map(math.log, ratios)) / len(ratios)) if ratios else math.nan


class Timed:
    """A function that adds up its processor time."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function, self.seconds = function, 0.0

    def __call__(self, *arguments: Any) -> Any:
        began = time.process_time()
        try:
            return self._function(*arguments)
        finally:
            self.seconds += time.process_time() - began


@contextmanager
def capped(solver: ssqp.Solver, seconds: float) -> Iterator[None]:
    """Cancels after so many processor seconds. `max_seconds` is no default, and a busy machine would shorten it."""
    deadline, is_over = time.process_time() + seconds, threading.Event()

    def watch() -> None:
        while not is_over.wait(POLL_SECONDS):
            if time.process_time() > deadline:
                return solver.cancel()

    watcher = threading.Thread(target=watch)
    watcher.start()
    try:
        yield
    finally:
        is_over.set()
        watcher.join()


@dataclass
class Task:
    """A problem as ssqp gets it."""

    recourse: Callable[..., Any]
    scenarios: int
    solver: Callable[..., ssqp.Solver]
    """Takes the recourse, and the keywords `scenarios` and `options`."""
    measure: Callable[[Any], tuple[float, float]]
    """The objective, by a pass over all scenarios, and the violation. It owes nothing to the library."""
    solve: Callable[[ssqp.Solver], ssqp.Result] = ssqp.Solver.solve
    first_stage_seconds: Callable[[], float] = float

    def run(self, seconds: float, prints_log: bool = False) -> tuple[Run, Any]:
        """Solves with default options, and also gives x. The time of the Python binding counts as the library's own."""
        recourse, evaluating, began = Timed(self.recourse), self.first_stage_seconds(), time.process_time()
        solver = self.solver(recourse, scenarios=self.scenarios, options={"disp": prints_log})
        with capped(solver, seconds):
            try:
                result = self.solve(solver)
                status = str(result.status)
            except ssqp.Error as error:
                print(f"error: {error}")
                result, status = solver.result(), "error"
            whole = time.process_time() - began
        own = whole - recourse.seconds - (self.first_stage_seconds() - evaluating)
        objective, violation = self.measure(result.x)
        passes = result.nfev / self.scenarios
        return Run(status, objective, violation, whole, own, recourse.seconds, result.nit, passes), result.x
