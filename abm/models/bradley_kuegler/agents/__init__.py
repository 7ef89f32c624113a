"""Workers who each have a type, an employer, a match and a contract that their history made."""

from collections.abc import Mapping, Sequence

import numpy as np
import polars as pl

from abm.engine.arrays import Array, Floats, Integers
from abm.engine.contract import Economy
from abm.engine.firms import NO_EMPLOYER, FirmRegister, even_sample
from abm.engine.population import Population, apportion
from abm.engine.statistics import Statistics
from abm.engine.tables import STATUSES, labelled
from abm.engine.tallies import TICKS_PER_UNIT
from abm.engine.threads import id_ranges, in_parallel, threads_for
from abm.models.bradley_kuegler import statistics as column
from abm.models.bradley_kuegler.agents import careers
from abm.models.bradley_kuegler.agents.careers import Careers
from abm.models.bradley_kuegler.agents.employers import NO_RUNG, Employers
from abm.models.bradley_kuegler.agents.learning import AuctionLearners
from abm.models.bradley_kuegler.params import (
    DAYS_PER_MONTH,
    Grid,
    hours_per_day,
    market_of,
    skill_shares,
    skills_of,
)
from abm.models.bradley_kuegler.solver.ladders import Ladders
from abm.models.bradley_kuegler.solver.stocks import steady_state
from abm.models.bradley_kuegler.statistics import from_totals, without_wages
from abm.models.bradley_kuegler.transition import AuctionPlan

_FEWEST_FOR_A_THREAD = 20_000
_PIECE = 1 << 18


class AuctionEconomy(Economy):
    """Workers sorted by skill and score. `starts[market]` holds the first id of each type.

    `ladders` are the rules that they follow, and `markets` the rates that they really face.
    """

    def __init__(self, plan: AuctionPlan, population: Population) -> None:
        self.plan, self.luck = plan, population.luck
        self.params = params = plan.timeline.initial
        self.skills, self.period = skills_of(params), -1
        adaptive = population.beliefs == "adaptive"
        self.learning = AuctionLearners.from_nothing(len(self.skills)) if adaptive else None
        settled = population.start == "equilibrium"
        self.ladders = plan.initial if settled else self._rules()
        shares = np.outer(skill_shares(params), self.ladders[0].type_shares)
        self.type_sizes = apportion(shares, population.workers, self.luck.uniforms("types", 1)[0])
        ends = np.cumsum(self.type_sizes).reshape(shares.shape)
        self.starts = np.hstack([ends[:, :1] - self.type_sizes[:, :1], ends])
        self.workers = Careers.out_of_work(population.workers)
        self.employers = Employers.for_workers(population.workers, Grid.of(params).paper)
        threads = threads_for(population.workers, _FEWEST_FOR_A_THREAD)
        self.spans = id_ranges(population.workers, threads)
        self.register = FirmRegister(self.employers.scores(), threads)
        if settled:
            self._draw_stationary_jobs()
        self._count_stocks()
        if settled and adaptive:
            employed = self.stocks[:, column.EMPLOYED] / TICKS_PER_UNIT
            self.learning = AuctionLearners.from_long_past(
                params, self.type_sizes.sum(axis=1), employed
            )

    def enter(self, period: int) -> None:
        timeline, self.period = self.plan.timeline, period
        policy = timeline.policy(period)
        self.markets = [market_of(policy, skill) for skill in self.skills]
        if self.learning is not None:
            self.learning.review_if_due(period)
        before, self.ladders = self.ladders, self._rules()
        self.ended, self.quit = np.zeros((2, len(self.skills)))
        for at, (was, now) in enumerate(zip(before, self.ladders, strict=True)):
            if now.expected != was.expected:
                changed_mind = self.learning is not None and policy == timeline.policy(period - 1)
                (self.quit if changed_mind else self.ended)[at] = self._rebargain(at)
                self._count_stocks(at)

    def step(self, period: int) -> None:
        key = self.luck.key("events", period)

        def search(part: int) -> Array:
            tally = np.zeros_like(self.stocks)
            for at, (ladders, real) in enumerate(zip(self.ladders, self.markets, strict=True)):
                rules = (ladders.rungs, ladders.sorter, ladders.grid.tie_move_chance)
                people = (self.employers, self.workers, self.register.headcount_parts[part])
                careers.search(
                    key, self.spans[part], self.starts[at], real, *rules, *people, tally[at]
                )
            return tally

        changes = np.sum(in_parallel(search, range(len(self.spans))), axis=0)
        totals = np.hstack([self.stocks[:, : column.FLOWS], changes[:, column.FLOWS :]])
        self.totals = totals = totals / TICKS_PER_UNIT
        self.stocks[:, : column.FLOWS] += changes[:, : column.FLOWS]
        totals[:, column.WORKERS] = self.type_sizes.sum(axis=1)
        totals[:, column.UNEMPLOYED_MONTHS] += (
            totals[:, column.WORKERS] - totals[:, column.EMPLOYED]
        )
        if self.learning is not None:
            self.learning.see(totals, self.params)
        base_values = np.sum(self.type_sizes * self._unemployed_values(), axis=1)
        totals[:, column.BASE_VALUE] = self.params["discount_rate"] * base_values
        totals[:, column.JOBS_ENDED] = self.ended
        totals[:, column.SEPARATIONS] += self.quit
        if not self._has_wages():
            without_wages(totals, of_hires=True)

    def statistics(self) -> Statistics:
        return from_totals(self.totals, self.params, counted=True)

    def persons(self, places: Integers) -> pl.DataFrame:
        kinds = np.searchsorted(self.starts[:, 1:].ravel(), places, side="right")
        employer = self.workers.employer[places]
        employed = employer != NO_EMPLOYER
        wage_daily = np.where(employed, self._wages(places), 0.0)
        value = self._unemployed_values().ravel()[kinds] + self.workers.value[places]
        return pl.DataFrame(
            {
                "person_id": places,
                "household_id": places,
                "firm_id": employer,
                "employer_productivity": np.where(
                    employed, self.register.productivity[employer], np.nan
                ),
                "value": np.where(employed & np.isnan(wage_daily), np.nan, value * DAYS_PER_MONTH),
                "status": labelled(~employed, STATUSES),
                "wage_hourly": np.where(employed, self._hourly(wage_daily), np.nan),
                "hours_weekly": employed * self.params["hours_per_week"],
                "earnings_monthly": wage_daily * DAYS_PER_MONTH,
                "skill": labelled(kinds // self.type_sizes.shape[1], self.skills),
            }
        )

    def firms(self, most: int) -> pl.DataFrame:
        count = len(self.register)
        chosen = even_sample(count, most)
        wage_sums = np.zeros(count + 1)
        for first in range(0, self.workers.rung.size, _PIECE << 4):
            piece = slice(first, first + (_PIECE << 4))
            wages = self._hourly(self._wages(piece))
            wage_sums += np.bincount(self.workers.employer[piece] + 1, wages, count + 1)
        return self.register.table(chosen, wage_sums[1:][chosen], None)

    def snapshot(self) -> dict[str, Array]:
        state = {f"worker.{name}": array for name, array in self.workers._asdict().items()}
        state["period"] = np.array([self.period])
        if self.learning is not None:
            state["seen"], state["reviewed"] = self.learning.seen, self.learning.reviewed
            state["months_seen"] = np.array([self.learning.months])
        return state

    def restore(self, snapshot: Mapping[str, Array]) -> None:
        for name, array in self.workers._asdict().items():
            array[:] = snapshot[f"worker.{name}"]
        self.period = int(snapshot["period"][0])
        if self.learning is not None:
            self.learning = AuctionLearners(
                np.array(snapshot["seen"]), int(snapshot["months_seen"][0])
            )
            self.learning.reviewed = np.array(snapshot["reviewed"])
        if self.period >= 0:
            self.ladders = self._rules()
        self.register.recount(self.workers.employer)
        self._count_stocks()

    def _rules(self) -> Sequence[Ladders]:
        """Return the ladders of the period: the plan's, or those that the workers believe in."""
        if self.learning is not None:
            return self.learning.ladders(self.plan.timeline.policy(self.period))
        return self.plan.ladders[self.period] if self.period >= 0 else self.plan.initial

    def _draw_stationary_jobs(self) -> None:
        workers, key = self.workers, self.luck.key("first contract")
        for starts, ladders in zip(self.starts, self.ladders, strict=True):
            steady = steady_state(ladders)
            careers.draw_contracts(key, starts, ladders.market, ladders.rungs, steady, workers)
            for first in range(starts[0], starts[-1], _PIECE):
                ids = first + np.flatnonzero(
                    workers.rung[first : min(first + _PIECE, starts[-1])] != NO_RUNG
                )
                kinds = np.searchsorted(starts[1:], ids, side="right")
                scores = ladders.draw_jobs(kinds, workers.rung[ids], ids, self.luck)
                workers.firm_score[ids], workers.match_score[ids] = scores
        careers.find_employers(self.luck.key("first employer"), self.employers, workers)
        self.register.recount(workers.employer)

    def _rebargain(self, at: int) -> int:
        ladders, headcounts = self.ladders[at], self.register.headcount_parts
        rules = (self.starts[at], ladders.market, ladders.rungs, ladders.sorter, self.workers)
        ended = in_parallel(
            lambda part: careers.rebargain(self.spans[part], *rules, headcounts[part]),
            range(len(self.spans)),
        )
        return sum(ended)

    def _count_stocks(self, at: int | None = None) -> None:
        """Count the jobs of one market anew, or of all."""
        if at is None:
            self.stocks = np.zeros((len(self.skills), column.COLUMNS), dtype=np.int64)
            for each in range(len(self.skills)):
                self._count_stocks(each)
            return
        rules = (self.starts[at], self.ladders[at].market, self.ladders[at].rungs, self.workers)
        tallies = np.zeros((len(self.spans), column.COLUMNS), dtype=np.int64)
        in_parallel(
            lambda part: careers.count_jobs(self.spans[part], *rules, tallies[part]),
            range(len(self.spans)),
        )
        self.stocks[at] = tallies.sum(axis=0)

    def _unemployed_values(self) -> Floats:
        return np.array([ladders.unemployed_value for ladders in self.ladders])

    def _has_wages(self) -> bool:
        return self.ladders[0].market.wave_rate == 0

    def _wages(self, people: Integers | slice) -> Floats:
        return self.workers.wage[people] * (1.0 if self._has_wages() else np.nan)

    def _hourly(self, wage_daily: Floats) -> Floats:
        """Convert daily wages, so that the floor comes out as exactly the setting."""
        floor = self.plan.timeline.policy(self.period)["minimum_wage"]
        at_floor = wage_daily <= self.ladders[0].market.floor
        return np.where(at_floor, floor, wage_daily / hours_per_day(self.params))
