"""Agents as the person table: each worker, and after them the spouses of the married."""

import numpy as np
import polars as pl

from abm.engine.arrays import Array, Floats
from abm.engine.params import Params
from abm.engine.tables import STATUSES, labelled
from abm.models.di_nola.agents.events import People
from abm.models.di_nola.params import (
    CHILD_STATES,
    HOUSEHOLD_OF_GROUP,
    HOUSEHOLD_TYPES,
    JOB_TYPES,
    MARRIED,
    MONTHS_PER_YEAR,
    SEX_OF_GROUP,
    SEXES,
    by_state,
    primitives,
)
from abm.models.di_nola.solver.firms import Classes
from abm.models.di_nola.statistics import Accounts


def person_table(
    params: Params, people: People, households: Array, accounts: Accounts, classes: Classes
) -> pl.DataFrame:
    """Return the rows of `people` and their spouses, with amounts in whole cents.

    The model knows only the child state: young stands for one child under 14, and grown for one
    from 14. It does not know whether a spouse works, so all of that income is other income.
    """
    cell = people.group, people.child, people.state
    sex, married = SEX_OF_GROUP[people.group], MARRIED[people.group]
    job_type, firm_class = np.divmod(people.state, classes.share.size)
    employed = job_type < len(JOB_TYPES)
    budget, nothing = accounts.budget, np.zeros(households.size)

    def cents(yearly: Floats) -> Floats:
        return np.rint(yearly[cell] * (100 / MONTHS_PER_YEAR))

    household = {
        "household_id": households,
        "household_adults": 1 + married,
        "household_children_under_14": (people.child == CHILD_STATES.index("young")).astype(int),
        "household_children_from_14": (people.child == CHILD_STATES.index("grown")).astype(int),
        "children": labelled(people.child, CHILD_STATES),
        "household_type": labelled(HOUSEHOLD_OF_GROUP[people.group], HOUSEHOLD_TYPES),
    }
    workers = household | {
        "person_id": 2 * households,
        "modelled": True,
        "sex": labelled(sex, SEXES),
        "status": labelled(np.where(employed, 0, 1), STATUSES),
        "job_type": labelled(len(JOB_TYPES) - 1 - job_type, JOB_TYPES[::-1]),
        "firm_id": people.employer,
        "employer_productivity": np.where(employed, classes.productivity[firm_class], np.nan),
        "value": nothing + np.nan if accounts.values is None else accounts.values[cell],
        "wage_hourly": by_state(accounts.paid_hourly, out_of_work=np.nan)[sex, people.state],
        "hours_weekly": np.append(primitives(params).hours_weekly, 0.0)[job_type],
        **_income(cents(budget.earnings), nothing, cents(budget.tax), cents(budget.benefits)),
    }
    spouses = household | {
        "person_id": 2 * households + 1,
        "modelled": False,
        "sex": labelled(1 - sex, SEXES),
        **_income(nothing, cents(budget.spouse_income), cents(budget.spouse_tax), nothing),
    }
    rows = [pl.DataFrame(workers), pl.DataFrame(spouses).filter(married == 1)]
    return pl.concat(rows, how="diagonal")


def _income(earnings: Floats, other: Floats, tax: Floats, transfers: Floats) -> dict[str, Floats]:
    """Return the income columns in euros, from amounts in cents."""
    return {
        "earnings_monthly": earnings / 100,
        "other_income_monthly": other / 100,
        "tax_monthly": tax / 100,
        "transfers_monthly": transfers / 100,
        "disposable_monthly": (earnings + other - tax + transfers) / 100,
    }
