"""What an economy tells of its workers' moves, from which the panel counts their spells."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from abm.engine.arrays import Array

ENDINGS = ("separation", "job_change", "layoff", "left_labour_force")
"""Why a job ended. The last two happen as a period opens, and the first two during it."""
SEPARATION, JOB_CHANGE, LAYOFF, LEFT_LABOUR_FORCE = range(len(ENDINGS))
NO_ENDING, NEWCOMER = -1, -2
"""A hire ends no job. A newcomer takes over somebody's place, and has had none."""


class JobMoves(NamedTuple):
    """Some workers' employers now, and what an economy has noted since it was last asked."""

    employer: Array
    """Any number that changes with the employer; negative without a job."""
    time: Array
    """Of her last move, as a share of the period; NaN if none was noted."""
    ending: Array
    """The last of `ENDINGS` that was noted, `NEWCOMER` or `NO_ENDING`."""
    inactive: Array

    @classmethod
    def unnoted(cls, employer: Array) -> "JobMoves":
        """Return the moves of workers who move at most once in a period, as it ends."""
        return cls(employer, *_nothing_noted(employer.size))


@lru_cache(maxsize=2)
def _nothing_noted(workers: int) -> tuple[Array, ...]:
    """Return the rest of `JobMoves`. Callers share the arrays, so they cannot be written."""
    arrays = *blank_diary(workers), np.zeros(workers, bool)
    for array in arrays:
        array.flags.writeable = False
    return arrays


class Diary(NamedTuple):
    """Each worker's last move in continuous time. With empty arrays, nothing is noted."""

    time: Array
    ending: Array

    def note(self, worker: int, ending: int, time: float) -> None:
        if self.time.size:
            self.time[worker] = time
            if ending != NO_ENDING:
                self.ending[worker] = ending


def blank_diary(workers: int) -> Diary:
    """Return a diary in which nothing is noted yet."""
    return Diary(np.full(workers, np.nan, np.float32), np.full(workers, NO_ENDING, np.int8))
