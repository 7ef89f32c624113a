"""Agents' arrays as rows of the person table."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import ArrayLike

from abm.engine.arrays import Array, Integers
from abm.engine.firms import NO_EMPLOYER
from abm.engine.statistics import WEEKS_PER_MONTH
from abm.engine.tables import STATUSES, labelled

_OF_A_JOB = {
    "firm_id": NO_EMPLOYER,
    "employer_productivity": np.nan,
    "wage_hourly": np.nan,
    "hours_weekly": 0.0,
    "earnings_monthly": 0.0,
    "subsidy_monthly": 0.0,
}
"""The columns that describe a job, with what they hold for a person without one."""


def person_table(
    ids: Integers,
    employed: Array | None,
    *,
    inactive: ArrayLike = False,
    groups: Mapping[str, tuple[ArrayLike, Sequence[str]]] | None = None,
    **columns: Any,
) -> pl.DataFrame:
    """Return rows of the person table.

    Parameters
    ----------
    ids
        Each person's id. It is her household's too, unless `household_id` is among the columns.
    employed, inactive
        Who has a job, and who of the rest is outside the labour force. `employed` is None for
        household members whose work is not known.
    groups
        The model's group columns, each as codes and labels. `job_type` is null without a job.
    **columns
        Other columns of the person table, as arrays or numbers. Those that describe a job are
        blanked for people without one. Earnings follow from wage and hours, and disposable income
        from its parts where taxes are given.
    """
    table = {"person_id": ids, "household_id": ids} | columns
    if {"wage_hourly", "hours_weekly"} <= table.keys() and "earnings_monthly" not in table:
        table["earnings_monthly"] = table["wage_hourly"] * table["hours_weekly"] * WEEKS_PER_MONTH
    if employed is not None:
        table["status"] = labelled(np.where(employed, 0, np.add(inactive, 1)), STATUSES)
        for name in _OF_A_JOB.keys() & table.keys():
            table[name] = np.where(employed, table[name], _OF_A_JOB[name])
    if "tax_monthly" in table and "disposable_monthly" not in table:
        incomes = ("earnings_monthly", "other_income_monthly", "transfers_monthly")
        gross = sum(table.get(name, 0.0) for name in incomes)
        table["disposable_monthly"] = gross - table["tax_monthly"]
    for name, (codes, labels) in (groups or {}).items():
        if name == "job_type" and employed is not None:
            codes = np.where(employed, np.asarray(codes, np.int32), -1)
        table[name] = labelled(np.broadcast_to(codes, ids.shape), tuple(labels))
    return pl.DataFrame(table)
