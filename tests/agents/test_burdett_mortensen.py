"""The second example: a whole model from the public rules."""

import math
from pathlib import Path

import pytest

import abm

FILE = Path(__file__).parents[2] / "scenarios" / "own_model" / "burdett_mortensen.py"


def test_it_takes_under_a_hundred_lines_and_only_public_names():
    lines = FILE.read_text(encoding="utf-8").splitlines()
    assert len(lines) < 100
    assert [line for line in lines if "abm" in line] == ["from abm import modelling as m"]


@pytest.mark.parametrize(("floor", "offers", "loss"), [(0, 0.2, 0.02), (12, 0.1, 0.05)])
def test_solver_and_agents_match_the_closed_form(floor, offers, loss):
    settings = {"minimum_wage": floor, "offer_rate": offers, "job_loss": loss}
    ours, unemployed = abm.solve(FILE, settings).statistics, loss / (loss + offers)
    assert ours["unemployment_rate"] == pytest.approx(unemployed)
    assert ours["mean_wage"] == pytest.approx(20 - (20 - max(floor, 6)) * unemployed, rel=1e-6)
    moves = loss * ((1 + loss / offers) * math.log1p(offers / loss) - 1)
    # One offer in 2,000 comes from her own firm, and half of those would be better in a continuum.
    assert ours["job_to_job_rate"] == pytest.approx(moves - offers / 4000, rel=1e-5)
    result = abm.check(FILE, settings, workers=20_000)
    assert result.passed, result.failures


def test_it_meets_the_contract():
    result = abm.conformance(FILE)
    assert result.passed, result
