"""Adaptive beliefs: a moving average of what agents have seen."""

import numpy as np
from numpy.typing import ArrayLike

from abm.engine.arrays import Floats
from abm.engine.state import State


class Memory:
    """A moving average of what agents have seen, kept in an economy's state under `name`.

    It is the plain mean at first, so that the starting `guess` is forgotten at once, and then an
    exponential moving average over about `periods`.
    """

    def __init__(self, state: State, name: str, guess: ArrayLike, periods: float) -> None:
        self.mean: Floats = state.keep(f"memory.{name}", np.asarray(guess, np.float64))
        self._seen = state.keep(f"memory.{name}.periods_seen", 0)
        self._periods = periods

    @property
    def periods_seen(self) -> int:
        """How many observations the mean rests on."""
        return int(self._seen)

    def see(self, seen: ArrayLike) -> None:
        """Take in one more period."""
        self.mean += (np.asarray(seen) - self.mean) / min(self.periods_seen + 1.0, self._periods)
        self._seen += 1

    def recall(self, mean: ArrayLike, periods_seen: int) -> None:
        """Start from a past of `periods_seen` periods, in which `mean` was seen."""
        self.mean[...], self._seen[...] = mean, periods_seen
