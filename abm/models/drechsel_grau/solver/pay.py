"""What each state pays under one policy: wages, taxes, transfers, utility and profit."""

from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from abm.engine.arrays import Array, Floats
from abm.engine.params import Params
from abm.engine.statistics import WEEKS_PER_MONTH
from abm.models.drechsel_grau.labels import GROUPS, JOB_TYPES
from abm.models.drechsel_grau.params import by_job, by_state, grids_of
from abm.rules.schedules import flat_tax, top_up

NUMERAIRE_HOURLY = 8.5
"""The line of `share_below_8_50`, in whatever money the model has."""


class Terms(NamedTuple):
    """What the kernels need of a policy in one segment. A job with a profit is viable."""

    utility: Floats
    """By group and state, before the cost of search."""
    profit: Floats
    """By job."""
    exit_chance: Floats
    """By state: separation from a job, or expiry of the short-term benefit."""


@dataclass(frozen=True, eq=False)
class Pay:
    """One policy's amounts. A job that is not viable shows its piece rate, and no profit."""

    hours_weekly: Floats
    """By job, as is `productivity`, a·p."""
    productivity: Floats
    product_hourly: Floats
    """By segment and job, down to `profit`."""
    viable: Array
    at_floor: Array
    wage_hourly: Floats
    earnings_monthly: Floats
    profit: Floats
    tax_monthly: Floats
    """By segment, group and job."""
    other_income_monthly: Floats
    """By group."""
    transfers_monthly: Floats
    """By segment, group and state, down to `utility`."""
    income_monthly: Floats
    utility: Floats
    exit_chance: Floats

    def terms(self, segment: int) -> Terms:
        """Return one segment's part."""
        return Terms(self.utility[segment], self.profit[segment], self.exit_chance)


@lru_cache(maxsize=32)
def pay_of(params: Params) -> Pay:
    """Return the amounts of equations 1 to 3, 21 and 22. Callers share them, and never write."""
    grids, floor = grids_of(params), params["minimum_wage"]
    hours_share = by_job(params, "hours_share")
    hours = hours_share * params["full_time_hours"]
    productivity = by_job(params, "efficiency") * np.tile(grids.productivity, len(JOB_TYPES))
    product = grids.skill[:, None] * productivity
    piece_rate = by_job(params, "wage_share") * product
    viable = product > floor
    wage = np.where(viable, np.maximum(piece_rate, floor), piece_rate)
    earnings = wage * hours * WEEKS_PER_MONTH

    tax_rate, allowance = _by_group(params, "tax_rate"), _by_group(params, "tax_allowance")
    tax = flat_tax(earnings[:, None, :], tax_rate, allowance)
    net = earnings[:, None, :] - tax
    other = _by_group(params, "partner_income")
    transfers = _transfers(params, net, other)
    income = transfers + other
    income[..., : grids.jobs] += net

    utility = _consumption_utility(income / params["consumption_unit"], params["risk_aversion"])
    taste = np.repeat(params.array("taste", GROUPS, JOB_TYPES), grids.productivity.size, axis=1)
    taste_weight = (grids.skill / params["numeraire"]) ** params["taste_skill_elasticity"]
    utility[..., : grids.jobs] += taste_weight[:, None, None] * taste
    return Pay(
        hours_weekly=hours,
        productivity=productivity,
        product_hourly=product,
        viable=viable,
        at_floor=piece_rate <= floor,
        wage_hourly=wage,
        earnings_monthly=earnings,
        profit=viable * (product - wage) * hours_share / params["numeraire"],
        tax_monthly=tax,
        other_income_monthly=other[:, 0],
        transfers_monthly=transfers,
        income_monthly=income,
        utility=utility,
        exit_chance=by_state(params, "separation", params["benefit_expiry"], 0.0),
    )


def same_terms(one: Pay, other: Pay) -> Array:
    """Return for each segment whether two policies are the same to its workers and firms."""
    return (
        (one.utility == other.utility).all(axis=(1, 2))
        & (one.profit == other.profit).all(axis=1)
        & np.array_equal(one.exit_chance, other.exit_chance)
    )


def _by_group(params: Params, family: str) -> Floats:
    """Return a column of each group's own setting, or else the common one, or else zero."""
    own = [params.get(f"{family}.{group}") for group in GROUPS]
    return np.array([[params.get(family, 0.0) if value is None else value] for value in own])


def _transfers(params: Params, net: Floats, other: Floats) -> Floats:
    need = np.maximum(params["subsistence"] - other, 0.0)
    in_work = top_up(net, need, params["withdrawal_rate"])
    short_term = np.maximum(params["replacement_rate"] * net, need)
    return np.concatenate([in_work, short_term, np.broadcast_to(need, net[..., :1].shape)], axis=2)


def _consumption_utility(consumption: Floats, risk_aversion: float) -> Floats:
    if risk_aversion == 1:
        return np.log(consumption)
    return consumption ** (1 - risk_aversion) / (1 - risk_aversion)
