"""Random search on a job ladder: which offers a worker takes, and how hard she looks.

In the arrays, `value` is by state and its first entries are the jobs that can be offered.
"""

from abm.engine.arrays import Floats
from abm.engine.compiled import inlined, kernel
from abm.engine.powers import power


@inlined
def acceptance(rise: float, band: float) -> float:
    """Return the chance of taking an offer that raises a worker's value by `rise`.

    It climbs from 0 to 1 across a `band` of near indifference. Equal jobs are refused, and best
    replies stay continuous, so that an equilibrium exists on a grid.
    """
    return min(max(rise * (1.0 / band), 0.0), 1.0)


@inlined
def search_effort(reward: float, convexity: float) -> float:
    """Return the effort ℓ that maximises `reward` · ℓ − ℓ^`convexity`."""
    return power(reward * (1.0 / convexity), 1.0 / (convexity - 1.0))


@kernel
def weigh_offers(value: Floats, offers: Floats, band: float, gain: Floats, taken: Floats) -> None:
    """Fill in each state's expected `gain` from one offer, and the chance that it is `taken`."""
    for state in range(value.size):
        gain[state] = taken[state] = 0.0
    for job in range(offers.size):
        share, offered = offers[job], value[job]
        if share > 0.0:
            for state in range(value.size):
                rise = offered - value[state]
                chance = share * acceptance(rise, band)
                taken[state] += chance
                gain[state] += chance * rise


@kernel
def willing_search(value: Floats, search: Floats, band: float, willing: Floats) -> None:
    """Fill in how much of the `search` in all states is `willing` to take each job."""
    for job in range(willing.size):
        willing[job] = 0.0
    for state in range(value.size):
        units, present = search[state], value[state]
        if units > 0.0:
            for job in range(willing.size):
                willing[job] += units * acceptance(value[job] - present, band)
