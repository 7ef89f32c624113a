"""A quarter's statistics, from the solver's masses and from the agents' counts alike."""

import math
from functools import lru_cache

import numpy as np

from abm.engine.arrays import Array, Floats
from abm.engine.contract import WageDistribution
from abm.engine.statistics import WEEKS_PER_MONTH, Statistics
from abm.engine.tallies import ratio
from abm.models.drechsel_grau.labels import GROUP_SEXES, GROUPS, JOB_TYPES, SEXES
from abm.models.drechsel_grau.params import Frictions
from abm.models.drechsel_grau.solver.pay import NUMERAIRE_HOURLY, Pay

FLOWS = ("separations", "job_changes", "short_term_hires", "long_term_hires", "layoffs")
"""The last axis of an array of flows. Layoffs come before the quarter's stocks, the rest after."""
SEPARATIONS, JOB_CHANGES, SHORT_TERM_HIRES, LONG_TERM_HIRES, LAYOFFS = range(len(FLOWS))

_SUFFIXES = ("", *(f".{name}" for name in (*SEXES, *GROUPS)))
_MEMBERS = np.vstack(
    [np.ones(len(GROUPS)), np.eye(len(SEXES))[:, GROUP_SEXES], np.eye(len(GROUPS))]
)


def statistics_of(
    pay: Pay, mass: Array, flows: Array, total_value: Floats, vacancies: float
) -> Statistics:
    """Return the statistics of everyone, each sex and each group.

    `mass` is by segment, group and state, `flows` by segment, group and kind, and `total_value` by
    segment and group. They and `vacancies` are all counts, or all shares of the population.
    """
    by_group = _totals(pay, mass.astype(np.float64, copy=False))
    by_group |= dict(zip(FLOWS, flows.sum(axis=0).T, strict=True))
    by_group["value"] = total_value.sum(axis=0)
    pooled = np.einsum("ng,sg->ns", np.array(list(by_group.values())), _MEMBERS)
    total = dict(zip(by_group, pooled, strict=True))
    with np.errstate(invalid="ignore", divide="ignore"):
        columns = _ratios(total)
    numbers = np.array(list(columns.values())).T.ravel().tolist()
    statistics: Statistics = {
        name: number if math.isfinite(number) else None
        for name, number in zip(_names(tuple(columns)), numbers, strict=True)
    }
    return statistics | {"vacancy_rate": ratio(vacancies, vacancies + total["employed"][0])}


def expected_flows(
    frictions: Frictions, exit_chance: Floats, contact: Floats, mass: Floats, moving: Floats
) -> Floats:
    """Return one segment's flows by group, with no layoffs. Arrays may start with a time axis."""
    jobs = mass.shape[-1] // 2
    exits = exit_chance[..., None, :jobs]
    forced = np.minimum(frictions.forced_move[:jobs] * contact[..., None, None], 1.0 - exits)
    employed, movers = mass[..., :jobs], mass * moving
    flows = np.zeros((*mass.shape[:-1], len(FLOWS)))
    flows[..., SEPARATIONS] = (employed * exits).sum(axis=-1)
    flows[..., JOB_CHANGES] = (employed * forced + movers[..., :jobs]).sum(axis=-1)
    flows[..., SHORT_TERM_HIRES] = movers[..., jobs:-1].sum(axis=-1)
    flows[..., LONG_TERM_HIRES] = movers[..., -1]
    return flows


def wages_of(pay: Pay, mass: Floats) -> WageDistribution:
    """Return the wages of the employed."""
    jobs = pay.hours_weekly.size
    employed = mass[..., :jobs].sum(axis=1)
    full_time = employed * (np.arange(jobs) < jobs // len(JOB_TYPES))
    held = employed > 0
    return WageDistribution(pay.wage_hourly[held], employed[held], full_time[held])


def _totals(pay: Pay, mass: Floats) -> dict[str, Floats]:
    """Return sums over each group's members. einsum adds in a fixed order, as BLAS does not."""
    jobs = pay.hours_weekly.size
    employed = mass[..., :jobs]
    names, amounts = _job_amounts(pay)
    sums = np.einsum("nk,gk->ng", amounts, employed.swapaxes(0, 1).reshape(len(GROUPS), -1))
    log_net, log_income = _log_incomes(pay)
    in_state = mass.sum(axis=0)
    by_type = in_state[:, :jobs].reshape(len(GROUPS), len(JOB_TYPES), -1).sum(axis=2)
    return {
        **dict(zip(names, sums, strict=True)),
        **dict(zip(JOB_TYPES, by_type.T, strict=True)),
        "employed": by_type.sum(axis=1),
        "short_term": in_state[:, jobs:-1].sum(axis=1),
        "long_term": in_state[:, -1],
        "tax": np.einsum("igj,igj->g", employed, pay.tax_monthly),
        "log_net": np.einsum("igj,igj->g", employed, log_net),
        "log_income": np.einsum("igj,igj->g", employed, log_income),
        "transfers": np.einsum("igs,igs->g", mass, pay.transfers_monthly),
        "income": np.einsum("igs,igs->g", mass, pay.income_monthly),
    }


def _ratios(total: dict[str, Floats]) -> dict[str, Floats]:
    employed, unemployed = total["employed"], total["short_term"] + total["long_term"]
    everyone = employed + unemployed
    mean_log_wage = total["log_wage"] / employed
    variance = total["log_wage_squared"] / employed - mean_log_wage**2
    return {
        "unemployment_rate": unemployed / everyone,
        "employment_rate": employed / everyone,
        "long_term_share": total["long_term"] / unemployed,
        "job_finding_rate": (total["short_term_hires"] + total["long_term_hires"]) / unemployed,
        "job_finding_rate_short_term": total["short_term_hires"] / total["short_term"],
        "job_finding_rate_long_term": total["long_term_hires"] / total["long_term"],
        "separation_rate": total["separations"] / employed,
        "job_to_job_rate": total["job_changes"] / employed,
        "layoffs": total["layoffs"] / everyone,
        "mean_wage": total["wage"] / employed,
        "mean_log_wage": mean_log_wage,
        "sd_log_wage": np.sqrt(np.maximum(variance, 0.0)),
        "share_at_minimum_wage": total["at_floor"] / employed,
        "share_below_8_50": total["below_8_50"] / employed,
        "mean_hours": total["hours"] / employed,
        "total_hours": total["hours"] / everyone,
        **{f"{job_type}_share": total[job_type] / employed for job_type in JOB_TYPES},
        "mean_log_productivity": total["log_productivity"] / employed,
        "mean_log_hours": total["log_hours"] / employed,
        "mean_log_earnings": total["log_earnings"] / employed,
        "mean_log_net_earnings": total["log_net"] / employed,
        "mean_log_income": total["log_income"] / employed,
        "output": total["output"] / everyone,
        "earnings": total["earnings"] / everyone,
        "tax_revenue": total["tax"] / everyone,
        "transfers": total["transfers"] / everyone,
        "fiscal_balance": (total["tax"] - total["transfers"]) / everyone,
        "disposable_income": total["income"] / everyone,
        "welfare": total["value"] / everyone,
    }


@lru_cache(maxsize=8)
def _job_amounts(pay: Pay) -> tuple[tuple[str, ...], Floats]:
    """Return the amounts that all groups share, with a row over (segment, job) for each name."""
    amounts = {
        "wage": pay.wage_hourly,
        "log_wage": np.log(pay.wage_hourly),
        "log_wage_squared": np.log(pay.wage_hourly) ** 2,
        "at_floor": pay.at_floor,
        "below_8_50": pay.wage_hourly < NUMERAIRE_HOURLY,
        "hours": pay.hours_weekly,
        "log_hours": np.log(pay.hours_weekly),
        "log_productivity": np.log(pay.productivity),
        "earnings": pay.earnings_monthly,
        "log_earnings": np.log(pay.earnings_monthly),
        "output": pay.product_hourly * pay.hours_weekly * WEEKS_PER_MONTH,
    }
    return tuple(amounts), np.array(np.broadcast_arrays(*amounts.values())).reshape(
        len(amounts), -1
    )


@lru_cache(maxsize=8)
def _log_incomes(pay: Pay) -> tuple[Floats, Floats]:
    net = pay.earnings_monthly[:, None, :] - pay.tax_monthly
    return np.log(net), np.log(pay.income_monthly[..., : pay.hours_weekly.size])


@lru_cache(maxsize=1)
def _names(stems: tuple[str, ...]) -> list[str]:
    return [stem + suffix for suffix in _SUFFIXES for stem in stems]
