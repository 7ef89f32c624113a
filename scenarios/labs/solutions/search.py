"""Answers to lab 1. `abm lab search --solution` puts them into the notebook."""

import abm
from abm.teaching import textbook_model


def steady_unemployment(finding, separation):
    """Flows balance when f·u = s·(1 − u). The usual slip is s/f, which forgets the 1 − u."""
    return separation / (separation + finding)


def break_even_wage(productivity, cost, filling, discount):
    """Solve c = q·(y − w)/(r + s). The gap below y is the cost of hiring, spread over the job."""
    return productivity - discount * cost / filling


def best_floor():
    """Tightness depends only on the wage, so a floor at the efficient wage gives efficiency.

    For the discussion: firms with a filled job pay, through a one-off loss of value. Later entrants
    break even as before, and the resources saved on recruiting go into wages.
    """
    return abm.solve(textbook_model(), {"bargaining_power": 0.5}).statistics["mean_wage"]
