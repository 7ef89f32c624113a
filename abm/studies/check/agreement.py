"""The test of whether agents agree with the analytic answer.

Each economy gives one time mean of a statistic. Economies are independent, so the spread of their
means is a standard error that allows for any serial correlation inside them. Student's t with
Bonferroni's correction then holds the chance of any false alarm below `FALSE_ALARM_RATE`.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

from abm.engine.arrays import Array, Floats

ECONOMIES = 16
FALSE_ALARM_RATE = 0.001

_ROUNDING = 2e-6
"""The relative precision of integer tallies and of the solvers' fixed points."""
_RARE_AGENTS = 100
"""Where economies give equal values, an event is too rare for their spread to measure its noise.
The noise is then taken to be at least what this many agents can move the statistic by."""


@dataclass(frozen=True)
class Agreement:
    """For each comparison: its standard error, the largest gap allowed, and the outcome."""

    standard_error: Floats
    tolerance: Floats
    tested: Array
    failed: Array


def judge(gap: Floats, analytic: Floats, means: Floats, workers: int, scale: float) -> Agreement:
    """Test each `gap` between agents and `analytic`, given `means` [economy, ...] as its noise.

    Each economy had `workers` agents, and `scale` turns their standard deviation into the gap's
    standard error. A statistic that is null in some economy is left untested.
    """
    tested = ~np.isnan(gap) & ~np.isnan(means).any(axis=0)
    standard_error = means.std(axis=0, ddof=1) * scale
    size = np.maximum(np.abs(analytic), 1.0)
    ties = (np.diff(np.sort(means, axis=0), axis=0) == 0).sum(axis=0)
    noise = np.maximum(
        standard_error, np.where(ties >= 2, _RARE_AGENTS / workers, 0) * size * scale
    )
    critical = stdtrit(len(means) - 1, 1 - FALSE_ALARM_RATE / (2 * max(tested.sum(), 1)))
    tolerance = critical * noise + _ROUNDING * size
    return Agreement(standard_error, tolerance, tested, tested & ~(np.abs(gap) <= tolerance))
