"""How many agents there are, how they start, and how to share them out without bias."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np

from abm.engine.arrays import Array, Floats
from abm.engine.draws import Luck

Start: TypeAlias = Literal["equilibrium", "cold"]
Beliefs: TypeAlias = Literal["rational", "adaptive"]


@dataclass(frozen=True)
class Population:
    """What a model needs to populate an economy.

    `start` is a draw from the initial stationary distribution, or `cold`: everyone out of work.
    With `rational` beliefs agents follow the plan's rules. With `adaptive` ones they re-optimise
    against a moving average of what they have seen, and read nothing of the plan but its timeline
    (and its initial distribution, for an equilibrium start).
    """

    workers: int
    luck: Luck
    start: Start = "equilibrium"
    beliefs: Beliefs = "rational"


def apportion(shares: Floats, count: int, offset: float) -> Array:
    """Share `count` agents among cells, so that each cell's mean number is exactly its share.

    This is systematic rounding, with `offset` a uniform draw. Each count is within one of its
    share and they add up to `count`. The result has the shape of `shares`.
    """
    cumulative = np.cumsum(shares, dtype=np.float64)
    edges = np.minimum(np.floor(cumulative / cumulative[-1] * count + offset), count)
    return np.diff(edges.astype(np.int64), prepend=0).reshape(np.shape(shares))


def draw_cells(shares: Floats, uniforms: Floats) -> Array:
    """Return for each uniform draw a cell of the flattened `shares`, in proportion to them."""
    cumulative = np.cumsum(shares, dtype=np.float64)
    return np.searchsorted(cumulative / cumulative[-1], uniforms, side="right")


def sample_households(workers: int, size: int, luck: Luck) -> Array:
    """Return `size` sorted places among `workers`, each as likely to be taken as any other.

    Places are cut into runs of equal length with one pick in each, so a population that is sorted
    by type is sampled in proportion.
    """
    if size >= workers:
        return np.arange(workers)
    # Turning the unequal runs by one draw gives every place the same chance.
    turn = int(luck.uniforms("panel turn", 1)[0] * workers)
    edges = np.arange(size + 1) * workers // size
    picks = edges[:-1] + (luck.uniforms("panel", size) * np.diff(edges)).astype(np.int64)
    return np.sort((picks + turn) % workers)
