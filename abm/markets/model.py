"""Several markets as one model, so that a run, its check and a cluster need not know of them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

from abm.engine.contract import About, Economy, Equilibrium, Model, Plan, WageDistribution
from abm.engine.errors import AbmError, InputError
from abm.engine.params import Params
from abm.engine.population import Population
from abm.engine.threads import in_parallel
from abm.engine.timeline import Timeline
from abm.markets.economy import MarketsEconomy
from abm.markets.market import MARKET, Market, agent_shares
from abm.markets.policy import MarketTimeline, by_market
from abm.markets.pooling import Pool, pooled_wages

_REMEMBERED_EQUILIBRIA = 40
"""For each market."""


@dataclass(frozen=True, kw_only=True)
class MarketsPlan(Plan):
    """The whole's analytic path, and the plan of `each` market."""

    each: tuple[Plan, ...]


@dataclass(frozen=True, kw_only=True)
class MarketsEquilibrium(Equilibrium):
    """The whole's equilibrium. In `wages_by_market`, masses are parts of all jobs."""

    wages_by_market: tuple[WageDistribution, ...]

    def wages_in(self, markets: Sequence[int]) -> WageDistribution:
        """Return the wages of the markets at these places, together."""
        return pooled_wages([self.wages_by_market[at] for at in markets])


class Markets(Model[MarketsPlan]):
    """A copy of `model` for each market. It takes `MarketParams` and a `MarketTimeline`.

    A market that a reform leaves alone is solved once for both arms.
    """

    def __init__(self, model: Model[Any], markets: Sequence[Market]) -> None:
        self.model, self.markets = model, tuple(markets)
        self.name, self.about, self.settings = model.name, model.about, model.settings
        self.starts, self.beliefs = model.starts, model.beliefs
        self.bytes_per_worker = model.bytes_per_worker
        self.fewest_workers = math.ceil(model.fewest_workers / agent_shares(markets).min() - 1e-6)
        self._solve = lru_cache(_REMEMBERED_EQUILIBRIA * len(markets))(model.solve)
        self._plan = lru_cache(2 * len(markets))(model.plan)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.model, self.markets)

    def describe(self, params: Params) -> About:
        first, *others = (self.model.describe(own) for own in dict.fromkeys(by_market(params)))
        if MARKET in first.groups:
            raise InputError(f"{self.name} has a column {MARKET} of its own. Rename that column.")
        return replace(
            first,
            groups={**first.groups, MARKET: tuple(market.name for market in self.markets)},
            limits=tuple(dict.fromkeys(text for at in (first, *others) for text in at.limits)),
        )

    def solve(self, params: Params) -> MarketsEquilibrium:
        each = self._in_each(self._solve, by_market(params))
        pool = Pool(self.markets, self.describe(params), list(each[0].statistics))
        wages = pool.wages(each)
        return MarketsEquilibrium(
            statistics=pool.statistics([at.statistics for at in each]),
            wages=pooled_wages(wages),
            wages_by_market=tuple(wages),
            notes=self._notes([at.notes for at in each]),
        )

    def plan(self, timeline: Timeline) -> MarketsPlan:
        assert isinstance(timeline, MarketTimeline)
        each = self._in_each(self._plan, timeline.each)
        paths = [plan.statistics for plan in each]
        pool = Pool(self.markets, self.describe(timeline.initial), list(paths[0][0]))
        discounts = {plan.discount_factor for plan in each}
        return MarketsPlan(
            timeline=timeline,
            statistics=[
                pool.statistics([path[min(period, len(path) - 1)] for path in paths])
                for period in range(max(map(len, paths)))
            ],
            discount_factor=discounts.pop() if len(discounts) == 1 else None,
            notes=self._notes([plan.notes for plan in each]),
            each=tuple(each),
        )

    def populate(self, plan: MarketsPlan, population: Population) -> Economy:
        about = self.describe(plan.timeline.initial)
        return MarketsEconomy(self.model, self.markets, about, plan.each, population)

    def _in_each(self, work: Any, items: Sequence[Any]) -> list[Any]:
        def in_market(at: int) -> Any:
            try:
                return work(items[at])
            except AbmError as error:
                error.args = (f"In the market {self.markets[at].name}: {error}",)
                raise

        return in_parallel(in_market, range(len(items)))

    def _notes(self, each: Sequence[Sequence[str]]) -> tuple[str, ...]:
        """Return each note once. One that holds in only some markets names them."""
        found: dict[str, list[str]] = {}
        for market, notes in zip(self.markets, each, strict=True):
            for note in dict.fromkeys(notes):
                found.setdefault(note, []).append(market.name)
        return tuple(
            note if len(names) == len(each) else f"{note} ({MARKET} {', '.join(names)})"
            for note, names in found.items()
        )
