"""Reads a two-stage linear program in SMPS files.

The time file is in the implicit form. The stochastic file may have INDEP, BLOCKS and SCENARIOS sections with discrete
distributions, whose values replace right-hand sides, costs or matrix entries of the second stage.
"""

import codecs
import itertools
import math
import re
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import highspy
import numpy as np
from numpy.typing import NDArray
from scipy import sparse

Reals = NDArray[np.float64]
# A random number's row and column in the core. None is the objective, or the right-hand side.
Place = tuple[int | None, int | None]
Outcomes = list[tuple[float, dict[Place, float]]]


def find(stem: Path, *suffixes: str) -> Path:
    for suffix in *suffixes, *map(str.upper, suffixes):
        if (path := stem.with_name(stem.name + suffix)).is_file():
            return path
    raise ValueError(f"there is no file {stem}{suffixes[0]}")


def text_of(path: Path) -> str:
    is_wide = path.read_bytes().startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    return path.read_text("utf-16" if is_wide else "utf-8-sig", "replace")


def lines_of(path: Path) -> Iterator[tuple[int, list[str], list[str]]]:
    """Each line of data: its number, the words of its section's heading, and its own."""
    heading = [""]
    for number, line in enumerate(text_of(path).splitlines(), 1):
        if line[:1].strip() not in ("", "*"):
            heading = line.upper().split()
        elif line.strip() and line[0] != "*":
            yield number, heading, line.split()
    if heading[0] != "ENDATA":
        raise ValueError(f"{path} does not end with ENDATA")


def quiet_highs() -> Any:
    highs: Any = highspy.Highs()  # type: ignore[no-untyped-call, unused-ignore]
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("threads", 1)
    return highs


def read_core(path: Path) -> Any:
    highs = quiet_highs()
    # HiGHS tells a format by its suffix, and takes no name after the heading RHS or BOUNDS.
    text = re.sub(r"^(RHS|RANGES|BOUNDS)[ \t].*", r"\1", text_of(path), flags=re.MULTILINE)
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "core.mps").write_text(text, "utf-8")
        if highs.readModel(f"{folder}/core.mps") == highspy.HighsStatus.kError:
            raise ValueError(f"{path} is not in MPS format")
    core = highs.getLp()
    if any(kind != highspy.HighsVarType.kContinuous for kind in core.integrality_):
        raise ValueError(f"{path} has integer variables")
    if core.sense_ != highspy.ObjSense.kMinimize:
        raise ValueError(f"{path} maximises")
    return core


class Problem:
    """The core's first `n` columns and `m` rows are the first stage. A scenario is a value for each of `places`."""

    def __init__(self, stem: Path) -> None:
        path = find(stem, ".cor", ".core", ".mps")
        core = read_core(path)
        self.constant, self.costs = float(core.offset_), np.array(core.col_cost_)
        self.lower, self.upper = np.array(core.col_lower_), np.array(core.col_upper_)
        self.row_lower, self.row_upper = np.array(core.row_lower_), np.array(core.row_upper_)
        parts = core.a_matrix_.value_, core.a_matrix_.index_, core.a_matrix_.start_
        self.matrix: Any = sparse.csc_array(parts, shape=(core.num_row_, core.num_col_)).tocsr()
        self._columns = {name: j for j, name in enumerate(core.col_names_)}
        self._rows: dict[str, int | None] = {name: i for i, name in enumerate(core.row_names_)}
        kinds = {words[1]: words[0].upper() for _, heading, words in lines_of(path) if heading[0] == "ROWS"}
        self._rows.update((name, None) for name in [name for name in kinds if kinds[name] == "N"][:1])
        is_upper = [kinds[name] == "L" for name in core.row_names_]
        self.right_sides = np.where(is_upper, self.row_upper, self.row_lower)
        self.n, self.m = self._read_time(find(stem, ".tim", ".time"))
        self.places: list[Place] = []
        # Independent blocks: the probabilities of their outcomes, and a row of values for each.
        self.blocks: list[tuple[Reals, Reals]] = []
        for outcomes in self._read_stochastic(find(stem, ".sto", ".stoch")):
            places = list(dict.fromkeys(place for _, values in outcomes for place in values))
            usual = [self.core_value(place) for place in places]
            table = np.array([list(map(values.get, places, usual)) for _, values in outcomes])
            weights = np.array([probability for probability, _ in outcomes])
            self.places += places
            self.blocks.append((weights / weights.sum(), table))
        self.scenario_count = math.prod(len(weights) for weights, _ in self.blocks)

    def core_value(self, place: Place) -> float:
        row, column = place
        if row is None:
            return float(self.costs[column])
        return float(self.right_sides[row] if column is None else self.matrix[row, column])

    def draw(self, uniforms: Reals) -> Reals:
        """A scenario for each row of uniform numbers, which has one for each block."""
        picks = zip(self.blocks, uniforms.T, strict=True)
        return np.hstack([table[np.cumsum(weights)[:-1].searchsorted(u, "right")] for (weights, table), u in picks])

    def sample(self, size: int, seed: int = 1) -> tuple[Reals, Reals]:
        """The probabilities and the rows of an independent sample."""
        return np.full(size, 1 / size), self.draw(np.random.default_rng(seed).random((size, len(self.blocks))))

    def every_scenario(self) -> tuple[Reals, Reals]:
        picks = np.array(list(itertools.product(*(range(len(weights)) for weights, _ in self.blocks)))).T
        chosen = [(weights[pick], table[pick]) for (weights, table), pick in zip(self.blocks, picks, strict=True)]
        return np.prod([weights for weights, _ in chosen], axis=0), np.hstack([rows for _, rows in chosen])

    def mean_scenario(self) -> Reals:
        return np.concatenate([weights @ table for weights, table in self.blocks])

    def _read_time(self, path: Path) -> tuple[int, int]:
        periods = [words for _, heading, words in lines_of(path) if heading[0] == "PERIODS"]
        if len(periods) != 2 or len(periods[1]) < 3:
            raise ValueError(f"{path} must name the first column and row of two periods")
        n, m = self._columns.get(periods[1][0]), self._rows.get(periods[1][1])
        if n is None or m is None:
            raise ValueError(f"{path}: the core has no column {periods[1][0]}, or no constraint {periods[1][1]}")
        if self.matrix[:m, n:].nnz:
            raise ValueError(f"{path}: a row of the first period holds a column of the second")
        return n, m

    def _read_stochastic(self, path: Path) -> list[Outcomes]:
        blocks: dict[Place | str, Outcomes] = {}
        scenarios: dict[str, dict[Place, float]] = {}
        values = None
        for number, (section, *form), words in lines_of(path):
            try:
                if section not in ("INDEP", "BLOCKS", "SCENARIOS") or set(form) - {"DISCRETE", "REPLACE"}:
                    raise ValueError(f"{' '.join([section, *form])} is not supported")
                if section == "INDEP" and len(words) in (4, 5):
                    place = self._place(words[0], words[1])
                    blocks.setdefault(place, []).append((float(words[-1]), {place: float(words[2])}))
                elif (section, words[0]) == ("BLOCKS", "BL"):
                    # An outcome lists only where it differs from its block's first, or from its parent.
                    outcomes = blocks.setdefault(words[1], [])
                    values = dict(outcomes[0][1]) if outcomes else {}
                    outcomes.append((float(words[-1]), values))
                elif (section, words[0]) == ("SCENARIOS", "SC") and len(words) > 3:
                    values = scenarios[words[1]] = dict(scenarios.get(words[2], {}))
                    blocks.setdefault("", []).append((float(words[3]), values))
                elif section != "INDEP" and values is not None and len(words) in (3, 5):
                    values.update({self._place(words[0], row): float(v) for row, v in zip(words[1::2], words[2::2])})
                else:
                    raise ValueError("this line is incomplete or out of place")
            except ValueError as error:
                raise ValueError(f"{path}:{number}: {error}") from None
        # Files round their probabilities.
        if not blocks or any(abs(sum(p for p, _ in outcomes) - 1) > 0.01 for outcomes in blocks.values()):
            raise ValueError(f"{path}: the probabilities of a random number do not sum to 1")
        return list(blocks.values())

    def _place(self, column_name: str, row_name: str) -> Place:
        row, column = self._rows.get(row_name, -1), self._columns.get(column_name)
        if (column is None or column < self.n) if row is None else row < self.m:
            raise ValueError(f"{column_name} in {row_name} is no number of the second stage")
        return row, column
