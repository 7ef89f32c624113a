"""The person table: each man, and his partner with her given earnings."""

from collections.abc import Mapping

import numpy as np
import polars as pl

from abm.engine.arrays import Array, Floats
from abm.engine.statistics import WEEKS_PER_MONTH
from abm.engine.tables import STATUSES, labelled
from abm.models.mueller.params import JOB_TYPES, PART_TIME, REGIONS
from abm.models.mueller.population.households import CHILDREN, Households
from abm.models.mueller.solver.choices import Choices
from abm.models.mueller.solver.equations import HOURS

_EMPLOYED, _UNEMPLOYED, _INACTIVE = range(3)
_SEXES = ("men", "women")


def person_table(
    households: Households,
    choices: Choices,
    men: Mapping[str, Array],
    weight: Floats,
    first_partner_id: int,
) -> pl.DataFrame:
    """Return the rows of `men`, who each have a `place`, a `row`, `wanted` hours and `rationed`.

    Partners share transfers and other income equally. Each bears their own contributions, and the
    joint tax in proportion to taxable pay. An employee's subsidy is part of his other income.
    """
    rows, wanted = men["row"], men["wanted"]
    worked = np.where(men["rationed"], 0, wanted)
    hours_monthly = HOURS[worked] * WEEKS_PER_MONTH
    adults = 2 - households["single"][rows]
    her_tax, her_pay = choices.partner_taxes[rows, worked], households["partner_earnings"][rows]
    subsidy = choices.subsidy_hourly[rows] * hours_monthly
    other_income = households["other_income"][rows] / adults
    job_type = np.where(worked == PART_TIME, 1 + choices.part_time_is_marginal[rows], 0)

    shared = pl.DataFrame(
        {
            "household_id": men["place"].astype(np.int64),
            "household_adults": adults.astype(np.int8),
            "household_children_under_14": np.sum(
                [households[ages][rows] for ages in CHILDREN[:3]], axis=0
            ).astype(np.int8),
            "household_children_from_14": households[CHILDREN[3]][rows].astype(np.int8),
            "weight": weight,
            "transfers_monthly": choices.transfers[rows, worked] / adults,
            "region": labelled(households["east"][rows], REGIONS),
        }
    )
    if households.from_a_file:
        shared = shared.with_columns(
            file_household_id=households.frame["household_id"].gather(rows)
        )
    status = np.select([worked > 0, wanted > 0], [_EMPLOYED, _UNEMPLOYED], _INACTIVE)
    him = shared.with_columns(
        person_id=pl.col("household_id"),
        modelled=True,
        sex=pl.lit("men", pl.Enum(_SEXES)),
        status=labelled(status, STATUSES),
        hours_weekly=HOURS[worked],
        earnings_monthly=choices.wage_hourly[rows] * hours_monthly,
        other_income_monthly=other_income + subsidy * choices.subsidy_to_employee,
        tax_monthly=choices.taxes[rows, worked] - her_tax,
        subsidy_monthly=subsidy,
        wage_hourly=np.where(worked > 0, choices.wage_hourly[rows], np.nan),
        job_type=labelled(np.where(worked > 0, job_type, -1), JOB_TYPES),
        education=households.frame["education"].gather(rows),
    )
    her = shared.with_columns(
        person_id=pl.col("household_id") + first_partner_id,
        modelled=False,
        sex=pl.lit("women", pl.Enum(_SEXES)),
        status=labelled(np.where(her_pay > 0, _EMPLOYED, _INACTIVE), STATUSES),
        hours_weekly=np.where(her_pay > 0, np.nan, 0.0),
        earnings_monthly=her_pay,
        other_income_monthly=other_income,
        tax_monthly=her_tax,
        subsidy_monthly=0.0,
    ).filter(pl.col("household_adults") == 2)
    income = pl.col("earnings_monthly") + pl.col("other_income_monthly")
    return (
        pl.concat([him, her], how="diagonal")
        .with_columns(
            pl.col("wage_hourly", "hours_weekly").fill_nan(None),
            disposable_monthly=income - pl.col("tax_monthly") + pl.col("transfers_monthly"),
        )
        .sort("household_id", maintain_order=True)
    )
