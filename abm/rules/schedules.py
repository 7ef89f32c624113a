"""Smooth and piecewise-linear schedules that stand in for a whole tax and benefit system."""

from typing import TypeVar

import numpy as np

from abm.engine.arrays import Floats
from abm.engine.compiled import kernel

Amount = TypeVar("Amount", float, Floats)


@kernel
def log_linear_net_income(gross: Amount, level: Amount, progressivity: Amount) -> Amount:
    """Return income after taxes and transfers, τ₀·y^(1−τ₁), for numbers or arrays.

    The form is that of Heathcote, Storesletten and Violante (2017). `level` (τ₀) holds only for
    the period and the money in which it was estimated. With `progressivity` (τ₁) above zero,
    incomes below τ₀^(1/τ₁) receive more than they pay.
    """
    return level * gross ** (1.0 - progressivity)


def flat_tax(gross: Floats, rate: float | Floats, allowance: float | Floats) -> Floats:
    """Return the tax at one `rate` on all income above an `allowance`."""
    return rate * np.maximum(gross - allowance, 0.0)


def top_up(net: Floats, need: float | Floats, withdrawal_rate: float) -> Floats:
    """Return a benefit that meets `need`, less `withdrawal_rate` of each unit of `net` earnings."""
    return np.maximum(need - withdrawal_rate * net, 0.0)
