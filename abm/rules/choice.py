"""Logit choice: options whose values carry independent type-I extreme value shocks.

A log-sum is the expected value of the best option when the shocks have a mean of zero (McFadden
1978). Nothing here overflows, however far apart the values are.
"""

import math

import numpy as np

from abm.engine.arrays import Floats
from abm.engine.compiled import inlined


@inlined
def binary_logit(gain: float, scale: float) -> float:
    """Return the chance of taking an option that is worth `gain` more than the only other one."""
    odds = math.exp(-abs(gain) / scale)
    return (1.0 if gain >= 0.0 else odds) / (1.0 + odds)


def logit(values: Floats, scale: float = 1.0) -> Floats:
    """Return the chance of each option on the last axis. An option worth −∞ is not on offer."""
    odds = np.exp((values - np.max(values, axis=-1, keepdims=True)) / scale)
    return odds / odds.sum(axis=-1, keepdims=True)


def log_sum(values: Floats, scale: float = 1.0) -> Floats:
    """Return the expected value of the best option on the last axis: σ·ln Σ exp(value/σ)."""
    best = np.max(values, axis=-1)
    return best + scale * np.log(np.exp((values - best[..., None]) / scale).sum(axis=-1))
