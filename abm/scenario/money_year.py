"""`money_year`: a model whose answers are in the money of another year.

Settings and timelines stay in the model's own money. Statistics and the tables of persons and
firms are converted as they leave the model, each by its declared unit.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import polars as pl

from abm.engine.arrays import Array, Integers
from abm.engine.contract import About, Economy, Equilibrium, Model, Plan
from abm.engine.job_moves import JobMoves
from abm.engine.params import Params
from abm.engine.population import Population
from abm.engine.statistics import SHARED, Measure, Statistics, measure_of
from abm.engine.tables import FIRM_COLUMNS, PERSON_COLUMNS, Column
from abm.engine.timeline import Timeline
from abm.results.wording import money_name

_UNITS = {"hourly": "money an hour", "monthly": "money a month", "yearly": "money a year"}


def column_unit(name: str, columns: Mapping[str, Column], about: About) -> str:
    """Return the unit of a column of numbers, in which "money" stands for that of `about`.

    A model's own column is money if its name ends like `rent_monthly`, and counts no hours. Values
    are, if their mean, `welfare`, is declared an amount.
    """
    if name == "value" and measure_of("welfare", about.measures).money == "amount":
        return "money"
    if name in columns:
        return columns[name].unit
    what, _, period = name.rpartition("_")
    return "" if not what or "hours" in what else _UNITS.get(period, "")


@dataclass(frozen=True)
class Restatement:
    """One unit of the money that `own` describes is worth `factor` units of `year`."""

    own: About
    year: int
    factor: float
    _moves: dict[str, tuple[float, float]] = field(default_factory=dict, compare=False)

    @property
    def about(self) -> About:
        """The description in the new money. A label keeps the old year where its figure does."""
        if self.year == self.own.price_year:
            return self.own
        money, measures = money_name(self.own), dict(self.own.measures)
        for name, measure in (SHARED | measures).items():
            if measure.money == "line":
                measures[name] = replace(measure, label=f"{measure.label}, in {money}")
            elif measure.money is None and measure.unit in ("log", "number"):
                measures[name] = replace(measure, label=f"{measure.label} (any money in {money})")
        return replace(self.own, price_year=self.year, measures=measures)

    def statistics(self, statistics: Statistics) -> Statistics:
        """Return statistics in the new money."""
        if self.factor == 1:
            return statistics
        for name in statistics.keys() - self._moves.keys():
            self._moves[name] = self._move(measure_of(name, self.own.measures))
        moves = self._moves
        return {
            name: None if value is None else value * moves[name][0] + moves[name][1]
            for name, value in statistics.items()
        }

    def table(self, table: pl.DataFrame, columns: Mapping[str, Column]) -> pl.DataFrame:
        """Return rows of the person or the firm table in the new money."""
        return table.with_columns(
            pl.col(name).cast(pl.Float64) * self.factor
            for name, dtype in table.schema.items()
            if dtype.is_numeric() and column_unit(name, columns, self.own).startswith("money")
        )

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.own, self.year, self.factor)

    def _move(self, measure: Measure) -> tuple[float, float]:
        """Return the factor on a statistic, and what is added to it."""
        if measure.money == "amount" or measure.unit.startswith("money"):
            return self.factor, 0.0
        return 1.0, math.log(self.factor) if measure.money == "log" else 0.0


@dataclass(frozen=True, kw_only=True)
class RestatedPlan(Plan):
    """A path in the new money, and the model's `own` plan."""

    own: Plan


class Restated(Model[RestatedPlan]):
    """`model`, with every answer in other money."""

    def __init__(self, model: Model[Any], money: Restatement) -> None:
        self.model, self.money = model, money
        self.name, self.about, self.settings = model.name, money.about, model.settings
        self.starts, self.beliefs = model.starts, model.beliefs
        self.bytes_per_worker, self.fewest_workers = model.bytes_per_worker, model.fewest_workers

    def solve(self, params: Params) -> Equilibrium:
        own = self.model.solve(params)
        wages = replace(own.wages, wage_hourly=own.wages.wage_hourly * self.money.factor)
        statistics = self.money.statistics(own.statistics)
        return Equilibrium(statistics=statistics, wages=wages, notes=own.notes)

    def plan(self, timeline: Timeline) -> RestatedPlan:
        own = self.model.plan(timeline)
        return RestatedPlan(
            timeline=timeline,
            statistics=[self.money.statistics(period) for period in own.statistics],
            discount_factor=own.discount_factor,
            notes=own.notes,
            own=own,
        )

    def populate(self, plan: RestatedPlan, population: Population) -> Economy:
        return _RestatedEconomy(self.model.populate(plan.own, population), self.money)


@dataclass
class _RestatedEconomy(Economy):
    own: Economy
    money: Restatement

    def enter(self, period: int) -> None:
        self.own.enter(period)

    def step(self, period: int) -> None:
        self.own.step(period)

    def statistics(self) -> Statistics:
        return self.money.statistics(self.own.statistics())

    def persons(self, places: Integers) -> pl.DataFrame:
        return self.money.table(self.own.persons(places), PERSON_COLUMNS)

    def firms(self, most: int) -> pl.DataFrame | None:
        firms = self.own.firms(most)
        return None if firms is None else self.money.table(firms, FIRM_COLUMNS)

    def firms_with(self, most: int, firm_ids: Integers) -> pl.DataFrame | None:
        firms = self.own.firms_with(most, firm_ids)
        return None if firms is None else self.money.table(firms, FIRM_COLUMNS)

    def job_moves(self, places: Integers) -> JobMoves | None:
        return self.own.job_moves(places)

    def snapshot(self) -> dict[str, Array]:
        return self.own.snapshot()

    def restore(self, snapshot: Mapping[str, Array]) -> None:
        self.own.restore(snapshot)
