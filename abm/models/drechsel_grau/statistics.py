"""A quarter's statistics, from the solver's masses and from the agents' counts alike."""

from functools import lru_cache
from typing import cast

import numpy as np

from abm.engine.arrays import Array, Floats
from abm.engine.contract import WageDistribution
from abm.engine.statistics import WEEKS_PER_MONTH, Statistics
from abm.engine.tallies import ratio
from abm.engine.totals import ROUNDING, Totals, at_floor, shared_statistics
from abm.models.drechsel_grau.labels import GROUP_SEXES, GROUPS, JOB_TYPES, SEXES
from abm.models.drechsel_grau.solver.pay import Pay

FLOWS = (
    "separations",
    "short_term_hires",
    "long_term_hires",
    *(f"{job_type}_{flow}" for flow in ("changes", "layoffs") for job_type in JOB_TYPES),
)
"""The last axis of an array of flows. Layoffs come before the quarter's stocks, the rest after."""
SEPARATIONS, SHORT_TERM_HIRES, LONG_TERM_HIRES, JOB_CHANGES = range(4)
LAYOFFS = JOB_CHANGES + len(JOB_TYPES)
"""Like `JOB_CHANGES`, the first of three places: one for each type of the job that is left."""

_FIRST_FLOOR_HOURLY = 8.5
"""The line of `share_below_8_50`, in whatever money the model has."""

_OWN_RATIOS = (
    ("long_term_share", "long_term", "unemployed"),
    ("job_finding_rate_short_term", "short_term_hires", "short_term"),
    ("job_finding_rate_long_term", "long_term_hires", "long_term"),
    ("layoffs", "layoffs", "people"),
    ("share_below_8_50", "below_8_50", "jobs"),
    ("mean_log_productivity", "log_productivity", "jobs"),
    ("mean_log_hours", "log_hours", "jobs"),
    ("mean_log_earnings", "log_earnings", "jobs"),
    ("mean_log_net_earnings", "log_net", "jobs"),
    ("mean_log_income", "log_income", "jobs"),
    ("disposable_income", "income", "people"),
    ("disposable_income_net_of_prices", "deflated_income", "people"),
)
_OWN_RATIOS_OF = {
    group: [(f"{name}.{group}" if group else name, *parts) for name, *parts in _OWN_RATIOS]
    for group in ("", *SEXES, *GROUPS)
}
_OWN_RATIOS_OF[""] += [
    ("mean_log_skill", "log_skill", "jobs"),
    ("mean_log_wage_share", "log_wage_share", "jobs"),
    *((f"job_to_job_rate.{at}", f"{at}_changes", at) for at in JOB_TYPES),
    *((f"{at}_layoffs", f"{at}_layoffs", "people") for at in JOB_TYPES),
]
MEMBERS = np.vstack([np.ones(len(GROUPS)), np.eye(len(SEXES))[:, GROUP_SEXES], np.eye(len(GROUPS))])
"""Which groups belong to everyone, to each sex and to each group."""


def statistics_of(
    pay: Pay, mass: Array, flows: Array, total_value: Floats, vacancies: float
) -> Statistics:
    """Return the statistics of everyone, each sex and each group.

    `mass` is by segment, group and state, `flows` by segment, group and kind, and `total_value` by
    segment and group. They and `vacancies` are all counts, or all shares of the population.
    """
    by_group = _totals(pay, mass.astype(np.float64, copy=False))
    by_kind = flows.sum(axis=0).T
    by_group |= dict(zip(FLOWS, by_kind, strict=True))
    by_group["job_changes"] = by_kind[JOB_CHANGES:LAYOFFS].sum(axis=0)
    by_group["layoffs"] = by_kind[LAYOFFS:].sum(axis=0)
    by_group["hires"] = by_group["short_term_hires"] + by_group["long_term_hires"]
    by_group["value"] = total_value.sum(axis=0)
    price_rise = ratio(by_group.pop("passed_on").sum(), by_group["output"].sum())
    by_group["deflated_income"] = by_group["income"] / (1 + (price_rise or 0.0))
    pooled = np.einsum("ng,sg->sn", np.array(list(by_group.values())), MEMBERS).tolist()
    statistics: Statistics = {}
    for (group, ratios), row in zip(_OWN_RATIOS_OF.items(), pooled, strict=True):
        sums = dict(zip(by_group, row, strict=True))
        statistics |= shared_statistics(cast(Totals, sums), group)
        for name, over, under in ratios:
            statistics[name] = sums[over] / sums[under] if sums[under] > 0 else None
    statistics["vacancy_rate"] = ratio(vacancies, vacancies + by_group["jobs"].sum())
    statistics["price_rise"] = price_rise
    return statistics


def expected_flows(
    forced_move: Floats, exit_chance: Floats, contact: Floats, mass: Floats, moving: Floats
) -> Floats:
    """Return one segment's flows by group, with no layoffs. Arrays may start with a time axis."""
    jobs = mass.shape[-1] // 2
    exits = exit_chance[..., None, :jobs]
    forced = np.minimum(forced_move[..., None, :jobs] * contact[..., None, None], 1.0 - exits)
    employed, movers = mass[..., :jobs], mass * moving
    flows = np.zeros((*mass.shape[:-1], len(FLOWS)))
    flows[..., SEPARATIONS] = (employed * exits).sum(axis=-1)
    flows[..., JOB_CHANGES:LAYOFFS] = by_job_type(employed * forced + movers[..., :jobs])
    flows[..., SHORT_TERM_HIRES] = movers[..., jobs:-1].sum(axis=-1)
    flows[..., LONG_TERM_HIRES] = movers[..., -1]
    return flows


def by_job_type(by_job: Array) -> Array:
    """Return the sums for each job type over a last axis of jobs."""
    return by_job.reshape(*by_job.shape[:-1], len(JOB_TYPES), -1).sum(axis=-1)


def wages_of(pay: Pay, mass: Floats) -> WageDistribution:
    """Return the wages of the employed."""
    jobs = pay.hours_weekly.size
    employed = mass[..., :jobs].sum(axis=1)
    full_time = employed * (np.arange(jobs) < jobs // len(JOB_TYPES))
    held = employed > 0
    return WageDistribution(pay.wage_hourly[held], employed[held], full_time[held])


def _totals(pay: Pay, mass: Floats) -> dict[str, Floats]:
    """Return `Totals` and our own sums by group. einsum adds in a fixed order, unlike BLAS."""
    jobs = pay.hours_weekly.size
    employed = mass[..., :jobs]
    names, amounts = _job_amounts(pay)
    sums = np.einsum("nk,gk->ng", amounts, employed.swapaxes(0, 1).reshape(len(GROUPS), -1))
    log_net, log_income = _log_incomes(pay)
    in_state = mass.sum(axis=0)
    by_type = by_job_type(in_state[:, :jobs])
    return {
        **dict(zip(names, sums, strict=True)),
        **dict(zip(JOB_TYPES, by_type.T, strict=True)),
        "people": in_state.sum(axis=1),
        "jobs": by_type.sum(axis=1),
        "unemployed": in_state[:, jobs:].sum(axis=1),
        "short_term": in_state[:, jobs:-1].sum(axis=1),
        "long_term": in_state[:, -1],
        "taxes": np.einsum("igj,igj->g", employed, pay.tax_monthly),
        "log_net": np.einsum("igj,igj->g", employed, log_net),
        "log_income": np.einsum("igj,igj->g", employed, log_income),
        "transfers": np.einsum("igs,igs->g", mass, pay.transfers_monthly),
        "income": np.einsum("igs,igs->g", mass, pay.income_monthly),
    }


@lru_cache(maxsize=8)
def _job_amounts(pay: Pay) -> tuple[tuple[str, ...], Floats]:
    """Return the amounts that all groups share, with a row over (segment, job) for each name."""
    amounts = {
        "wages_hourly": pay.wage_hourly,
        "log_wages": np.log(pay.wage_hourly),
        "squared_log_wages": np.log(pay.wage_hourly) ** 2,
        "at_floor": at_floor(pay.wage_hourly, pay.floor_hourly),
        "below_floor": pay.wage_hourly < pay.floor_hourly - ROUNDING,
        "below_8_50": pay.wage_hourly < _FIRST_FLOOR_HOURLY,
        "hours_weekly": pay.hours_weekly,
        "log_hours": np.log(pay.hours_weekly),
        "log_productivity": np.log(pay.productivity),
        "log_skill": np.log(pay.product_hourly / pay.productivity),
        "log_wage_share": np.log(pay.wage_hourly / pay.product_hourly),
        "earnings": pay.earnings_monthly,
        "log_earnings": np.log(pay.earnings_monthly),
        "output": pay.product_hourly * pay.hours_weekly * WEEKS_PER_MONTH,
        "passed_on": pay.passed_on_hourly * pay.hours_weekly * WEEKS_PER_MONTH,
    }
    return tuple(amounts), np.array(np.broadcast_arrays(*amounts.values())).reshape(
        len(amounts), -1
    )


@lru_cache(maxsize=8)
def _log_incomes(pay: Pay) -> tuple[Floats, Floats]:
    net = pay.earnings_monthly[:, None, :] - pay.tax_monthly
    return np.log(net), np.log(pay.income_monthly[..., : pay.hours_weekly.size])
