"""The step: a quarter's events for every worker.

Workers are sorted by type, which is (segment, group), so a type is a range of ids whose rules fit
in the fastest cache. A quarter takes one 64-bit draw for each worker and five short loops for each
block of them: hash, list those with an event, list those who move, move them, and change the firms'
headcounts. No loop branches on chance, and unsigned indices spare the test for a negative one.
"""

from typing import NamedTuple

import numpy as np

from abm.engine.arrays import Array, Floats, Integers
from abm.engine.compiled import kernel
from abm.engine.draws import draw, high_half, pick
from abm.engine.events import BLOCK
from abm.engine.firms import NO_EMPLOYER
from abm.engine.hints import borrowing, prefetch
from abm.models.drechsel_grau.choices import forced_chance
from abm.models.drechsel_grau.statistics import (
    JOB_CHANGES,
    LONG_TERM_HIRES,
    SEPARATIONS,
    SHORT_TERM_HIRES,
)
from abm.rules.vacancies import list_vacancies

_TWO_TO_32 = 2.0**32
_ONE = np.uint64(1)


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


class _Desk(NamedTuple):
    """One thread's lists, which stay in its cache."""

    firm: Array
    """A segment's vacancies from entry 1, as is `job`. Entry 0 stands for no employer."""
    job: Array
    limits: Array
    """A type's thresholds by state: for an exit, for that or a forced move, for any event."""
    rank: Floats
    """A type's values by state, on a scale that makes the band of indifference 2³² wide."""
    tally: Array
    """A type's workers by state: who exit it, who are hired from it, who arrive in it."""
    bits: Array
    """A block's draws."""
    eventful: Array
    movers: Array
    """A block's movers, each with an entry of `target`, and the firms `left` and `joined`."""
    target: Array
    left: Array
    joined: Array


def move_workers(
    workers: Workers,
    chances: Chances,
    adverts: Adverts,
    key: np.uint64,
    segments: Integers,
    headcounts: Array,
) -> None:
    """Let a quarter's events happen in `segments`, and keep tallies and `headcounts` current."""
    states, most = workers.counts.shape[2], int(adverts.posted.sum(axis=1).max())
    # Lists whose addresses differ by a multiple of 4,096 bytes would compete in the cache.
    eventful, movers, target, left, joined = np.empty((5, BLOCK + 80), np.uint32)
    desk = _Desk(
        firm=np.empty(most + 2, np.int32),
        job=np.zeros(most + 2, np.uint8),
        limits=np.empty((3, states), np.uint32),
        rank=np.empty(states),
        tally=np.empty((3, states), np.int64),
        bits=np.empty(BLOCK, np.uint64),
        eventful=eventful,
        movers=movers,
        target=target,
        left=left.view(np.int32),
        joined=joined.view(np.int32),
    )
    desk.firm[0] = NO_EMPLOYER
    _move_segments(workers, chances, adverts, key, segments, headcounts, desk)


@kernel
def _move_segments(
    workers: Workers,
    chances: Chances,
    adverts: Adverts,
    key: np.uint64,
    segments: Integers,
    headcounts: Array,
    desk: _Desk,
) -> None:
    groups, firms, classes = workers.counts.shape[1], adverts.firms, adverts.classes
    for segment in segments:
        posted, bits = adverts.posted[segment], draw(adverts.key, segment)
        vacancies = list_vacancies(posted, firms, classes, bits, desk.firm[1:], desk.job[1:])
        for group in range(groups):
            kind = segment * groups + group
            _fill_rules(chances, segment, group, desk)
            first, stop = workers.first_id[kind], workers.first_id[kind + 1]
            _move_type(workers, first, stop, key, vacancies, headcounts, desk)
            _book(desk.tally, workers.counts[segment, group], workers.flows[segment, group])


@borrowing
def _fill_rules(chances: Chances, segment: int, group: int, desk: _Desk) -> None:
    contact, limits = chances.contact[segment], desk.limits
    effort, value = chances.effort[segment, group], chances.next_value[segment, group]
    for state in range(value.size):
        exits = chances.exit_chance[state]
        displaced = exits + forced_chance(chances.forced_move[state], exits, contact)
        eventful = displaced + chances.search_efficiency[state] * effort[state] * contact
        limits[0, state] = min(exits * _TWO_TO_32 + 0.5, _TWO_TO_32 - 1)
        limits[1, state] = min(displaced * _TWO_TO_32 + 0.5, _TWO_TO_32 - 1)
        limits[2, state] = min(eventful * _TWO_TO_32 + 0.5, _TWO_TO_32 - 1)
        desk.rank[state] = value[state] * (_TWO_TO_32 / chances.band)
        desk.tally[0, state] = desk.tally[1, state] = desk.tally[2, state] = 0


@borrowing
def _move_type(
    workers: Workers,
    first_id: int,
    stop: int,
    key: np.uint64,
    vacancies: int,
    headcounts: Array,
    desk: _Desk,
) -> None:
    """Move one type's workers. Headcounts follow a block behind, once they are in the cache."""
    moved = 0
    for first in range(first_id, stop, BLOCK):
        state, employer = workers.state[first : min(first + BLOCK, stop)], workers.employer[first:]
        eventful = _list_eventful(key, first, state, desk)
        moving = _list_movers(state, employer, eventful, vacancies, desk)
        _change_headcounts(moved, headcounts, desk)
        _move(state, employer, moving, headcounts, desk)
        moved = moving
    _change_headcounts(moved, headcounts, desk)


@borrowing
def _list_eventful(key: np.uint64, first: int, state: Array, desk: _Desk) -> int:
    bits, eventful, limit = desk.bits, desk.eventful, desk.limits[2]
    for place in range(state.size):
        bits[place] = draw(key, first + place)
    count = np.uint64(0)
    for place in range(state.size):
        eventful[count] = place
        count += np.uint64(high_half(bits[place]) < limit[state[place]])
    return np.int64(count)  # type: ignore[return-value]


@borrowing
def _list_movers(state: Array, employer: Array, eventful: int, vacancies: int, desk: _Desk) -> int:
    """List those who move, each with her `target`: the vacancy that she takes, or 0 for an exit.

    What the pick of a vacancy leaves of the draw's low half is uniform, and settles the offers
    inside the band of indifference.
    """
    exits, displaced, rank = desk.limits[0], desk.limits[1], desk.rank
    count = np.uint64(0)
    for row in range(eventful):
        place = desk.eventful[row]
        prefetch(employer, place)
        own, luck = state[place], desk.bits[place]
        vacancy = pick(luck, vacancies) + _ONE
        doubt = np.float64(np.uint32(luck * np.uint64(vacancies))) + 1.0
        better = rank[desk.job[vacancy]] - rank[own] >= doubt
        desk.movers[count] = place
        desk.target[count] = vacancy * np.uint64(high_half(luck) >= exits[own])
        count += np.uint64((high_half(luck) < displaced[own]) | better)
    return np.int64(count)  # type: ignore[return-value]


@borrowing
def _move(state: Array, employer: Array, moving: int, headcounts: Array, desk: _Desk) -> None:
    jobs, tally = np.uint64(desk.rank.size // 2), desk.tally
    for row in range(moving):
        place, vacancy = desk.movers[row], desk.target[row]
        old, hired = state[place], np.uint64(vacancy != 0)
        exited = min(old + jobs, jobs + jobs)
        new = exited + hired * (desk.job[vacancy] - exited)
        left, joined = employer[place], desk.firm[vacancy]
        prefetch(headcounts, left)
        prefetch(headcounts, joined)
        desk.left[row], desk.joined[row] = left, joined
        state[place], employer[place] = new, joined
        tally[hired, old] += 1
        tally[2, new] += 1


@borrowing
def _change_headcounts(moved: int, headcounts: Array, desk: _Desk) -> None:
    for row in range(moved):
        left, joined = desk.left[row], desk.joined[row]
        headcounts[np.uint32(max(left, 0))] -= np.int32(left >= 0)
        headcounts[np.uint32(max(joined, 0))] += np.int32(joined >= 0)


@borrowing
def _book(tally: Array, counts: Array, flows: Array) -> None:
    jobs = counts.size // 2
    for state in range(counts.size):
        counts[state] += tally[2, state] - tally[0, state] - tally[1, state]
    for job in range(jobs):
        flows[SEPARATIONS] += tally[0, job]
        flows[JOB_CHANGES] += tally[1, job]
        flows[SHORT_TERM_HIRES] += tally[1, jobs + job]
    flows[LONG_TERM_HIRES] += tally[1, 2 * jobs]
