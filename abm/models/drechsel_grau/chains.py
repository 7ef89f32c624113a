"""Values and stationary distributions under fixed choices, for one segment.

Short-term unemployment is entered from one job only, so it drops out of both linear systems.
What is left is a chain on the jobs and long-term unemployment, which comes last.
"""

import numpy as np

from abm.engine.arrays import Floats
from abm.engine.compiled import kernel
from abm.models.drechsel_grau.choices import Search, forced_chance
from abm.models.drechsel_grau.params import Frictions
from abm.models.drechsel_grau.pay import Terms
from abm.rules.search import acceptance


@kernel
def improve_values(
    frictions: Frictions, terms: Terms, market: Floats, search: Search, value: Floats
) -> float:
    """Replace `value` by that of keeping to `search` for ever; return the largest change.

    This is one step of policy iteration on equations 9 to 11.
    """
    jobs, discount = terms.profit.size, frictions.discount
    impatience = 1.0 / discount - 1.0
    rates, hires = np.empty((jobs + 1, jobs + 1)), np.empty((jobs, jobs))
    spell, leaving, new = np.empty(jobs), np.empty(jobs + 1), np.empty(jobs + 1)
    loss, change = np.empty(jobs + 1), 0.0
    for group in range(value.shape[0]):
        own, utility, cost = value[group], terms.utility[group], search.cost[group]
        _fill_chain(frictions, terms, market, search, group, own, impatience, rates, hires, spell)
        for job in range(jobs):
            waiting = terms.exit_chance[job] * spell[job]
            loss[job] = impatience * (1.0 + waiting)
            new[job] = utility[job] - cost[job] + waiting * (utility[jobs + job] - cost[jobs + job])
        loss[jobs], new[jobs] = impatience, utility[2 * jobs] - cost[2 * jobs]
        _eliminate(rates, loss, new, leaving)
        for row in range(jobs + 1):
            new[row] /= discount
        for row in range(jobs, -1, -1):
            new[row] /= leaving[row]
            for earlier in range(row):
                new[earlier] += rates[earlier, row] * new[row]
        for job in range(jobs):
            idle = (utility[jobs + job] - cost[jobs + job]) / discount
            idle += terms.exit_chance[jobs + job] * new[jobs]
            for offered in range(jobs):
                idle += hires[job, offered] * new[offered]
            idle *= spell[job]
            working = new[job] if terms.profit[job] > 0.0 else idle
            change = max(change, abs(working - own[job]), abs(idle - own[jobs + job]))
            own[job], own[jobs + job] = working, idle
        change = max(change, abs(new[jobs] - own[2 * jobs]))
        own[2 * jobs] = new[jobs]
    return change


@kernel
def settle_masses(
    frictions: Frictions,
    terms: Terms,
    market: Floats,
    search: Search,
    value: Floats,
    group_mass: Floats,
    mass: Floats,
) -> None:
    """Fill in the stationary `mass` of each group in each state."""
    jobs = terms.profit.size
    rates, hires = np.empty((jobs + 1, jobs + 1)), np.empty((jobs, jobs))
    spell, leaving, nothing = np.empty(jobs), np.empty(jobs + 1), np.zeros(jobs + 1)
    for group in range(value.shape[0]):
        own = mass[group]
        _fill_chain(frictions, terms, market, search, group, value[group], 0.0, rates, hires, spell)
        _eliminate(rates, nothing, nothing, leaving)
        for job in range(jobs):
            own[job] = rates[jobs, job]
        for job in range(jobs - 1, -1, -1):
            own[job] /= leaving[job]
            own[jobs + job] = own[job] * terms.exit_chance[job] * spell[job]
            for earlier in range(job):
                own[earlier] += rates[job, earlier] * own[job]
        own[2 * jobs] = 1.0
        scale = group_mass[group] / own.sum()
        for state in range(own.size):
            own[state] *= scale


@kernel
def _fill_chain(
    frictions: Frictions,
    terms: Terms,
    market: Floats,
    search: Search,
    group: int,
    value: Floats,
    impatience: float,
    rates: Floats,
    hires: Floats,
    spell: Floats,
) -> None:
    """Fill in the chain's `rates`, the `hires` out of short-term unemployment and its `spell`.

    A spell is the expected number of quarters, discounted at the rate `impatience`.
    """
    jobs, contact, band = terms.profit.size, market[-1], frictions.band
    efficiency, effort, exit_chance = frictions.search_efficiency, search.effort, terms.exit_chance
    for job in range(jobs):
        idle = jobs + job
        spell[job] = 1.0 / (impatience + exit_chance[idle] + search.moving[group, idle])
        waiting = exit_chance[job] * spell[job]
        forced = forced_chance(frictions.forced_move[job], exit_chance[job], contact)
        meets = efficiency[job] * effort[group, job] * contact
        idle_meets = efficiency[idle] * effort[group, idle] * contact
        working_value, idle_value = value[job], value[idle]
        for offered in range(jobs):
            hired = idle_meets * market[offered] * acceptance(value[offered] - idle_value, band)
            poached = forced + meets * acceptance(value[offered] - working_value, band)
            hires[job, offered] = hired
            rates[job, offered] = market[offered] * poached + waiting * hired
        rates[job, jobs] = waiting * exit_chance[idle]
    meets = efficiency[2 * jobs] * effort[group, 2 * jobs] * contact
    for offered in range(jobs):
        rise = value[offered] - value[2 * jobs]
        rates[jobs, offered] = meets * market[offered] * acceptance(rise, band)


@kernel
def _eliminate(rates: Floats, loss: Floats, flow: Floats, leaving: Floats) -> None:
    """Take the states out of a chain in turn, passing their rates, `loss` and `flow` on.

    `leaving` gets each state's total rate to later states and to loss. Nothing is subtracted, so
    no digit is lost (Grassmann, Taksar and Heyman 1985). The diagonal is ignored.
    """
    size, one = np.uint64(loss.size), np.uint64(1)
    for pivot in range(size):
        total = loss[pivot]
        for column in range(pivot + one, size):
            total += rates[pivot, column]
        leaving[pivot] = total
        for row in range(pivot + one, size):
            share = rates[row, pivot] / total
            if share > 0.0:
                loss[row] += share * loss[pivot]
                flow[row] += share * flow[pivot]
                for column in range(pivot + one, size):
                    rates[row, column] += share * rates[pivot, column]
