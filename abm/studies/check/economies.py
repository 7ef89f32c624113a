"""What a check sees of its economies, side by side with the analytic answer."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from abm.engine.arrays import Floats
from abm.engine.contract import Model, Plan
from abm.engine.population import Population
from abm.engine.statistics import Statistics
from abm.execution.tracks import as_array, follow, mean_of_known
from abm.studies.check import values
from abm.studies.check.agreement import Agreement, judge
from abm.studies.check.values import ValueMeans, ValueWatch

_OWN_BELIEFS = "Adaptive agents act on values of their own, which need not come true."


@dataclass(frozen=True)
class Observed:
    """One economy's settled `path`, and its values beside its payoffs."""

    path: Sequence[Statistics]
    values: ValueMeans = field(default_factory=ValueMeans)


def observe(
    model: Model[Any], plan: Plan, settling_periods: int, population: Population
) -> Observed:
    """Simulate an economy under a constant plan."""
    watch = ValueWatch(population.workers, settling_periods, plan.timeline.periods)
    rational = population.beliefs == "rational"
    path = follow(model, plan, population, observe=watch if rational else None).path
    means = watch.means() if rational else ValueMeans(untested=_OWN_BELIEFS)
    return Observed(path[settling_periods:], means)


@dataclass(frozen=True)
class Look:
    """Time means by economy and name."""

    names: list[str]
    analytic: Floats
    simulated: Floats
    error_of_method: Floats

    @classmethod
    def at(
        cls, economies: Sequence[Observed], expected: Statistics, names: Sequence[str]
    ) -> "Look":
        """Return the statistics of these `names`, and after them the values where there are any."""
        analytic, rows = as_array([expected], names)[0], []
        valued = all(economy.values.promised is not None for economy in economies)
        for economy in economies:
            row = [analytic, mean_of_known(as_array(economy.path, names), 0), np.zeros(len(names))]
            own = economy.values.promised, economy.values.received, economy.values.quadrature_error
            rows.append(np.hstack([row, np.array(own)]) if valued else np.array(row))
        return cls([*names, *values.NAMES * valued], *np.array(rows).swapaxes(0, 1))

    def judged(self, workers: int, tested: Sequence[bool] | bool = True) -> Agreement:
        """Test each name for which `tested` is true."""
        gaps = self.simulated - self.analytic
        return judge(
            np.where(tested, mean_of_known(gaps, axis=0), np.nan),
            mean_of_known(self.analytic, axis=0),
            gaps,
            workers,
            len(gaps) ** -0.5,
            np.abs(self.error_of_method.mean(axis=0)),
        )
