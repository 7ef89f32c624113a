"""One month of meetings, raises, moves and dismissals, at exact times."""

import numpy as np

from abm.engine.arrays import Array, Floats
from abm.engine.compiled import kernel
from abm.engine.draws import draw, further_draw, pick, uniform
from abm.engine.events import BLOCK, list_eventful, waiting_time
from abm.engine.tallies import ticks
from abm.models.flinn_mabli.solver.contracts import ROUNDING
from abm.rules.bargaining import MOVE, RENEGOTIATE, auction


@kernel
def search_month(
    key: np.uint64,
    first: int,
    stop: int,
    matches: Array,
    options: Array,
    jobs_held: Array,
    tickets: Array,
    wage: Floats,
    lowest: int,
    unemployed_rate: float,
    employed_rate: float,
    dismissal_rate: float,
) -> tuple[Array, Array, Array]:
    """Take the participants from `first` to before `stop` through a month.

    Returns three integer tallies: the change in the people in each cell of `wage`; how often each
    match was drawn; and the ticks of employment gained followed by the events of `Flows`.

    Meetings take the low end of the bounding rate and dismissals the high end, so a person meets
    mostly the same firms whether or not she has a job, and arms stay close.
    """
    change = np.zeros(wage.shape, dtype=np.int64)
    drawn = np.zeros(wage.shape[0], dtype=np.int64)
    listed = np.empty(BLOCK, dtype=np.uint32)
    bidding = wage.shape[1] > 1
    bound = max(unemployed_rate, employed_rate + dismissal_rate)
    gained = unemployed_contacts = employed_contacts = 0
    hires = dismissals = moves = wage_cuts = raises = 0
    for start in range(first, stop, BLOCK):
        for entry in range(list_eventful(key, start, min(start + BLOCK, stop), bound, listed)):
            worker = listed[entry]
            bits = draw(key, worker)
            match, option = int(matches[worker]), int(options[worker])
            time, counter = waiting_time(bits, bound), 0
            while time < 1.0:
                event = further_draw(bits, counter)
                kind = uniform(event) * bound
                new_match, new_option = match, option
                if kind < (employed_rate if match else unemployed_rate):
                    rival = int(tickets[pick(event, tickets.size)])
                    drawn[rival] += 1
                    employed_contacts += match > 0
                    unemployed_contacts += match == 0
                    outside = option if bidding else match
                    outcome = auction(rival if rival >= lowest else 0, match, outside)
                    if outcome == MOVE:
                        new_match, new_option = rival, match if bidding else 0
                        jobs_held[worker] += 1
                        if match:
                            moves += 1
                            wage_cuts += wage[rival, new_option] < wage[match, option] - ROUNDING
                        else:
                            hires += 1
                            gained += ticks(1.0 - time)
                    elif outcome == RENEGOTIATE:
                        new_option = rival
                        raises += wage[match, rival] > wage[match, option] + ROUNDING
                elif match and kind >= bound - dismissal_rate:
                    new_match = new_option = 0
                    dismissals += 1
                    gained -= ticks(1.0 - time)
                if new_match != match or new_option != option:
                    change[match, option] -= 1
                    change[new_match, new_option] += 1
                    matches[worker] = match = new_match
                    options[worker] = option = new_option
                time += waiting_time(further_draw(bits, counter + 1), bound)
                counter += 2
    events = (unemployed_contacts, employed_contacts, hires, dismissals, moves, wage_cuts, raises)
    return change, drawn, np.array((gained, *events))
