"""Reallocation of jobs between more and less productive firms (Dustmann and others 2022)."""

from itertools import pairwise

import numpy as np
import polars as pl

from abm.analysis import weighted
from abm.analysis.groups import Group
from abm.analysis.indicators.arms import CHANGE_COLUMNS, Arms, Unsupported, frame
from abm.analysis.means import MEANS

CLASSES = 5
COLUMNS = {
    "firm_class": pl.Int32,
    "productivity_above": pl.Float64,
    "productivity_up_to": pl.Float64,
    **CHANGE_COLUMNS,
    "relative": pl.Float64,
}


def reallocation(arms: Arms) -> pl.DataFrame:
    """Return the number of jobs in each class of firms, from the least productive.

    Classes are cut at the quintiles of the baseline's jobs. Firms of equal productivity stay
    together, so classes may be uneven, or fewer than five.
    """
    productivity = MEANS["mean_employer_productivity"]
    values, weights = arms.known(productivity, Group())[0]
    if not values.size:
        raise Unsupported("the model has no productivity of employers")
    cuts = np.unique(weighted.quantiles(values, weights, np.arange(1, CLASSES) / CLASSES))
    edges = [None, *cuts[cuts < values.max()].tolist(), None]
    rows = []
    for group in arms.groups:
        for number, (low, high) in enumerate(pairwise(edges), 1):
            inside = productivity.is_between(
                -np.inf if low is None else low, np.inf if high is None else high, closed="right"
            )
            jobs = arms.total(inside, group)
            rows.append((group, number, low, high, *jobs.cells(), jobs.relative))
    return frame(rows, COLUMNS)
