"""Smooth and piecewise-linear schedules that stand in for a whole tax and benefit system."""

from typing import TypeVar

from abm.engine.arrays import Floats
from abm.engine.compiled import inlined

Amount = TypeVar("Amount", float, Floats)


@inlined
def log_linear_net_income(gross: Amount, level: Amount, progressivity: Amount) -> Amount:
    """Return income after taxes and transfers, τ₀·y^(1−τ₁), for numbers or arrays.

    The form is that of Heathcote, Storesletten and Violante (2017). `level` (τ₀) holds only for
    the period and the money in which it was estimated. With `progressivity` (τ₁) above zero,
    incomes below τ₀^(1/τ₁) receive more than they pay.
    """
    return level * gross ** (1.0 - progressivity)
