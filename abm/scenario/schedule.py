"""Dated steps in the money of their day, turned into a timeline in the model's money."""

import datetime
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache

from abm.engine.params import Params
from abm.engine.settings import Value
from abm.engine.timeline import Calendar, Timeline
from abm.scenario.tables import Index


@dataclass(frozen=True)
class PlacedStep:
    """A step with its periods, and its floor as an amount in the money of `amount_year`."""

    date: datetime.date
    announced: datetime.date | None
    period: int
    known_from: int
    amount_hourly: float | None
    amount_year: int
    indexed_to: Index | None
    values: Mapping[str, Value]


@dataclass(frozen=True)
class Clock:
    """A scenario's periods, and what money is worth in each.

    Amounts are deflated by calendar year to `price_year`. From `hold_year` on, a floor keeps its
    real value. Agents foresee the deflator up to the last floor that they know of, and expect the
    real floor to hold from there. Any further erosion is news to them each January.
    """

    calendar: Calendar
    periods: int
    price_year: int
    deflator: Index | None
    hold_year: int

    def price_level(self, period: int) -> float:
        """Return the money of the day that one unit of the model's money is worth."""
        year = self._year(period)
        return self.deflator.ratio(year, self.price_year) if self.deflator else 1.0

    def real_floor(self, step: PlacedStep, period: int) -> float:
        """Return the floor that `step` gives in `period`, in the model's money."""
        amount = step.amount_hourly or 0.0
        if self.deflator is None or amount == 0:
            return amount
        year = max(min(self._year(period), self.hold_year), self._year(step.period))
        if step.indexed_to is not None:
            amount *= step.indexed_to.ratio(year, step.amount_year)
        return round(amount / self.deflator.ratio(year, self.price_year), 10)

    def timeline(
        self, params: Params, baseline: Sequence[PlacedStep], reform: Sequence[PlacedStep] = ()
    ) -> Timeline:
        """Return the timeline of the `baseline` steps, with the `reform`'s laid over them.

        Once the reform has named a setting, the baseline's steps no longer move that setting.
        The economy starts from the baseline's policy in period 0.
        """

        @cache
        def with_changes(changes: tuple[tuple[str, Value], ...]) -> Params:
            return params.replace(dict(changes))

        def policy(steps: Sequence[PlacedStep], period: int, eroding_until: int) -> Params:
            changes: dict[str, Value] = {}
            in_force = [step for step in steps if step.period <= period]
            for step in in_force:
                changes |= step.values
            if floors := [step for step in in_force if step.amount_hourly is not None]:
                changes["minimum_wage"] = self.real_floor(floors[-1], min(period, eroding_until))
            return with_changes(tuple(changes.items()))

        steps = [*baseline, *reform]
        new_years = [at for at in range(1, self.periods) if self._year(at) != self._year(at - 1)]
        announcements = [step.known_from for step in steps if step.known_from < self.periods]
        expected: list[tuple[int, list[Params]]] = []
        path: list[Params] = []
        for news in sorted({0, *announcements, *(new_years if self.deflator else ())}):
            known = [step for step in steps if step.known_from <= news]
            last = max([news, *(step.period for step in known)])
            last_floor = max([news, *(at.period for at in known if at.amount_hourly is not None)])
            past = (path + path[-1:] * news)[:news]
            path = past + [policy(known, period, last_floor) for period in range(news, last + 1)]
            expected.append((news, path))
        return Timeline.of_paths(policy(baseline, 0, 0), self.periods, expected)

    def _year(self, period: int) -> int:
        return self.calendar.date_of(period).year
