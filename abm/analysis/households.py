"""Household income, equivalised by the modified OECD scale."""

import polars as pl

POVERTY_LINE = 0.6
"""As a share of the median equivalised income."""


def with_household_income(persons: pl.DataFrame) -> pl.DataFrame:
    """Add each person's `household_income` and `equivalised_income`, both a month.

    The scale is 1, plus .5 for each other person from 14 and .3 for each younger child. Where the
    table gives no size, the household is its rows. A member of unknown income makes both null.
    """
    income, rows = pl.col("disposable_monthly"), pl.lit(1)
    ids = persons["household_id"].drop_nulls()
    if ids.n_unique() < ids.len():
        keys, alone = ["period", "household_id"], pl.col("household_id").is_null()
        rows = pl.when(alone).then(1).otherwise(pl.len().over(keys))
        complete = income.count().over(keys) == rows
        income = pl.when(alone).then(income).when(complete).then(income.sum().over(keys))
    adults = pl.col("household_adults").cast(pl.Float64).fill_null(rows).clip(lower_bound=1)
    older = pl.col("household_children_from_14").fill_null(0)
    younger = pl.col("household_children_under_14").fill_null(0)
    return persons.with_columns(household_income=income).with_columns(
        equivalised_income=pl.col("household_income")
        / (0.5 + 0.5 * (adults + older) + 0.3 * younger)
    )
