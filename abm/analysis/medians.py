"""A model's median wage, which must not jump when the points of its grid move."""

import numpy as np
from numpy.typing import ArrayLike

from abm.analysis import weighted

_WINDOW = 0.05
"""The share of jobs on each side of the middle over which the median is averaged."""
_PLACES = np.linspace(-1, 1, 401)
_KERNEL = (1 - _PLACES**2) / (1 - _PLACES**2).sum()


def smoothed_median(wages: ArrayLike, weights: ArrayLike) -> float:
    """Return the median of wages that lie on a grid. Microdata take `weighted.quantile`.

    The steps of the quantile function are joined by straight lines, each from the middle of one
    wage's jobs to the middle of the next one's. The result is that function's mean from the 45th
    to the 55th percentile, with Epanechnikov's weights.

    Real spikes stay in place. A line shrinks back to a step beside a wage that has over twice its
    neighbour's jobs, or nearly half of all. The lowest wage, where a floor heaps people, keeps its
    step and stays out of the mean: it is the median just when half of the jobs pay it.
    """
    values, shares = weighted.heaps(wages, weights, decimals=9)
    ends = np.cumsum(shares)[:-1]
    if shares[0] >= 0.5:
        return float(values[0])
    lighter, heavier = np.sort([shares[:-1], shares[1:]], axis=0)
    reach = np.minimum(lighter / heavier, (0.5 - heavier) / (2 * _WINDOW)).clip(0.0, 0.5)
    reach[0] = 0.0
    lines = [ends - reach * shares[:-1], ends + reach * shares[1:]]
    ranks = np.maximum.accumulate(np.column_stack(lines).ravel())
    levels = 0.5 + min(_WINDOW, 0.5 - shares[0]) * _PLACES
    near = np.interp(levels, ranks, np.repeat(values, 2)[1:-1])
    middle = near[near.size // 2]
    return float(middle + (_KERNEL * (near - middle)).sum())
