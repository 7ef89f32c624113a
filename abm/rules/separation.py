"""Whether a shock ends a job."""

from typing import NamedTuple

from abm.engine.arrays import Floats


class Destruction(NamedTuple):
    """A shock ends any job with the same chance."""

    chance: float = 1.0

    def ends(self, job: int, luck: float) -> bool:
        return luck < self.chance


class DestructionByJob(NamedTuple):
    """A shock ends each kind of job with its own chance."""

    chance: Floats

    def ends(self, job: int, luck: float) -> bool:
        return luck < self.chance[job]
