"""The base of every estimator, which by itself is general moment matching."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import polars as pl

from abm.analysis.means import WAGE
from abm.analysis.persons import prepared
from abm.analysis.weighted import mean
from abm.engine.contract import WageDistribution
from abm.engine.draws import Luck
from abm.engine.errors import InputError
from abm.engine.params import Params
from abm.engine.settings import Setting, Value
from abm.estimation.criterion import Criterion
from abm.estimation.fitter import Fit, Fitter
from abm.estimation.matching import match_moments
from abm.estimation.panel import agents_panel
from abm.estimation.problem import Problem

DATA_REPLICATION = 1_000
"""The replication of simulated data, whose luck no simulated moment or check shares."""


@dataclass(frozen=True, kw_only=True)
class Findings:
    """What an estimator adds to a result. `settings` go with the estimates into scenarios."""

    tables: Mapping[str, pl.DataFrame] = field(default_factory=dict)
    figures: Mapping[str, float] = field(default_factory=dict)
    settings: Mapping[str, Value] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()


class Estimator:
    """Override what differs from moment matching, and offer it in `Model.estimators`."""

    title: str = "Moment matching"
    options: Sequence[Setting] = ()
    """What `[options]` may hold. Their values arrive in `Problem.options`."""

    def criterion(self, problem: Problem) -> Criterion:
        """Return what to minimise: `Moments`, `Likelihood` or `NormalSeries`."""
        return match_moments(problem)

    def second_step(self, problem: Problem, params: Params) -> Mapping[str, float]:
        """Return further settings as a pure function of the first step's `params`."""
        return {}

    def conclude(self, problem: Problem, fit: Fit, fitter: Fitter) -> Findings:
        """Return further results. `fitter.optima` re-estimates, as a bootstrap needs."""
        return Findings()

    def data_wages(self, problem: Problem) -> WageDistribution | None:
        """Return the data's hourly wages, if they are of the people whom the solver describes."""
        if problem.data is None:
            return None
        try:
            persons = prepared(problem.data.microdata.persons)
        except InputError:
            return None  # The file has a layout of its own, or the criterion will refuse it.
        jobs = persons.select("weight", wage=WAGE).filter(pl.col("wage") > 0)
        if jobs.is_empty():
            return None
        return WageDistribution(jobs["wage"].to_numpy(), jobs["weight"].to_numpy())

    def wage_levels(self, problem: Problem) -> Mapping[str, float]:
        """Return figures of the data, named as by the solver, among which a wage level is sought.

        Nothing is free in `problem` yet.
        """
        if (wages := self.data_wages(problem)) is not None:
            return {"mean_log_wage": mean(np.log(wages.wage_hourly), wages.mass)}
        return {} if problem.targets is None else problem.targets.by_name()

    def simulate_data(self, problem: Problem, truth: Params, size: int) -> pl.DataFrame:
        """Return data drawn at `truth`, laid out as a user's file would be."""
        luck = Luck(problem.seed, DATA_REPLICATION)
        persons = agents_panel(problem.model, truth, size, luck, waves=2)
        return persons.select(column.name for column in persons if column.count())
