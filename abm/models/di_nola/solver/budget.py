"""A household's yearly budget in each state (section 4.2)."""

from dataclasses import dataclass

import numpy as np

from abm.engine.arrays import Floats
from abm.engine.params import Params
from abm.models.di_nola.params import (
    CHILD_STATES,
    HOUSEHOLD_OF_GROUP,
    MARITAL_STATUSES,
    MARRIED,
    MONTHS_PER_YEAR,
    OUT_OF_WORK,
    QUINTILES,
    SEX_OF_GROUP,
    SEXES,
    WEEKS_PER_YEAR,
    by_state,
    primitives,
)
from abm.rules.schedules import log_linear_net_income


@dataclass(frozen=True)
class YearlyBudget:
    """Yearly amounts by group, child state and state.

    A couple is taxed jointly. The spouse bears the tax on the spouse's income alone, and the
    worker what the job adds. Taxes are net of the transfers in the schedule, so can be negative.
    """

    earnings: Floats
    tax: Floats
    benefits: Floats
    spouse_income: Floats
    spouse_tax: Floats

    @property
    def consumption(self) -> Floats:
        """The worker's part of the household's net income: half, if married."""
        net = self.earnings - self.tax + self.benefits + self.spouse_income - self.spouse_tax
        return net / (1 + MARRIED)[:, None, None]


def budget(params: Params, wage_hourly: Floats) -> YearlyBudget:
    """Return budgets, given the wage of an efficiency unit by job type and class."""
    people = primitives(params)
    yearly_units = people.efficiency * people.hours_weekly * WEEKS_PER_YEAR
    earnings = by_state(yearly_units[:, :, None] * wage_hourly)[SEX_OF_GROUP, None, :]
    spouse_monthly = np.append(0.0, params.array("spouse_income", QUINTILES))
    spouse = MONTHS_PER_YEAR * spouse_monthly[HOUSEHOLD_OF_GROUP, None, None]
    schedule = [
        params.array(name, MARITAL_STATUSES, CHILD_STATES)[MARRIED, :, None]
        for name in ("tax_level", "tax_progressivity")
    ]
    net = log_linear_net_income(earnings + spouse, *schedule)
    net_without_job = net[:, :, OUT_OF_WORK, None]
    benefits = np.zeros(net.shape)
    monthly = benefits[:, :, OUT_OF_WORK]
    monthly += params.array("benefit", SEXES, MARITAL_STATUSES)[SEX_OF_GROUP, MARRIED, None]
    monthly[:, CHILD_STATES.index("young")] += params.array("parental_benefit", SEXES)[SEX_OF_GROUP]
    return YearlyBudget(
        earnings=np.broadcast_to(earnings, net.shape),
        tax=earnings - (net - net_without_job),
        benefits=benefits * (MONTHS_PER_YEAR * params["benefit_scale"]),
        spouse_income=np.broadcast_to(spouse, net.shape),
        spouse_tax=np.broadcast_to(spouse - net_without_job, net.shape),
    )
