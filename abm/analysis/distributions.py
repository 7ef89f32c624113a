"""Statistics of the wage and income distributions, on values that are sorted already."""

from collections.abc import Sequence

import numpy as np

from abm.analysis import weighted
from abm.engine.arrays import Floats
from abm.engine.statistics import Statistics

LOW_PAY_LINE = 2 / 3
"""As a share of the median hourly wage."""

_RATIOS = ((90, 10), (90, 50), (50, 10))

WAGE_STATISTICS = (
    "sd_wage",
    "sd_log_wage",
    *(f"wage_p{level}" for level in (10, 25, 50, 75, 90)),
    *(f"wage_p{high}_p{low}" for high, low in _RATIOS),
    "wage_gini",
    "low_pay_share",
)
INCOME_STATISTICS = ("income_p50", "income_gini", "poverty_rate", "poverty_gap")


def wage_statistics(
    wages: Floats, weights: Floats, low_pay_line: float, percentiles: Sequence[int] = ()
) -> Statistics:
    """Return `WAGE_STATISTICS` and further `percentiles`. Logs are of the positive wages."""
    levels = [10, 25, 50, 75, 90, *percentiles]
    at = dict(zip(levels, weighted.quantiles(wages, weights, np.divide(levels, 100)), strict=True))
    paid = np.searchsorted(wages, 0.0, side="right")
    return {
        "sd_wage": _deviation(wages, weights),
        "sd_log_wage": _deviation(np.log(wages[paid:]), weights[paid:]),
        **{f"wage_p{level}": float(wage) for level, wage in at.items()},
        **{f"wage_p{a}_p{b}": float(at[a] / at[b]) if at[b] > 0 else None for a, b in _RATIOS},
        "wage_gini": weighted.gini(wages, weights),
        "low_pay_share": float(weights[: _count_below(wages, low_pay_line)].sum() / weights.sum()),
    }


def income_statistics(incomes: Floats, weights: Floats, poverty_line: float) -> Statistics:
    """Return `INCOME_STATISTICS`. The gap is the median poor person's shortfall over the line."""
    poor = _count_below(incomes, poverty_line)
    gap = None
    if poverty_line > 0 and weights[:poor].any():
        gap = 1 - weighted.quantile(incomes[:poor], weights[:poor], 0.5) / poverty_line
    return {
        "income_p50": weighted.quantile(incomes, weights, 0.5),
        "income_gini": weighted.gini(incomes, weights),
        "poverty_rate": float(weights[:poor].sum() / weights.sum()),
        "poverty_gap": gap,
    }


def _count_below(values: Floats, line: float) -> int:
    """Count the values below a computed line. One that differs by rounding alone is on it."""
    return int(np.searchsorted(values, line - 1e-12 * abs(line)))


def _deviation(values: Floats, weights: Floats) -> float | None:
    if not (total := weights.sum()):
        return None
    gaps = values - weighted.total(values, weights) / total
    return float(np.sqrt(weighted.total(gaps**2, weights) / total))
