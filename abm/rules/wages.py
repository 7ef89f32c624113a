"""What a meeting puts on the table, for workers whose jobs are entries in tables."""

from typing import Any, NamedTuple

from abm.engine.arrays import Floats
from abm.engine.totals import ROUNDING
from abm.rules.bargaining import MOVE, RENEGOTIATE, auction
from abm.rules.offers import NO_OFFER, Meeting


class Deal(NamedTuple):
    """A worker's choice after a meeting, if the firm `bids` at all.

    Taking the offer is worth `offered` and puts her in `job`. Turning it down is worth `held`, and
    leaves her in `kept_job`, which differs from her present one after a counter-offer.
    """

    bids: bool
    held: float
    offered: float
    job: int
    kept_job: int


class Posted(NamedTuple):
    """A job's pay is fixed before any meeting, and employers make no counter-offers.

    `held` and `offered` are the values of jobs, by kind of worker and job. They differ where
    taking a job has a cost.
    """

    held: Floats
    offered: Floats

    def settle(self, people: Any, worker: int, meeting: Meeting) -> Deal:
        kind, job = people.kind[worker], int(people.job[worker])
        offered = self.offered[kind, meeting.job]
        return Deal(meeting.job != NO_OFFER, self.held[kind, job], offered, meeting.job, job)


class Bargained(NamedTuple):
    """Pay is bargained over a match, and with several columns employers bid against each other.

    A job is a cell [match, outside option] of `value`, counted row by row. Row 0 is unemployment,
    and matches below `lowest` cannot pay. An employer that bids gives at most the whole match, the
    cell [match, match]. Where values tie, as under a floor, the better match wins.
    """

    value: Floats
    lowest: int

    def settle(self, people: Any, worker: int, meeting: Meeting) -> Deal:
        columns, job, rival = self.value.shape[1], int(people.job[worker]), meeting.job
        match, option, whole = job, job, 0
        if columns > 1:
            match = whole = job // columns
            option = job - match * columns
        outcome, held = auction(rival, match, option), self.value[match, whole]
        column = min(rival, whole)
        offered = self.value[rival, column]
        if outcome == MOVE:
            offered = max(offered, held + ROUNDING * (1.0 + abs(held)))
        else:
            offered = min(offered, held)
        bids = rival >= self.lowest
        kept = match * columns + rival if bids and outcome == RENEGOTIATE else job
        return Deal(bids, held, offered, rival * columns + column, kept)
