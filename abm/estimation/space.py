"""The free parameters of a search, and the points in the box that their bounds make."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from abm.engine.arrays import Floats
from abm.engine.params import Params


@dataclass(frozen=True)
class Free:
    """A setting to estimate, with bounds that it may reach."""

    name: str
    low: float
    high: float


@dataclass(frozen=True)
class Space:
    """The settings `free` within their bounds. `params` holds their start and all else."""

    params: Params
    free: tuple[Free, ...]

    @cached_property
    def names(self) -> tuple[str, ...]:
        return tuple(free.name for free in self.free)

    @cached_property
    def low(self) -> Floats:
        return np.array([free.low for free in self.free], dtype=np.float64)

    @cached_property
    def high(self) -> Floats:
        return np.array([free.high for free in self.free], dtype=np.float64)

    @property
    def width(self) -> Floats:
        return self.high - self.low

    @property
    def start(self) -> Floats:
        return self.clip(np.array([self.params[name] for name in self.names], dtype=np.float64))

    def at(self, point: Floats) -> Params:
        """Return the parameters at `point`."""
        return self.params.replace(dict(zip(self.names, point.tolist(), strict=True)))

    def clip(self, point: Floats) -> Floats:
        """Return the nearest point within the bounds."""
        return np.clip(point, self.low, self.high)

    def on_bound(self, point: Floats) -> Floats:
        """Return for each parameter −1 on its lower bound, 1 on its upper bound, and else 0."""
        near = 1e-6 * self.sizes(point)
        return (self.high - point <= near) * 1.0 - (point - self.low <= near)

    def sizes(self, point: Floats) -> Floats:
        """Return each parameter's order of size, of which a difference step is a share."""
        return np.clip(np.abs(point), 0.05 * self.width, self.width)

    def moved(self, point: Floats, index: int, by: float) -> Floats:
        """Return `point` with one parameter moved, no further than its bound."""
        other = point.copy()
        other[index] += by
        return self.clip(other)
