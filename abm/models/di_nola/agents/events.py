"""The compiled loops of the agents: what firms post, and a month in workers' lives."""

import math
from typing import NamedTuple

import numpy as np

from abm.engine.arrays import Array, Floats
from abm.engine.compiled import kernel
from abm.engine.draws import draw, further_draw, high_half, pick
from abm.engine.events import BLOCK, list_eventful, waiting_time
from abm.engine.firms import NO_EMPLOYER
from abm.models.di_nola.params import HOUSEHOLD_TYPES
from abm.models.di_nola.solver.workers import FOUND, MOVED, SEPARATED
from abm.rules.choice import binary_logit

NO_OFFER = -1

_GROUPS_PER_SEX = len(HOUSEHOLD_TYPES)
_PLASTIC = 1.324717957244746
_STRIDES = (1 / _PLASTIC, 1 / _PLASTIC**2, (math.sqrt(5) - 1) / 2)
"""Irrational steps whose multiples fill the unit cube far more evenly than independent draws."""


class People(NamedTuple):
    """One entry for each place. `generation` counts the people who held it before."""

    group: Array
    child: Array
    state: Array
    employer: Array
    generation: Array


class EventChances(NamedTuple):
    """Monthly rates, and the values by (group, child state, state) that decide choices.

    Events arrive at `bands[-1]`, and fall into the bands of an offer, an exit, a change of child
    state and a lost job. The bands are the same for everybody and under every policy, so both arms
    of a scenario have the same events.
    """

    bands: Floats
    child_rate: Floats
    destruction_rate: Floats
    reach: Floats
    held: Floats
    offered: Floats
    taste_scale: float


@kernel
def post_jobs(firm_class: Array, shifts: Floats, type_chance: Floats, active: Floats) -> Array:
    """Return the state that each firm offers, or `NO_OFFER`.

    A firm's shocks are a fixed function of its id and of the replication's `shifts`. The three
    cost shocks are −ln of a uniform point of the simplex, which differ as independent extreme value
    draws do. The job type with the highest profit net of its shock is then the one with the least
    ratio of that point to its logit chance.
    """
    jobs = np.empty(firm_class.size, np.int16)
    classes = active.size
    for firm in range(firm_class.size):
        own = firm_class[firm]
        first = shifts[0] + firm * _STRIDES[0]
        second = shifts[1] + firm * _STRIDES[1]
        third = shifts[2] + firm * _STRIDES[2]
        root, split = math.sqrt(first - math.floor(first)), second - math.floor(second)
        point = (1.0 - root, root * split, root * (1.0 - split))
        best = 0
        for other in range(1, 3):
            if point[other] * type_chance[best, own] <= point[best] * type_chance[other, own]:
                best = other if type_chance[other, own] > 0.0 else best
        posts = third - math.floor(third) < active[own]
        jobs[firm] = best * classes + own if posts else NO_OFFER
    return jobs


@kernel
def live_month(
    key: np.uint64,
    first: int,
    stop: int,
    people: People,
    chances: EventChances,
    firm_job: Array,
    count_change: Array,
    flows: Array,
) -> None:
    """Let the places from `first` to before `stop` live through their events, at exact times."""
    groups, children, states, employers, generations = people
    bands, child_rate, destruction_rate, reach, held, offered, scale = chances
    to_offer, to_exit, to_child, rate = bands[0], bands[1], bands[2], bands[3]
    out_of_work = held.shape[2] - 1
    classes = out_of_work // 3
    listed = np.empty(BLOCK, np.uint32)
    for block in range(first, stop, BLOCK):
        for entry in range(list_eventful(key, block, min(block + BLOCK, stop), rate, listed)):
            place = listed[entry]
            group, child, state = groups[place], int(children[place]), int(states[place])
            sex, child_before, state_before = group // _GROUPS_PER_SEX, child, state
            bits = draw(key, place)
            elapsed, event = waiting_time(bits, rate), 0
            while elapsed < 1.0:
                luck = further_draw(bits, event)
                at = (high_half(luck) + 0.5) * 2.0**-32 * rate
                leaves = False
                if at < to_offer:
                    firm = pick(luck, firm_job.size)
                    job = firm_job[firm]
                    if job != NO_OFFER:
                        gain = offered[group, child, job] - held[group, child, state]
                        if at < to_offer * reach[sex, job] * binary_logit(gain, scale):
                            flows[sex, FOUND if state == out_of_work else MOVED] += 1
                            state, employers[place] = job, firm
                elif at < to_exit:
                    generations[place] += 1
                    child, state, employers[place] = 0, out_of_work, NO_EMPLOYER
                elif at < to_child:
                    own_rate = child_rate[group, child]
                    if at - to_exit < own_rate:
                        child += 1
                        gain = offered[group, child, state] - held[group, child, out_of_work]
                        leaves = at - to_exit >= own_rate * binary_logit(gain, scale)
                else:
                    leaves = at - to_child < destruction_rate[state]
                if leaves and state != out_of_work:
                    flows[sex, SEPARATED + state // classes] += 1
                    state, employers[place] = out_of_work, NO_EMPLOYER
                elapsed += waiting_time(further_draw(bits, event + 1), rate)
                event += 2
            children[place], states[place] = child, state
            count_change[group, child_before, state_before] -= 1
            count_change[group, child, state] += 1
