"""Statistics of people by contract and of their events, whether agents or the solver's masses."""

import math
from typing import NamedTuple

import numpy as np

from abm.engine.arrays import Array, Floats
from abm.engine.statistics import Statistics
from abm.engine.tallies import ratio
from abm.models.flinn_mabli.params import SEARCHERS
from abm.models.flinn_mabli.solver.contracts import ROUNDING, Contracts

MOST_POINTS_IN_WAGE_TABLE = 12


class Flows(NamedTuple):
    """A month's events, and the person-months in which they could happen."""

    unemployed_months: float
    employed_months: float
    unemployed_contacts: float
    employed_contacts: float
    hires: float
    dismissals: float
    moves: float
    wage_cuts: float
    raises: float


def population_statistics(
    mass: Array, contracts: Contracts, outside: float, outside_value: float | None
) -> Statistics:
    """Return the stocks of a whole population.

    `mass` has the participants. `outside` more stay out, at a mean value of `outside_value`.
    """
    participants, by_match = float(mass.sum()), mass.sum(axis=1)
    people = participants + outside
    workers_value = float(np.sum(mass * contracts.worker_value)) + outside * (outside_value or 0.0)
    return {
        "employment_rate": float(by_match[1:].sum()) / people,
        "participation_rate": participants / people,
        "output_hourly": float(np.sum(by_match * contracts.market.match_values)) / people,
        "welfare": workers_value / people,
        "welfare_nonparticipants": outside_value,
        "welfare_aggregate": (workers_value + float(np.sum(mass * contracts.firm_value))) / people,
    }


def participant_statistics(mass: Array, contracts: Contracts) -> Statistics:
    """Return the stocks that are shares of participants, or means over their jobs."""
    match, option = np.nonzero(mass[1:])
    cells = (match + 1, option)
    jobs, wage = mass[cells], contracts.wage_hourly[cells]
    paid = wage > ROUNDING
    mean_wage, sd_wage = _mean_and_spread(wage, jobs)
    mean_log_wage, sd_log_wage = _mean_and_spread(np.log(wage[paid]), jobs[paid])
    return {
        "unemployment_rate": ratio(mass[0, 0], mass.sum()),
        "mean_wage": mean_wage,
        "sd_wage": sd_wage,
        "mean_log_wage": mean_log_wage,
        "sd_log_wage": sd_log_wage,
        "share_at_minimum_wage": _mean(at_floor(contracts)[cells], jobs),
        "mean_match_value": _mean(contracts.market.match_values[match + 1], jobs),
        "welfare_unemployed": float(contracts.worker_value[0, 0]),
        "welfare_employed": _mean(contracts.worker_value[cells], jobs),
        "welfare_firms": _mean(contracts.firm_value[cells], jobs),
    }


def flow_statistics(flows: Flows, displaced: float | None = None) -> Statistics:
    """Return rates as events over exposure.

    `displaced` is the share of jobs that ended as the month's rules took effect. They count as
    separations of that month.
    """
    dismissal_rate = ratio(flows.dismissals, flows.employed_months)
    parts = [part for part in (dismissal_rate, displaced) if part is not None]
    return {
        "job_finding_rate": ratio(flows.hires, flows.unemployed_months),
        "separation_rate": sum(parts) if parts else None,
        "job_to_job_rate": ratio(flows.moves, flows.employed_months),
        "raise_rate": ratio(flows.raises, flows.employed_months),
        "wage_cut_share": ratio(flows.wage_cuts, flows.moves),
        "contact_rate_unemployed": ratio(flows.unemployed_contacts, flows.unemployed_months),
        "contact_rate_employed": ratio(flows.employed_contacts, flows.employed_months),
    }


def vacancy_statistics(vacancies: Floats, participants: float) -> Statistics:
    """Return each market's vacancies for each participant."""
    return {
        f"vacancy_rate_{searchers}": ratio(count, participants)
        for searchers, count in zip(SEARCHERS, vacancies, strict=True)
    }


def wage_table(contracts: Contracts) -> Statistics:
    """Return the wage of each contract of a small grid; None where it is not acceptable."""
    rows, columns = contracts.wage_hourly.shape
    if rows - 1 > MOST_POINTS_IN_WAGE_TABLE:
        return {}
    return {
        f"wage_m{match}_{f'o{option}' if option else 'u'}": (
            float(contracts.wage_hourly[match, option])
            if (option or match) >= contracts.lowest
            else None
        )
        for option in range(columns)
        for match in range(max(option, 1), rows)
    }


def at_floor(contracts: Contracts) -> Array:
    """Return which cells pay no more than the floor."""
    return contracts.wage_hourly <= contracts.market.minimum_wage + ROUNDING


def _mean(values: Array, mass: Array) -> float | None:
    return ratio(np.sum(values * mass), mass.sum())


def _mean_and_spread(values: Floats, mass: Array) -> tuple[float | None, float | None]:
    """Centre before squaring, so that equal wages have a spread of zero."""
    mean = _mean(values, mass)
    if mean is None:
        return None, None
    return mean, math.sqrt(_mean((values - mean) ** 2, mass) or 0.0)
