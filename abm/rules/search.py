"""Random search on a job ladder: which offers a worker takes, and how hard she looks.

In the arrays, `value` is by state and its first entries are the jobs that can be offered.
"""

import numpy as np

from abm.engine.arrays import Floats
from abm.engine.compiled import inlined
from abm.engine.hints import borrowing
from abm.engine.powers import power
from abm.rules.acceptance import chance_in_band


@inlined
def search_effort(reward: float, convexity: float) -> float:
    """Return the effort ℓ that maximises `reward` · ℓ − ℓ^`convexity`."""
    return power(reward * (1.0 / convexity), 1.0 / (convexity - 1.0))


@borrowing
def weigh_offers(value: Floats, offers: Floats, band: float, gain: Floats, taken: Floats) -> None:
    """Fill in each state's expected `gain` from one offer, and the chance that it is `taken`."""
    for state in range(value.size):
        gain[state] = taken[state] = 0.0
    for first in range(0, offers.size, 4):
        shares, offered = _four(offers, first), _four(value, first)
        for state in range(value.size):
            own_gain, own_taken = gain[state], taken[state]
            for job in range(4):
                rise = offered[job] - value[state]
                chance = shares[job] * chance_in_band(rise, band)
                own_taken += chance
                own_gain += chance * rise
            gain[state], taken[state] = own_gain, own_taken


@borrowing
def willing_search(value: Floats, search: Floats, band: float, willing: Floats) -> None:
    """Fill in how much of the `search` in all states is `willing` to take each job."""
    for job in range(willing.size):
        willing[job] = 0.0
    for first in range(0, value.size, 4):
        units, present = _four(search, first), _four(value, first)
        for job in range(willing.size):
            total = willing[job]
            for state in range(4):
                total += units[state] * chance_in_band(value[job] - present[state], band)
            willing[job] = total


@borrowing
def _four(values: Floats, first: int) -> tuple[float, float, float, float]:
    """Return four entries, with zeros past the end. Taking four at once halves the loops' time."""
    place, size = np.uint64(first), np.uint64(values.size)
    second, third, fourth = place + np.uint64(1), place + np.uint64(2), place + np.uint64(3)
    return (
        values[place],
        values[second] if second < size else 0.0,
        values[third] if third < size else 0.0,
        values[fourth] if fourth < size else 0.0,
    )
