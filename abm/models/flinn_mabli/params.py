"""The columns of defaults, and the settings as the numbers that a bargain rests on."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from abm.engine.arrays import Array, Floats
from abm.engine.params import Params
from abm.engine.settings import Value
from abm.engine.view import SettingsView

SEARCHERS = ("unemployed", "employed")
"""The two markets for vacancies, in the order of every array that has one entry for each."""

WITH_RENEGOTIATION: dict[str, Value] = {
    "contact_rate.employed": 0.156,
    "dismissal_rate": 0.010,
    "match_log_mean": 2.621,
    "match_log_sd": 0.175,
    "bargaining_power": 0.32,
}
"""Where the second column of Table 3 differs from the first."""

WORKED_EXAMPLE: dict[str, Value] = {
    "renegotiation": True,
    "contact_rate.unemployed": 0.2,
    "contact_rate.employed": 0.05,
    "dismissal_rate": 0.01,
    "bargaining_power": 0.25,
    "unemployment_flow": -5.0,
    "discount_rate": 0.01,
    "minimum_wage": 0.0,
    "baseline_minimum_wage": 0.0,
    "match_points": 6,
}
_EXAMPLE_VALUES = (5.0, 8.0, 11.0, 14.0, 17.0, 20.0)
_EXAMPLE_TWENTIETHS = (2, 4, 5, 4, 3, 2)


class BySearcher(SettingsView):
    """A setting for the unemployed and one for the employed."""

    unemployed: float
    employed: float


class FlinnMabliSettings(SettingsView):
    """The settings, by type. `settings.toml` describes them."""

    minimum_wage: float
    baseline_minimum_wage: float
    renegotiation: bool
    preset: str
    contact_rates: str
    contact_rate: BySearcher
    dismissal_rate: float
    match_log_mean: float
    match_log_sd: float
    match_points: int
    bargaining_power: float
    unemployment_flow: float
    discount_rate: float
    baseline_participation: float
    participation_responds: bool
    home_value_mean: float
    matching_elasticity: SettingsView
    vacancy_cost: SettingsView
    belief_memory_months: float


class Rates(NamedTuple):
    """Poisson rates a month: contacts out of work (λn) and in work (λe), and dismissals (η)."""

    unemployed: float
    employed: float
    dismissal: float


@dataclass(frozen=True)
class BargainingTerms:
    """All that a worker and a firm take as given when they bargain.

    Matches are numbered upwards from 1. Entry 0 of `match_values` (θ) and `chances` (p) stands for
    no job, and is zero.
    """

    match_values: Floats
    chances: Floats
    rates: Rates
    renegotiation: bool
    bargaining_power: float
    unemployment_flow: float
    discount_rate: float
    minimum_wage: float


def column_of_defaults(given: Mapping[str, Value]) -> Mapping[str, Value]:
    """Return the defaults that `preset` and `renegotiation` choose."""
    if given.get("preset") == "worked_example":
        return WORKED_EXAMPLE
    return WITH_RENEGOTIATION if given.get("renegotiation") else {}


def market_of(params: Params) -> BargainingTerms:
    """Return the market at the contact rates of the settings."""
    settings = FlinnMabliSettings(params)
    if settings.preset == "worked_example":
        values = np.array(_EXAMPLE_VALUES)
    else:
        scores = _normal_scores(settings.match_points)
        values = np.exp(settings.match_log_mean + settings.match_log_sd * scores)
    tickets = match_tickets(params)
    return BargainingTerms(
        match_values=np.concatenate(([0.0], values)),
        chances=np.bincount(tickets) / tickets.size,
        rates=Rates(
            settings.contact_rate.unemployed,
            settings.contact_rate.employed,
            settings.dismissal_rate,
        ),
        renegotiation=settings.renegotiation,
        bargaining_power=settings.bargaining_power,
        unemployment_flow=settings.unemployment_flow,
        discount_rate=settings.discount_rate,
        minimum_wage=settings.minimum_wage,
    )


def match_tickets(params: Params) -> Array:
    """Return equally likely tickets, each with the number of a match. A meeting draws one."""
    settings = FlinnMabliSettings(params)
    matches = np.arange(1, settings.match_points + 1, dtype=np.uint16)
    if settings.preset == "worked_example":
        return np.repeat(matches, _EXAMPLE_TWENTIETHS)
    return matches


@lru_cache(maxsize=8)
def _normal_scores(points: int) -> Floats:
    return np.array([NormalDist().inv_cdf((point + 0.5) / points) for point in range(points)])
