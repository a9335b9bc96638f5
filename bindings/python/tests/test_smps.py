"""The SMPS example, and a few of the benchmark's random programs against their extensive forms."""

import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import ssqp

HOME = Path(__file__).parents[1]
sys.path += [str(HOME / "examples"), str(HOME / "benches")]

import random_programs
import smps
import stages

SCENARIOS = """STOCH
SCENARIOS DISCRETE
 SC A ROOT 0.25 LATER
    RHS NEED1 10 NEED2 8
 SC B A 0.25 LATER
    RHS NEED2 12
 SC C A 0.25 LATER
    RHS NEED1 20
 SC D C 0.25 LATER
    RHS NEED2 12
ENDATA
"""
# Half of the first stock spoils, or buying that product late costs 10.
BLOCKS = """STOCH
BLOCKS DISCRETE
 BL B LATER 0.5
    STOCK1 NEED1 0.5
    LATE1 COST 1.5
 BL B LATER 0.5
    STOCK1 NEED1 1
    LATE1 COST 10
ENDATA
"""


def depot_with(folder, stochastic):
    for suffix in "cor", "tim":
        shutil.copy(HOME / f"examples/depot.{suffix}", folder)
    (folder / "depot.sto").write_text(stochastic)
    return smps.Problem(folder / "depot")


def test_the_example():
    """A unit bought late saves 0.25 or 0.5 on average, so 4 of the second product and 1 of the first are."""
    command = [sys.executable, HOME / "examples/solve_smps.py", HOME / "examples/depot"]
    lines = subprocess.run(command, check=True, capture_output=True, text=True).stdout.splitlines()
    assert [float(line.split()[-1]) for line in lines[1:3]] == pytest.approx([41.75] * 2, rel=1e-5)


@pytest.mark.parametrize(("stochastic", "optimum"), [(SCENARIOS, 41.75), (BLOCKS, 43.75)])
def test_other_sections_and_random_coefficients(tmp_path, stochastic, optimum):
    """With the blocks, the first stock is 20, of which the spoilt half leaves 5 to buy; the second is 10."""
    problem = depot_with(tmp_path, stochastic)
    (probabilities, scenarios), stage = problem.every_scenario(), stages.SecondStage(problem)
    settings = {**stages.first_stage(problem), "scenarios": probabilities, "options": {"feasibility_cuts": 1}}
    result = ssqp.minimize(lambda x, k: stage(x, scenarios[k]), [0, 0], **settings)
    assert result.success and result.fun == pytest.approx(optimum, rel=1e-5)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("NEED1 20", "NEED3 20", "depot.sto:8: RHS in NEED3"),
        ("NEED1 20", "SPACE 20", "no number of the second stage"),
        ("DISCRETE", "NORMAL", "not supported"),
        ("C A 0.25", "C A 0.5", "sum to 1"),
        ("ENDATA", "", "ENDATA"),
    ],
)
def test_a_bad_file_names_its_fault(tmp_path, old, new, message):
    with pytest.raises(ValueError, match=message):
        depot_with(tmp_path, SCENARIOS.replace(old, new))


def test_random_programs_match_their_extensive_forms():
    assert random_programs.check_lists(range(3, 4))
