"""Events at exact times inside a period, for models in continuous time.

Each agent's events are a Poisson process at one bounding rate, thinned to the rates of her state.
The process has no memory, so it starts anew each period and the steady state has no step bias.
A period without an event costs one draw and one comparison.
"""

import math

import numpy as np

from abm.engine.arrays import Array
from abm.engine.compiled import inlined, kernel
from abm.engine.draws import BLOCK as BLOCK
from abm.engine.draws import draw, uniform


@inlined
def waiting_time(bits: np.uint64, rate: float) -> float:
    """Return the periods until the next event at `rate` a period; infinite at a rate of 0."""
    return -math.log(1.0 - uniform(bits)) / rate


@kernel
def list_eventful(key: np.uint64, first: int, stop: int, rate: float, listed: Array) -> int:
    """List the agents from `first` to before `stop` who have an event this period.

    They are those with `waiting_time(draw(key, agent), rate)` below one, which is the time of
    their first event. Later events take `further_draw`. Returns how many entries of `listed`
    were filled; it needs room for `stop` − `first`.
    """
    chance = -math.expm1(-rate)
    count = np.uint64(0)
    for agent in range(first, stop):
        listed[count] = agent
        count += np.uint64(uniform(draw(key, agent)) < chance)
    return int(count)
