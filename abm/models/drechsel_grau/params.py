"""Settings as arrays: the grids, and the frictions of each state.

With n productivity classes there are J = 3n jobs, by job type and then class. A worker's state is
a job j, short-term unemployment J + j after that job, or long-term unemployment 2J. Arrays run
over (segment, group, state), or over the last of these.
"""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from abm.engine.arrays import Floats
from abm.engine.params import Params
from abm.models.drechsel_grau.labels import GROUP_SEXES, GROUP_SHARES, JOB_TYPES, SEXES

HOLDS = ("nothing", "search", "surplus", "vacancies", "vacancy_shares", "vacancy_mass")
NOTHING, SEARCH, SURPLUS, VACANCIES, VACANCY_SHARES, VACANCY_MASS = range(len(HOLDS))

MOST_VACANCIES_PER_WORKER = 10.0
"""Agents list every vacancy, so there must be a limit. The defaults give about 0.03."""


@dataclass(frozen=True)
class Grids:
    """Skill h by segment, productivity p by class, and population shares by (segment, group)."""

    skill: Floats
    productivity: Floats
    mass: Floats

    @property
    def jobs(self) -> int:
        """The number of kinds of job in a segment."""
        return len(JOB_TYPES) * self.productivity.size


class Frictions(NamedTuple):
    """What the kernels need of the settings that no reform changes."""

    discount: float
    search_convexity: float
    matching_elasticity: float
    band: float
    hold: int
    firms_in_class: float
    """The firms of one class for each worker of one segment's share of the population."""
    search_efficiency: Floats
    """φ by state."""
    forced_move: Floats
    """ψ by state."""
    vacancy_cost: Floats
    """κ1x by job."""
    vacancy_convexity: Floats
    """κ2x by job."""


def grids_of(params: Params) -> Grids:
    """Return the grids. Segments hold equal shares of the workers, and classes of the firms."""
    skill, mass = _skill_grid(
        tuple(params.array("skill_mean", SEXES)),
        tuple(params.array("skill_sd", SEXES)),
        lowest_skill(params),
        params["highest_skill"],
        params["skill_points"],
    )
    return Grids(skill, _productivity_grid(params), mass)


def frictions_of(params: Params) -> Frictions:
    """Return the frictions by state and by job."""
    relative_search = by_state(params, "relative_search", 1.0, params["relative_search.long_term"])
    return Frictions(
        discount=params["discount_factor"],
        search_convexity=params["search_convexity"],
        matching_elasticity=params["matching_elasticity"],
        band=params["indifference_band"],
        hold=HOLDS.index(params["hold"]),
        firms_in_class=params["firm_mass"] / params["productivity_points"] / params["skill_points"],
        search_efficiency=params["search_efficiency"] * relative_search,
        forced_move=by_state(params, "forced_move", 0.0, 0.0),
        vacancy_cost=params["vacancy_cost"] * by_job(params, "relative_vacancy_cost"),
        vacancy_convexity=by_job(params, "vacancy_convexity"),
    )


def by_job(params: Params, family: str) -> Floats:
    """Return a family of settings by job type as an array by job."""
    return np.repeat(params.array(family, JOB_TYPES), params["productivity_points"])


def by_state(params: Params, family: str, short_term: float, long_term: float) -> Floats:
    """Return a family of settings by job type as an array by state, given the other states'."""
    in_work = by_job(params, family)
    return np.concatenate([in_work, np.full(in_work.size, short_term), [long_term]])


def lowest_skill(params: Params) -> float:
    """Return the skill that earns `lowest_wage` in a marginal job at a productivity of 1."""
    return params["lowest_wage"] / (params["wage_share.marginal"] * params["efficiency.marginal"])


@lru_cache(maxsize=8)
def _skill_grid(
    means: tuple[float, ...], sds: tuple[float, ...], lowest: float, highest: float, points: int
) -> tuple[Floats, Floats]:
    """Cut the pooled, truncated log-normal skills into bins of equal mass."""
    from scipy.special import ndtr

    mean, sd = np.array(means), np.array(sds)
    bottom, top = (ndtr((math.log(bound) - mean) / sd) for bound in (lowest, highest))
    sex_shares = np.bincount(GROUP_SEXES, GROUP_SHARES)

    def below(log_skill: Floats) -> Floats:
        return (ndtr((log_skill[:, None] - mean) / sd) - bottom) / (top - bottom)

    # Bisection finds the bins' edges and middles at once.
    levels = np.arange(2 * points + 1) / (2 * points)
    width = math.log(highest / lowest)
    quantiles = np.full(levels.size, math.log(lowest))
    for _ in range(50):
        width /= 2
        quantiles += width * ((below(quantiles + width) * sex_shares).sum(axis=1) < levels)
    in_bin = np.maximum(np.diff(below(quantiles[::2]), axis=0), 0.0)
    mass = np.ascontiguousarray(in_bin[:, GROUP_SEXES] * np.array(GROUP_SHARES))
    return np.exp(quantiles[1::2]), mass


def _productivity_grid(params: Params) -> Floats:
    from scipy.special import gammainc, gammaincinv

    shape, scale = params["productivity_shape"], params["productivity_scale"]
    points = params["productivity_points"]
    kept = gammainc(shape, math.log(params["highest_productivity"]) / scale)
    return np.exp(scale * gammaincinv(shape, kept * (np.arange(points) + 0.5) / points))
