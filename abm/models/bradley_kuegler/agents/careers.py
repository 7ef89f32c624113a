"""What happens to each worker: her first state, a change of policy, and a month of search.

Each kernel handles the workers of one market whose ids lie in `span`. Workers are sorted by type,
and type k has the ids from `starts[k]`. `tally` is a row of totals in whole ticks.
"""

import math
from typing import NamedTuple

import numpy as np

from abm.engine.arrays import Array, Floats, Integers
from abm.engine.compiled import inlined, kernel
from abm.engine.draws import draw, further_draw, uniform
from abm.engine.events import BLOCK, list_eventful, waiting_time
from abm.engine.firms import NO_EMPLOYER
from abm.engine.tallies import ticks
from abm.models.bradley_kuegler import statistics as column
from abm.models.bradley_kuegler.agents.employers import (
    NO_RUNG,
    Employers,
    draw_offer,
    employer_at,
    rung_of,
)
from abm.models.bradley_kuegler.params import SkillMarket
from abm.models.bradley_kuegler.solver.ladders import Rungs, Sorter, count_below, value_of, wage_for
from abm.models.bradley_kuegler.solver.stocks import Steady
from abm.models.bradley_kuegler.statistics import wage_terms
from abm.rules.bargaining import MOVE, auction, nash_share

# Further draws 0 and 1 of an event are its offer.
_KIND_OF_EVENT, _TIE, _EMPLOYER, _NEXT_EVENT = 2, 3, 4, 5


class Careers(NamedTuple):
    """Everyone's state. `value` is above that of unemployment, and `wage` is by the day."""

    rung: Array
    employer: Array
    firm_score: Array
    match_score: Array
    value: Floats
    wage: Floats

    @classmethod
    def out_of_work(cls, count: int) -> "Careers":
        """Return `count` workers without a job."""
        return cls(
            np.full(count, NO_RUNG, dtype=np.int16),
            np.full(count, NO_EMPLOYER, dtype=np.int32),
            firm_score=np.zeros(count, dtype=np.float32),
            match_score=np.zeros(count, dtype=np.float32),
            value=np.zeros(count),
            wage=np.zeros(count),
        )


@kernel
def search(
    key: np.uint64,
    span: tuple[int, int],
    starts: Integers,
    market: SkillMarket,
    rungs: Rungs,
    sorter: Sorter,
    tie_move_chance: float,
    employers: Employers,
    workers: Careers,
    headcounts: Array,
    tally: Array,
) -> None:
    """Let a month's offers and job losses arrive, at exact times."""
    rate_out = market.offer_rate_unemployed
    rate_in = market.offer_rate_employed + market.destruction_rate
    chance_out, chance_in = -math.expm1(-rate_out), -math.expm1(-rate_in)
    listed = np.empty(BLOCK, dtype=np.int64)
    one = ticks(1.0)
    offers_out, offers_in, indices, squares = 0, 0, 0, 0
    for kind in range(starts.size - 1):
        stop = min(starts[kind + 1], span[1])
        for first in range(max(starts[kind], span[0]), stop, BLOCK):
            last, eventful = min(first + BLOCK, stop), 0
            for entry in range(list_eventful(key, first, last, max(rate_out, rate_in), listed)):
                worker = listed[eventful] = listed[entry]
                chance = chance_out if workers.rung[worker] == NO_RUNG else chance_in
                eventful += uniform(draw(key, worker)) < chance
            for entry in range(eventful):
                worker = listed[entry]
                held, bits, time = int(workers.rung[worker]), draw(key, worker), 0.0
                while True:
                    time += waiting_time(bits, rate_out if held == NO_RUNG else rate_in)
                    if time >= 1.0:
                        break
                    event, bits = bits, further_draw(bits, _NEXT_EVENT)
                    chosen = uniform(further_draw(event, _KIND_OF_EVENT)) * rate_in
                    if held != NO_RUNG and chosen < market.destruction_rate:
                        _count(market, rungs, workers, kind, worker, -1, tally)
                        _leave(workers, worker, headcounts)
                        tally[column.SEPARATIONS] += one
                        tally[column.UNEMPLOYED_MONTHS] += ticks(1.0 - time)
                        held = NO_RUNG
                        continue
                    firm, match = draw_offer(employers.paper, event)
                    index = match + market.firm_weight * (firm - match)
                    offers_out += held == NO_RUNG
                    offers_in += held != NO_RUNG
                    indices, squares = indices + ticks(index), squares + ticks(index * index)
                    offered = rung_of(sorter, kind, firm, match)
                    if offered == NO_RUNG:
                        continue
                    heads = uniform(further_draw(event, _TIE)) < tie_move_chance
                    rung, value = _settle(
                        market, rungs, kind, held, workers.value[worker], offered, heads
                    )
                    if rung == NO_RUNG and value <= workers.value[worker]:
                        continue
                    if held != NO_RUNG:
                        _count(market, rungs, workers, kind, worker, -1, tally)
                    if rung != NO_RUNG:
                        employer = employer_at(employers, firm, further_draw(event, _EMPLOYER))
                        _join(workers, worker, (rung, employer, firm, match), headcounts, tally)
                    hired, held = held == NO_RUNG, int(workers.rung[worker])
                    workers.value[worker] = value
                    workers.wage[worker] = wage_for(market, rungs, kind, held, value)
                    _count(market, rungs, workers, kind, worker, 1, tally)
                    if hired:
                        tally[column.HIRES] += one
                        tally[column.UNEMPLOYED_MONTHS] -= ticks(1.0 - time)
                        _count_wage(market, workers.wage[worker], 1, tally, column.HIRE_WAGES)
    tally[column.OFFERS_UNEMPLOYED] += offers_out * one
    tally[column.OFFERS_EMPLOYED] += offers_in * one
    tally[column.OFFER_INDEX] += indices
    tally[column.OFFER_INDEX_SQUARED] += squares


@inlined
def _settle(
    market: SkillMarket, rungs: Rungs, kind: int, held: int, value: float, offered: int, heads: bool
) -> tuple[int, float]:
    """Return the rung that an offer moves a worker to (`NO_RUNG` if she stays), and her value."""
    rival, at_floor = rungs.surplus[kind, offered], rungs.floor_value[kind, offered]
    as_hire = nash_share(0.0, rival, market.bargaining_power, at_floor)
    if held == NO_RUNG:
        return offered, as_hire
    employer = rungs.surplus[kind, held]
    wins_tie = rival == employer and (offered > held or (offered == held and heads))
    if wins_tie or auction(rival, employer, value) == MOVE:
        return offered, max(employer, as_hire if market.quit_option else at_floor)
    return NO_RUNG, max(rival, value)


@kernel
def rebargain(
    span: tuple[int, int],
    starts: Integers,
    market: SkillMarket,
    rungs: Rungs,
    sorter: Sorter,
    workers: Careers,
    headcounts: Array,
) -> int:
    """Put jobs on new ladders, and return how many end.

    A worker who stays keeps her wage, moved just enough to meet the floor and to leave neither
    side a negative value.
    """
    ended = 0
    for kind in range(starts.size - 1):
        for worker in range(max(starts[kind], span[0]), min(starts[kind + 1], span[1])):
            if workers.rung[worker] == NO_RUNG:
                continue
            rung = rung_of(sorter, kind, workers.firm_score[worker], workers.match_score[worker])
            if rung == NO_RUNG:
                _leave(workers, worker, headcounts)
                ended += 1
                continue
            least = wage_for(market, rungs, kind, rung, 0.0)
            wage = max(min(workers.wage[worker], rungs.output[kind, rung]), least)
            workers.rung[worker], workers.wage[worker] = rung, wage
            workers.value[worker] = value_of(rungs, kind, rung, wage)
    return ended


@kernel
def count_jobs(
    span: tuple[int, int],
    starts: Integers,
    market: SkillMarket,
    rungs: Rungs,
    workers: Careers,
    tally: Array,
) -> None:
    """Add every job to the stocks of `tally`."""
    for kind in range(starts.size - 1):
        for worker in range(max(starts[kind], span[0]), min(starts[kind + 1], span[1])):
            if workers.rung[worker] != NO_RUNG:
                _count(market, rungs, workers, kind, worker, 1, tally)


@kernel
def draw_contracts(
    key: np.uint64,
    starts: Integers,
    market: SkillMarket,
    rungs: Rungs,
    steady: Steady,
    workers: Careers,
) -> None:
    """Give each worker a rung, a value and a wage from the stationary distribution."""
    for kind in range(starts.size - 1):
        up_to = np.cumsum(steady.mass[kind])
        hired, poached = steady.hired[kind], steady.poached[kind]
        for worker in range(starts[kind], starts[kind + 1]):
            bits = draw(key, worker)
            rung = count_below(up_to, uniform(bits))
            if rung == up_to.size:
                continue
            history = uniform(further_draw(bits, 0)) * steady.mass[kind, rung]
            history /= rungs.chance[kind, rung]
            was_hired = history <= hired[rung]
            if was_hired:
                outside = count_below(hired, history) - 1
            else:
                outside = min(count_below(poached, history - hired[rung]) - 1, rung)
            power = market.bargaining_power if was_hired or market.quit_option else 0.0
            value = nash_share(0.0, rungs.surplus[kind, rung], power, rungs.floor_value[kind, rung])
            if outside >= 0:
                value = max(value, rungs.surplus[kind, outside])
            workers.rung[worker], workers.value[worker] = rung, value
            workers.wage[worker] = wage_for(market, rungs, kind, rung, value)


@kernel
def find_employers(key: np.uint64, employers: Employers, workers: Careers) -> None:
    """Give each job the firm that has its score."""
    for worker in range(workers.rung.size):
        if workers.rung[worker] != NO_RUNG:
            score = workers.firm_score[worker]
            workers.employer[worker] = employer_at(employers, score, draw(key, worker))


@inlined
def _join(
    workers: Careers,
    worker: int,
    job: tuple[int, int, float, float],
    headcounts: Array,
    tally: Array,
) -> None:
    """Put a worker in a job: its rung, employer, and firm and match scores."""
    rung, employer, firm, match = job
    if workers.rung[worker] != NO_RUNG:
        former = workers.firm_score[worker]
        tally[column.MOVES] += ticks(1.0)
        tally[column.MOVES_UP] += ticks(0.5 if firm == former else 1.0 if firm > former else 0.0)
        headcounts[workers.employer[worker]] -= 1
    headcounts[employer] += 1
    workers.rung[worker], workers.employer[worker] = rung, employer
    workers.firm_score[worker], workers.match_score[worker] = firm, match


@inlined
def _leave(workers: Careers, worker: int, headcounts: Array) -> None:
    headcounts[workers.employer[worker]] -= 1
    workers.rung[worker], workers.employer[worker] = NO_RUNG, NO_EMPLOYER
    workers.value[worker] = workers.wage[worker] = 0.0


@inlined
def _count(
    market: SkillMarket,
    rungs: Rungs,
    workers: Careers,
    kind: int,
    worker: int,
    sign: int,
    tally: Array,
) -> None:
    """Add a worker's job to the stocks, or with a `sign` of −1 take it out."""
    tally[column.EMPLOYED] += sign * ticks(1.0)
    tally[column.OUTPUT] += sign * ticks(rungs.output[kind, workers.rung[worker]])
    tally[column.JOB_VALUE] += sign * ticks(market.discount_rate * workers.value[worker])
    _count_wage(market, workers.wage[worker], sign, tally, column.WAGES)


@inlined
def _count_wage(market: SkillMarket, wage: float, sign: int, tally: Array, first: int) -> None:
    terms = wage_terms(market, wage)
    for term in range(column.TERMS):
        tally[first + term] += sign * ticks(terms[term])
