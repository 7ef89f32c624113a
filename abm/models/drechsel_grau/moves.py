"""The kernels that place and move workers.

Workers are sorted by type, which is (segment, group), so a type is a range of ids whose rules fit
in the fastest cache. A quarter takes one 64-bit draw for each worker and four short loops for each
block of them: hash, list those with an event, list those who move, and move them. No loop branches
on chance, and indices are unsigned, which spares the test for a negative one.
"""

from typing import NamedTuple

import numpy as np

from abm.engine.arrays import Array, Floats, Integers
from abm.engine.compiled import inlined, kernel
from abm.engine.draws import draw, high_half, pick
from abm.engine.events import BLOCK
from abm.engine.firms import NO_EMPLOYER
from abm.models.drechsel_grau.choices import forced_chance
from abm.models.drechsel_grau.statistics import (
    JOB_CHANGES,
    LAYOFFS,
    LONG_TERM_HIRES,
    SEPARATIONS,
    SHORT_TERM_HIRES,
)
from abm.rules.vacancies import list_vacancies

_GUIDES = 1024
_TWO_TO_32 = 2.0**32
_ONE, _HALF_BITS = np.uint64(1), np.uint64(32)


class Workers(NamedTuple):
    """Each worker's state and employer, with tallies by type."""

    state: Array
    employer: Array
    first_id: Integers
    """Of each type, and then the number of workers."""
    counts: Array
    """By segment, group and state."""
    flows: Array
    """By segment, group and kind of flow."""


class Chances(NamedTuple):
    """What decides a quarter's events."""

    exit_chance: Floats
    """By state, as are `forced_move` and `search_efficiency`."""
    forced_move: Floats
    search_efficiency: Floats
    effort: Floats
    """By segment, group and state, as is `next_value`."""
    next_value: Floats
    band: float
    contact: Floats
    """By segment."""


class Adverts(NamedTuple):
    """A quarter's vacancies by segment and job, and the draws that share them among the firms."""

    posted: Integers
    key: np.uint64
    firms: int
    classes: int


@kernel
def move_workers(
    workers: Workers,
    chances: Chances,
    adverts: Adverts,
    key: np.uint64,
    segments: Integers,
    headcounts: Array,
) -> None:
    """Let a quarter's events happen in `segments`, and keep tallies and `headcounts` current."""
    groups, states = workers.counts.shape[1:]
    most = 1
    for segment in segments:
        most = max(most, adverts.posted[segment].sum())
    firm, job = np.zeros(most, np.int32), np.zeros(most, np.uint8)
    bits, listed = np.empty(BLOCK, np.uint64), np.empty(BLOCK, np.uint32)
    movers, target = np.empty(BLOCK, np.uint32), np.empty(BLOCK, np.uint32)
    limits, rank = np.empty((3, states), np.uint32), np.empty(states)
    tally = np.empty((3, states), np.int64)
    for segment in segments:
        posted, own_bits = adverts.posted[segment], draw(adverts.key, segment)
        vacancies = list_vacancies(posted, adverts.firms, adverts.classes, own_bits, firm, job)
        for group in range(groups):
            _fill_rules(chances, segment, group, limits, rank)
            tally[:] = 0
            kind = segment * groups + group
            for first in range(workers.first_id[kind], workers.first_id[kind + 1], BLOCK):
                stop = min(first + BLOCK, workers.first_id[kind + 1])
                state, employer = workers.state[first:stop], workers.employer[first:stop]
                for place in range(stop - first):
                    bits[place] = draw(key, first + place)
                count = _list_eventful(bits, state, limits[2], listed)
                count = _list_movers(
                    bits, state, listed[:count], limits, rank, job, vacancies, movers, target
                )
                _move(state, employer, movers[:count], target, firm, job, headcounts, tally)
            _book(tally, workers.counts[segment, group], workers.flows[segment, group])


@inlined
def _fill_rules(chances: Chances, segment: int, group: int, limits: Array, rank: Floats) -> None:
    """Write a type's thresholds for an exit, a forced move and an offer, and its scaled values."""
    contact = chances.contact[segment]
    effort, value = chances.effort[segment, group], chances.next_value[segment, group]
    for state in range(rank.size):
        exits = chances.exit_chance[state]
        displaced = exits + forced_chance(chances.forced_move[state], exits, contact)
        eventful = displaced + chances.search_efficiency[state] * effort[state] * contact
        limits[0, state] = min(exits * _TWO_TO_32 + 0.5, _TWO_TO_32 - 1)
        limits[1, state] = min(displaced * _TWO_TO_32 + 0.5, _TWO_TO_32 - 1)
        limits[2, state] = min(eventful * _TWO_TO_32 + 0.5, _TWO_TO_32 - 1)
        rank[state] = value[state] * (_TWO_TO_32 / chances.band)


@inlined
def _list_eventful(bits: Array, state: Array, limit: Array, listed: Array) -> int:
    count = np.uint64(0)
    for place in range(np.uint64(state.size)):
        listed[count] = place
        count += np.uint64(high_half(bits[place]) < limit[state[place]])
    return int(count)


@inlined
def _list_movers(
    bits: Array,
    state: Array,
    listed: Array,
    limits: Array,
    rank: Floats,
    job: Array,
    vacancies: int,
    movers: Array,
    target: Array,
) -> int:
    """List those who move, each with a `target`: the vacancy taken plus one, or 0 for an exit.

    What the pick of a vacancy leaves of the draw's low half is uniform, and settles the offers
    inside the band of indifference, which is 2³² wide on the scale of `rank`.
    """
    count = np.uint64(0)
    for place in listed:
        own, luck = state[place], bits[place]
        vacancy = pick(luck, vacancies)
        doubt = float(np.uint32(luck * np.uint64(vacancies))) + 1.0
        takes = (high_half(luck) < limits[1, own]) | (rank[job[vacancy]] - rank[own] >= doubt)
        movers[count] = place
        target[count] = (vacancy + _ONE) * np.uint64(high_half(luck) >= limits[0, own])
        count += np.uint64(takes)
    return int(count)


@inlined
def _move(
    state: Array,
    employer: Array,
    movers: Array,
    target: Array,
    firm: Array,
    job: Array,
    headcounts: Array,
    tally: Array,
) -> None:
    """Apply the moves, and `tally` by state those who exit it, are hired from it and arrive."""
    jobs = np.uint64(tally.shape[1] // 2)
    for row in range(np.uint64(movers.size)):
        place, hired = movers[row], np.uint64(target[row] != 0)
        vacancy = target[row] - hired
        old, old_firm = state[place], employer[place]
        exited = min(old + jobs, jobs + jobs)
        new = exited + hired * (job[vacancy] - exited)
        new_firm = firm[vacancy]
        state[place] = new
        employer[place] = new_firm | np.int32(hired - _ONE)
        headcounts[np.uint32(max(old_firm, 0))] -= np.int32(old_firm >= 0)
        headcounts[np.uint32(new_firm)] += np.int32(hired)
        tally[hired, old] += 1
        tally[2, new] += 1


@inlined
def _book(tally: Array, counts: Array, flows: Array) -> None:
    jobs = counts.size // 2
    for state in range(counts.size):
        counts[state] += tally[2, state] - tally[0, state] - tally[1, state]
    for job in range(jobs):
        flows[SEPARATIONS] += tally[0, job]
        flows[JOB_CHANGES] += tally[1, job]
        flows[SHORT_TERM_HIRES] += tally[1, jobs + job]
    flows[LONG_TERM_HIRES] += tally[1, 2 * jobs]


@kernel
def lay_off(workers: Workers, viable: Array, segments: Integers, headcounts: Array) -> None:
    """End the jobs in `segments` that are not `viable`."""
    groups, jobs = workers.counts.shape[1], viable.shape[1]
    doomed = np.zeros(2 * jobs + 1, np.bool_)
    for segment in segments:
        for group in range(groups):
            counts, ended = workers.counts[segment, group], 0
            for job in range(jobs):
                doomed[job] = not viable[segment, job]
                if doomed[job]:
                    ended += counts[job]
                    counts[jobs + job] += counts[job]
                    counts[job] = 0
            if ended:
                workers.flows[segment, group, LAYOFFS] += ended
                kind = segment * groups + group
                for worker in range(workers.first_id[kind], workers.first_id[kind + 1]):
                    if doomed[workers.state[worker]]:
                        headcounts[workers.employer[worker]] -= 1
                        workers.state[worker] += jobs
                        workers.employer[worker] = NO_EMPLOYER


@kernel
def place_workers(
    workers: Workers, below: Array, firms: int, classes: int, key: np.uint64, segments: Integers
) -> None:
    """Draw each worker's state, and an employer from the firms of her job's class.

    `below` has by segment, group and state the threshold for this state or an earlier one.
    """
    groups, states = workers.counts.shape[1:]
    first_firm, choice = np.full(states, NO_EMPLOYER), np.zeros(states, np.int64)
    for job in range(states // 2):
        first_firm[job] = job % classes
        choice[job] = (firms - job % classes + classes - 1) // classes
    guide, width = np.empty(_GUIDES, np.uint64), 2**32 // _GUIDES
    for segment in segments:
        for group in range(groups):
            limit, state = below[segment, group], np.uint64(0)
            for part in range(_GUIDES):
                while limit[state] <= part * width:
                    state += _ONE
                guide[part] = state
            kind = segment * groups + group
            first, stop = workers.first_id[kind], workers.first_id[kind + 1]
            own_state, own_employer = workers.state[first:stop], workers.employer[first:stop]
            for place in range(stop - first):
                bits = draw(key, first + place)
                state = guide[np.uint64(high_half(bits)) // np.uint64(width)]
                while limit[state] <= high_half(bits):
                    state += _ONE
                own_state[place] = state
                rank = np.int64(pick(bits, choice[state]))
                own_employer[place] = first_firm[state] + classes * rank


@kernel
def count_workers(workers: Workers, segments: Integers) -> None:
    """Count the workers of `segments` by state anew."""
    groups = workers.counts.shape[1]
    for segment in segments:
        for group in range(groups):
            kind, counts = segment * groups + group, workers.counts[segment, group]
            counts[:] = 0
            for state in workers.state[workers.first_id[kind] : workers.first_id[kind + 1]]:
                counts[state] += 1


@kernel
def survey_firms(
    workers: Workers, adverts: Adverts, wage_hourly: Floats, wage_sums: Floats, vacancies: Array
) -> None:
    """Add up the hourly wages and the vacancies of as many of the first firms as there is room for."""
    segments, groups = workers.counts.shape[:2]
    sampled, listed = np.uint32(wage_sums.size), np.empty(BLOCK, np.uint32)
    for segment in range(segments):
        wage, last = wage_hourly[segment], workers.first_id[(segment + 1) * groups]
        for first in range(workers.first_id[segment * groups], last, BLOCK):
            state, employer = workers.state[first:], workers.employer[first:]
            count = np.uint64(0)
            for place in range(np.uint64(min(BLOCK, last - first))):
                listed[count] = place
                count += np.uint64(np.uint32(employer[place]) < sampled)
            for place in listed[:count]:
                wage_sums[np.uint32(employer[place])] += wage[state[place]]
        posted, bits = adverts.posted[segment], draw(adverts.key, segment)
        firm, job = np.zeros(posted.sum(), np.int32), np.zeros(posted.sum(), np.uint8)
        list_vacancies(posted, adverts.firms, adverts.classes, bits, firm, job)
        for advertiser in firm:
            if advertiser < sampled:
                vacancies[advertiser] += 1
