"""Adaptive beliefs: workers and firms who know only what they have seen.

Each month they see what firms post and where people work, and keep moving averages. Once a year,
and when policy changes, workers work out their values as if the offers they have seen would last.
Firms work out whom a wage would draw and keep from the people they have seen, and choose anew.
"""

from collections.abc import Mapping

import numpy as np
from scipy.interpolate import CubicSpline

from abm.engine.arrays import Array, Floats
from abm.engine.beliefs import revise
from abm.engine.params import Params
from abm.engine.timeline import Timeline
from abm.models.di_nola.equilibrium import activity_benchmark, market
from abm.models.di_nola.params import (
    JOB_TYPES,
    MONTHS_PER_YEAR,
    OUT_OF_WORK,
    Offers,
    by_job,
    by_state,
)
from abm.models.di_nola.solver import firms
from abm.models.di_nola.solver.firms import Classes, Postings
from abm.models.di_nola.solver.workers import LabourSupply
from abm.models.di_nola.transition import PostingPolicy

MEMORY_MONTHS = 24.0


class PostingLearners:
    """The beliefs of an economy, and the rules that follow from them.

    Two settings are defined by the equilibrium without a floor, and take it as given: the offers
    that `firms_adjust=false` holds fixed, and the benchmark of `activity_margin=continuous`.
    """

    def __init__(self, timeline: Timeline, classes: Classes, offers: Offers, mass: Floats) -> None:
        self._timeline, self._classes = timeline, classes
        self._seen = _sight(offers, mass)
        self._rules: PostingPolicy | None = None

    def rules(self, period: int) -> PostingPolicy:
        """Return the rules of `period`; the same object as before, unless they were revised."""
        policy = self._timeline.policy(period)
        changed = policy != self._timeline.policy(period - 1)
        if self._rules is None or changed or period % MONTHS_PER_YEAR == 0:
            self._rules = self._choose(policy)
        return self._rules

    def observe(self, period: int, offers: Offers, mass: Floats) -> None:
        """Take in a month's offers, and the shares of people by group, child state and state."""
        self._seen = {
            name: revise(self._seen[name], now, MEMORY_MONTHS, period)
            for name, now in _sight(offers, mass).items()
        }

    def snapshot(self) -> dict[str, Array]:
        """Return beliefs and rules as arrays."""
        arrays = {f"seen.{name}": belief for name, belief in self._seen.items()}
        if self._rules is not None:
            arrays |= {f"rules.{name}": rule for name, rule in vars(self._rules.postings).items()}
            arrays["rules.values"] = self._rules.values
        return arrays

    def restore(self, snapshot: Mapping[str, Array]) -> None:
        """Take over a snapshot."""
        self._seen = {name: snapshot[f"seen.{name}"].copy() for name in self._seen}
        rules = {
            name.removeprefix("rules."): rule.copy()
            for name, rule in snapshot.items()
            if name.startswith("rules.")
        }
        values = rules.pop("values", None)
        self._rules = None if values is None else PostingPolicy(Postings(**rules), values)

    def _choose(self, policy: Params) -> PostingPolicy:
        if policy["offers"] == "beta" or not policy["firms_adjust"]:
            postings = market(self._timeline.initial).postings
            believed = Offers(postings.wage_hourly, self._seen["measure"])
            return PostingPolicy(postings, LabourSupply(policy, believed).values)
        believed = Offers(np.exp(self._seen["log_wage"]), self._seen["measure"])
        trials = firms.trial_wages(policy, self._classes)
        workers = LabourSupply(policy, believed.with_unposted(trials))
        seen = self._seen["mass"]
        nobody = np.zeros((*seen.shape[:2], *trials.shape))
        mass = by_state(np.concatenate([by_job(seen), nobody], axis=-1))
        mass[..., OUT_OF_WORK] = seen[..., OUT_OF_WORK]
        wage, profit = firms.best_wages(policy, self._classes, workers.staff(mass))
        active = firms.active_chances(policy, profit, activity_benchmark(policy))
        postings = Postings(wage, firms.type_chances(policy, profit), active)
        return PostingPolicy(postings, _values_at(wage, trials, workers.values))


def _sight(offers: Offers, mass: Floats) -> dict[str, Floats]:
    return {"log_wage": np.log(offers.wage_hourly), "measure": offers.measure, "mass": mass}


def _values_at(wage_hourly: Floats, trials: Floats, values: Floats) -> Floats:
    """Return values at new wages, from those at the trial wages that end each job type."""
    known = by_job(values)[..., -trials.shape[1] :]
    jobs = [
        CubicSpline(np.log(trials[at]), known[:, :, at], axis=-1)(np.log(wage_hourly[at]))
        for at in range(len(JOB_TYPES))
    ]
    return np.concatenate([*jobs, values[..., OUT_OF_WORK, None]], axis=-1)
