"""The check of a run: the agents against the analytic path, from the first period to the last.

A run has too few replications to measure its own noise. So 16 small economies follow the same
plan, and their spread, scaled to the run's number of agents, is the standard error. Each arm's
path is cut into windows, and each statistic's mean gap in each window is tested.
"""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from abm.engine.arrays import Floats
from abm.engine.contract import Plan
from abm.engine.draws import Luck
from abm.engine.population import Population
from abm.engine.tables import ARMS
from abm.execution.executor import Executor
from abm.execution.tracks import as_array, follow, mean_of_known
from abm.scenario.setup import Setup
from abm.studies.check.agreement import ECONOMIES, FALSE_ALARM_RATE, judge

WINDOWS = 8
GAUGE_WORKERS = 20_000


def check_paths(
    setup: Setup,
    plans: Sequence[Plan],
    names: Sequence[str],
    simulated: Floats,
    analytic: Floats,
    executor: Executor,
) -> dict[str, Any]:
    """Return the verdict on `simulated` [arm, replication, period, statistic]."""
    scenario = setup.scenario
    workers = min(scenario.workers, max(GAUGE_WORKERS, setup.model.fewest_workers))
    populations = [
        Population(workers, Luck(scenario.seed, -1 - index), beliefs=scenario.beliefs)
        for index in range(ECONOMIES)
    ]
    arms = 1 if plans[0].timeline == plans[1].timeline else len(ARMS)
    gauges = [
        executor.map(partial(_path, setup.model, plan, names), populations, f"Checking the {arm}")
        for arm, plan in zip(ARMS[:arms], plans, strict=False)
    ]
    windows = np.array_split(np.arange(setup.clock.periods), min(WINDOWS, setup.clock.periods))

    def by_window(values: Floats) -> Floats:
        return np.stack([mean_of_known(values[..., at, :], axis=-2) for at in windows], axis=-2)

    expected = analytic[:arms]
    gap = mean_of_known(by_window(simulated[:arms] - expected[:, None]), axis=1)
    noise = by_window(np.array(gauges).swapaxes(0, 1) - expected)
    scale = (workers / (scenario.workers * scenario.replications)) ** 0.5
    level = by_window(expected)
    verdict = judge(gap, level, noise, workers, scale)
    excess = np.where(verdict.tested, np.abs(gap) / verdict.tolerance, 0.0)
    worst = sorted(map(tuple, np.argwhere(verdict.failed)), key=lambda at: -excess[at])
    return {
        "passed": bool(verdict.tested.any() and not worst),
        "false_alarm_rate": FALSE_ALARM_RATE,
        "statistics": int(verdict.tested.any(axis=(0, 1)).sum()),
        "comparisons": int(verdict.tested.sum()),
        "failed": len(worst),
        "largest_gap_over_tolerance": excess.max(),
        "failures": [
            {
                "arm": ARMS[at[0]],
                "from": setup.dates[windows[at[1]][0]],
                "to": setup.dates[windows[at[1]][-1]],
                "statistic": names[at[2]],
                "analytic": level[at],
                "simulated": level[at] + gap[at],
                "standard_error": verdict.standard_error[at],
            }
            for at in worst[:20]
        ],
    }


def _path(model: Any, plan: Plan, names: Sequence[str], population: Population) -> Floats:
    return as_array(follow(model, plan, population).path, names)
