"""How a floor moves the wage distribution: jobs by wage bin, and spillovers."""

import math

import numpy as np
import polars as pl

from abm.analysis import weighted
from abm.analysis.indicators.arms import Arms, Unsupported, frame, noise
from abm.analysis.means import WAGE, WAGE_ROUNDING

LOWEST_BIN, HIGHEST_BIN = -10, 15
EXCESS_BINS = 5

BIN_COLUMNS = {
    "bin": pl.Int32,
    **dict.fromkeys(
        ("wage_from", "wage_to", "baseline", "reform", "difference", "cumulative"), pl.Float64
    ),
}
BUNCHING_COLUMNS = {"indicator": pl.String, "value": pl.Float64, "standard_error": pl.Float64}
SPILLOVER_COLUMNS = {
    "percentile": pl.Int32,
    **dict.fromkeys(("baseline", "reform", "difference", "relative"), pl.Float64),
    "above_floor": pl.Boolean,
}


def wage_bins(arms: Arms) -> pl.DataFrame:
    """Return jobs per baseline job, in bins of one currency unit. Bin 0 starts at the floor.

    The outer bins are open, so the last `cumulative` is the relative change in employment.
    """
    floor = arms.floor
    bins = range(max(LOWEST_BIN, -math.ceil(floor)), HIGHEST_BIN + 1)
    index = _bin(floor).clip(bins[0], bins[-1]) - bins[0]
    rows = []
    for group in arms.groups:
        baseline, reform = (
            np.bincount(at.astype(np.int64), weights, len(bins))
            for at, weights in arms.known(index, group)
        )
        if jobs := baseline.sum():
            change = (reform - baseline) / jobs
            shares = np.column_stack([baseline / jobs, reform / jobs, change, change.cumsum()])
            for number, cells in zip(bins, shares.tolist(), strict=True):
                low = floor + number if number > bins[0] else None
                high = floor + number + 1 if number < bins[-1] else None
                rows.append((group, number, low, high, *cells))
    if not rows:
        raise Unsupported("nobody is employed in the baseline")
    return frame(rows, BIN_COLUMNS)


def bunching(arms: Arms) -> pl.DataFrame:
    """Return the change in jobs below the floor, from it to 5 above, and their sum.

    These are the missing and excess jobs of Cengiz, Dube, Lindner and Zipperer (2019), per
    baseline job. Missing jobs are negative.
    """
    index = _bin(arms.floor)
    ranges = {
        "missing_jobs": index < 0,
        "excess_jobs": (index >= 0) & (index < EXCESS_BINS),
        "net_jobs": index < EXCESS_BINS,
    }
    rows = []
    for group in arms.groups:
        jobs = arms.total(WAGE.is_not_null(), group)
        for name, inside in ranges.items() if jobs.baseline else ():
            change = arms.total(inside, group)
            value = change.difference / jobs.baseline
            errors = change.errors[1] - change.errors[0] - value * jobs.errors[0]
            rows.append((group, name, value, noise(errors) / jobs.baseline))
    if not rows:
        raise Unsupported("nobody is employed in the baseline")
    return frame(rows, BUNCHING_COLUMNS)


def spillovers(arms: Arms) -> pl.DataFrame:
    """Return each percentile of wages in both arms. Those `above_floor` show the spillover."""
    floor = arms.floor
    levels = np.arange(1, 100)
    rows = []
    for group in arms.groups:
        known = arms.known(WAGE, group)
        if all(wages.size for wages, _ in known):
            both = (weighted.quantiles(*arm, levels / 100).tolist() for arm in known)
            for level, old, new in zip(levels.tolist(), *both, strict=True):
                relative = new / old - 1 if old > 0 else None
                above = old > floor + WAGE_ROUNDING
                rows.append((group, level, old, new, new - old, relative, above))
    if not rows:
        raise Unsupported("in one arm nobody is employed")
    return frame(rows, SPILLOVER_COLUMNS)


def _bin(floor: float) -> pl.Expr:
    return (WAGE - floor + WAGE_ROUNDING).floor()
