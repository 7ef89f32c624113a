"""The person table of agents who live in a stationary equilibrium."""

from typing import Any

import numpy as np
import polars as pl

from abm.engine.contract import Model
from abm.engine.draws import Luck
from abm.engine.params import Params
from abm.engine.population import Population
from abm.engine.tables import conform_persons
from abm.engine.timeline import Timeline


def agents_panel(
    model: Model[Any], params: Params, workers: int, luck: Luck, waves: int = 1, every: int = 1
) -> pl.DataFrame:
    """Return all the agents' rows in `waves` periods, `every` periods apart, from period 0."""
    periods = (waves - 1) * every + 1
    economy = model.populate(model.plan(Timeline.of(params, periods)), Population(workers, luck))
    frames = []
    for period in range(periods):
        economy.enter(period)
        if period % every == 0:
            persons = economy.persons(np.arange(workers))
            frames.append(persons.with_columns(period=period, minimum_wage=params["minimum_wage"]))
        if period + 1 < periods:
            economy.step(period)
    return conform_persons(pl.concat(frames)).drop("arm", "date")
