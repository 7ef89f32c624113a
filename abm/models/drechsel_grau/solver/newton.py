"""Newton steps for a path of markets, from the slopes of the answer near a stationary market.

There, a change in one quarter's market moves the answers by amounts that depend only on the
distance in time (Auclert, Bardóczy, Rognlie and Straub 2021), so a Fourier transform inverts them.
A few changes of the market cause nearly all of it. Rough slopes only cost iterations: they decide
the way to the path, and not when it is found.
"""

from collections.abc import Callable

import numpy as np

from abm.engine.arrays import Floats
from abm.models.drechsel_grau.labels import JOB_TYPES

_REACH = 24
"""Quarters before and after a change over which its effect is measured."""
WINDOW_QUARTERS = 2 * _REACH + 1
_NUDGE = 1e-5
_CAUTION, _CAUTION_WITH_WAVES = 0.02, 0.3
"""Feedback is taken to be this much weaker where its rounds would add up to nearly no end."""


def cycle_quarters(quarters: int) -> int:
    """Return the length of a Fourier transform in which a path's end does not reach its start."""
    return 32 * ((quarters + _REACH) // 32 + 1)


class NewtonStep:
    """The function from a path's residuals to the step that would remove them.

    `answer` is for `WINDOW_QUARTERS` of an economy that starts and ends in the stationary `market`.
    `length` is the `cycle_quarters` of the paths.
    """

    def __init__(self, answer: Callable[[Floats], Floats], market: Floats, length: int) -> None:
        self._changes = changes = _main_changes(market)
        self._length = length
        slopes = np.empty((len(changes), len(market), WINDOW_QUARTERS))
        for change, own in zip(changes, slopes, strict=True):
            guess = np.tile(market, (WINDOW_QUARTERS, 1))
            guess[_REACH] += _NUDGE * change
            own[:] = (answer(guess) - market).T / _NUDGE
        frequencies = np.fft.rfftfreq(self._length)
        waves = np.fft.rfft(slopes, self._length) * np.exp(2j * np.pi * _REACH * frequencies)
        # einsum sums in a fixed order, where BLAS would split long sums among its own threads.
        feedback = np.einsum("am,bmf->fab", changes, waves)
        identity = np.eye(len(changes))
        slowest, fastest = np.linalg.det(identity - feedback[[0, -1]].real)
        self.makes_waves = bool(fastest <= 0 < slowest)
        """Whether swings from quarter to quarter grow, so that no smooth path leads to rest."""
        caution = _CAUTION_WITH_WAVES if self.makes_waves else max(_CAUTION - abs(fastest), 0.0)
        self._multiplier = np.linalg.inv(identity - feedback / (1 + caution))
        self._slopes = waves.astype(np.complex64)

    @property
    def nbytes(self) -> int:
        """The memory that it holds."""
        return int(self._slopes.nbytes + self._multiplier.nbytes)

    def __call__(self, residual: Floats) -> Floats:
        first_round = np.fft.rfft(np.einsum("am,tm->at", self._changes, residual), self._length)
        all_rounds = np.einsum("fab,bf->af", self._multiplier, first_round)
        induced = np.fft.irfft((self._slopes * all_rounds[:, None]).sum(axis=0), self._length)
        return residual + induced[:, : len(residual)].T


def _main_changes(market: Floats) -> Floats:
    """Return orthonormal rows: the contact rate, each job type's shares, and their tilt."""
    shares = market[:-1].reshape(len(JOB_TYPES), -1)
    changes = [np.append(np.zeros(shares.size), 1.0)]
    for place, own in enumerate(shares):
        if own.max() < 1e-6:
            continue
        level = own / np.sqrt((own**2).sum())
        tilt = level * np.linspace(0, 1, own.size) ** 3
        tilt -= level * (level * tilt).sum()
        for change in (level, tilt):
            if (size := np.sqrt((change**2).sum())) > 1e-6:
                changes.append(np.zeros(market.size))
                changes[-1][place * own.size : (place + 1) * own.size] = change / size
    return np.array(changes)
