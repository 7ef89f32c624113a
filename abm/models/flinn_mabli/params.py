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
    if params["preset"] == "worked_example":
        values = np.array(_EXAMPLE_VALUES)
    else:
        scores = _normal_scores(params["match_points"])
        values = np.exp(params["match_log_mean"] + params["match_log_sd"] * scores)
    tickets = match_tickets(params)
    return BargainingTerms(
        match_values=np.concatenate(([0.0], values)),
        chances=np.bincount(tickets) / tickets.size,
        rates=Rates(
            params["contact_rate.unemployed"],
            params["contact_rate.employed"],
            params["dismissal_rate"],
        ),
        renegotiation=params["renegotiation"],
        bargaining_power=params["bargaining_power"],
        unemployment_flow=params["unemployment_flow"],
        discount_rate=params["discount_rate"],
        minimum_wage=params["minimum_wage"],
    )


def match_tickets(params: Params) -> Array:
    """Return equally likely tickets, each with the number of a match. A meeting draws one."""
    matches = np.arange(1, params["match_points"] + 1, dtype=np.uint16)
    if params["preset"] == "worked_example":
        return np.repeat(matches, _EXAMPLE_TWENTIETHS)
    return matches


@lru_cache(maxsize=8)
def _normal_scores(points: int) -> Floats:
    return np.array([NormalDist().inv_cdf((point + 0.5) / points) for point in range(points)])
