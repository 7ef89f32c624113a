"""Weighted means, quantiles, Gini coefficients and ranks.

Rows of zero weight count for nothing, and neither the order of rows nor the scale of the weights
matters. Values that come sorted are not sorted again, which makes repeated calls cheap.
"""

import numpy as np
from numpy.typing import ArrayLike

from abm.engine.arrays import Array, Floats
from abm.engine.errors import InputError

_ROUNDING = 1e-10
"""A cumulative share this close below a level, in relative terms, has reached it."""


def total(values: Array, weights: Array) -> float:
    """Return the weighted sum, in a fixed order. `@` would split it among BLAS's threads."""
    return float(np.einsum("i,i", weights, values))


def mean(values: ArrayLike, weights: ArrayLike) -> float:
    """Return the weighted mean."""
    values, weights = _counted(values, weights)
    return float((values * weights).sum() / weights.sum())


def quantile(values: ArrayLike, weights: ArrayLike, level: float) -> float:
    """Return the smallest value whose cumulative weight reaches `level` (the inverted CDF)."""
    return float(quantiles(values, weights, [level])[0])


def quantiles(values: ArrayLike, weights: ArrayLike, levels: ArrayLike) -> Floats:
    """Return the `quantile` at each of `levels`."""
    levels = np.asarray(levels, dtype=np.float64)
    if not np.all((levels >= 0) & (levels <= 1)):
        raise InputError(f"A quantile's level lies between 0 and 1, not at {levels}.")
    values, weights = _ordered(values, weights)
    cumulative = np.cumsum(weights)
    reached = np.searchsorted(cumulative, levels * cumulative[-1] * (1 - _ROUNDING))
    return values[np.where(levels == 1, -1, reached)]


def gini(values: ArrayLike, weights: ArrayLike) -> float:
    """Return the mean absolute difference over twice the mean, with no small-sample factor.

    Negative values count as zero. Where everybody has the same, even nothing, the result is 0.
    """
    values, weights = _ordered(values, weights)
    values = np.maximum(values, 0.0)
    if values[0] == values[-1]:
        return 0.0
    shares = weights / weights.sum()
    below = np.cumsum(shares)[:-1]
    return float((np.diff(values) * below * np.abs(1 - below)).sum() / (values * shares).sum())


def heaps(values: ArrayLike, weights: ArrayLike, decimals: int) -> tuple[Floats, Floats]:
    """Return the values that differ to `decimals`, in rising order, and their shares of weight."""
    values, weights = _counted(values, weights)
    distinct, tie = np.unique(values.round(decimals), return_inverse=True)
    return distinct, np.bincount(tie, weights) / weights.sum()


def rank_spans(values: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """Return, for each row, the shares of weight below its value and up to its value.

    Tied rows get the same span, so whatever is built on it treats them alike.
    """
    _, tie = np.unique(values, return_inverse=True)
    cumulative = np.concatenate([[0.0], np.cumsum(np.bincount(tie, weights / weights.max()))])
    cumulative /= cumulative[-1]
    return cumulative[tie], cumulative[tie + 1]


def share_in_span(spans: tuple[Floats, Floats], low: float, high: float) -> Floats:
    """Return the part of each row's weight that lies between the ranks `low` and `high`."""
    start, end = spans
    overlap = np.minimum(end, high) - np.maximum(start, low)
    width = end - start
    return np.divide(overlap, width, out=np.zeros_like(width), where=overlap > width * _ROUNDING)


def _counted(values: ArrayLike, weights: ArrayLike) -> tuple[Floats, Floats]:
    """Return the rows of positive weight, scaled so that equal weights add up exactly."""
    values = np.asarray(values, dtype=np.float64).ravel()
    weights = np.asarray(weights, dtype=np.float64).ravel()
    if values.size != weights.size:
        raise InputError(f"There are {values.size} values but {weights.size} weights.")
    lightest, heaviest = weights.min(initial=np.inf), weights.max(initial=0.0)
    if not (lightest >= 0 and 0 < heaviest < np.inf):
        raise InputError("Weights must be finite and not negative, and one must be above zero.")
    if lightest == 0:
        counts = weights > 0
        values, weights = values[counts], weights[counts]
    if not np.isfinite(values).all():
        raise InputError("A value of positive weight is missing or infinite. Leave its row out.")
    return values, weights / heaviest


def _ordered(values: ArrayLike, weights: ArrayLike) -> tuple[Floats, Floats]:
    values, weights = _counted(values, weights)
    if np.all(values[:-1] <= values[1:]):
        return values, weights
    order = np.argsort(values)
    return values[order], weights[order]
