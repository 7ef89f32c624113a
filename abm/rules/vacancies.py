"""Vacancy posting at a convex cost, and whole vacancies for real firms."""

import numpy as np

from abm.engine.arrays import Array, Floats, Integers
from abm.engine.compiled import inlined, kernel
from abm.engine.draws import draw, further_draw, uniform
from abm.engine.powers import power


@inlined
def best_vacancies(reward: float, cost: float, convexity: float) -> float:
    """Return the v that maximises `reward` · v − `cost` · v^`convexity`."""
    return power(reward / (cost * convexity), 1.0 / (convexity - 1.0))


@kernel
def whole_vacancies(wanted: Floats, key: np.uint64) -> Array:
    """Round the vacancies `wanted` in each (market, job) at random, keeping their means.

    One draw rounds all jobs of a market, so its total is within one of what was wanted.
    """
    posted = np.empty(wanted.shape, dtype=np.int64)
    for market in range(wanted.shape[0]):
        running, listed = uniform(draw(key, market)), 0
        for job in range(wanted.shape[1]):
            running += wanted[market, job]
            posted[market, job] = int(running) - listed
            listed = int(running)
    return posted


@kernel
def list_vacancies(
    posted: Integers, firms: int, classes: int, bits: np.uint64, firm: Array, job: Array
) -> int:
    """Write the `firm` and `job` of each of a market's vacancies, and return their number.

    Firm f is of class f mod `classes`, and so is job j. The `posted[j]` vacancies are spaced evenly
    round the firms of their class from a random start. So each firm posts the class's mean,
    rounded up or down, and the work is in proportion to vacancies, not to firms.
    """
    listed = 0
    for kind in range(posted.size):
        count, first = posted[kind], kind % classes
        if count > 0:
            # Places on the circle of firms have 32 binary digits after the point.
            circle = np.uint64((firms - first + classes - 1) // classes) << np.uint64(32)
            start, stride = further_draw(bits, kind) % circle, circle // np.uint64(count)
            own_firm, own_job = firm[listed:], job[listed:]
            for vacancy in range(count):
                place = start + np.uint64(vacancy) * stride
                place = min(place, place - circle)
                own_firm[vacancy] = np.int32(place >> np.uint64(32)) * classes + first
                own_job[vacancy] = kind
            listed += count
    return listed
