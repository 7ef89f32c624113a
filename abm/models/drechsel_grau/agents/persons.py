"""Workers as rows of the person table."""

import numpy as np
import polars as pl

from abm.engine.arrays import Floats, Integers
from abm.engine.tables import STATUSES, labelled
from abm.models.drechsel_grau import labels
from abm.models.drechsel_grau.fast.moves import WorkerArrays
from abm.models.drechsel_grau.params import Grids
from abm.models.drechsel_grau.solver.pay import Pay


def person_table(
    workers: WorkerArrays, places: Integers, grids: Grids, pay: Pay, value: Floats
) -> pl.DataFrame:
    """Return one row for each worker. Her partner and children only show in other columns."""
    segments, groups, states = workers.counts.shape
    classes = grids.productivity.size
    in_type = np.diff(np.searchsorted(places, workers.first_id))
    kind = np.repeat(np.arange(segments * groups), in_type)
    segment, group = np.divmod(kind, groups)
    state = workers.state[places].astype(np.intp)
    employed = state < grids.jobs
    job = np.where(employed, state, 0)
    cell, segment_job = kind * states + state, segment * grids.jobs + job

    fifth = (2 * segment + 1) * len(labels.SKILLS) // (2 * segments)

    def in_work(amounts: Floats, index: Integers, otherwise: float) -> Floats:
        return np.where(employed, amounts.take(index), otherwise)

    return pl.DataFrame(
        {
            "person_id": places,
            "household_id": places,
            "firm_id": workers.employer[places],
            "employer_productivity": in_work(
                np.resize(grids.productivity, grids.jobs), job, np.nan
            ),
            "household_adults": np.array(labels.GROUP_ADULTS, np.int8)[group],
            "household_children_under_14": np.array(labels.GROUP_CHILDREN, np.int8)[group],
            "household_children_from_14": np.zeros(len(places), np.int8),
            "value": value.take(cell),
            "status": labelled((~employed).astype(np.int8), STATUSES),
            "wage_hourly": in_work(pay.wage_hourly, segment_job, np.nan),
            "hours_weekly": in_work(pay.hours_weekly, job, 0.0),
            "earnings_monthly": in_work(pay.earnings_monthly, segment_job, 0.0),
            "other_income_monthly": pay.other_income_monthly[group],
            "tax_monthly": in_work(pay.tax_monthly, kind * grids.jobs + job, 0.0),
            "transfers_monthly": pay.transfers_monthly.take(cell),
            "disposable_monthly": pay.income_monthly.take(cell),
            "sex": labelled(np.array(labels.GROUP_SEXES)[group], labels.SEXES),
            "family": labelled(group, labels.GROUPS),
            "skill": labelled(fifth, labels.SKILLS),
            "job_type": labelled(np.where(employed, job // classes, -1), labels.JOB_TYPES),
        }
    )
