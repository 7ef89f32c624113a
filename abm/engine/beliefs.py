"""Adaptive beliefs: a moving average of what agents have seen."""

from typing import TypeVar

from abm.engine.arrays import Floats

Belief = TypeVar("Belief", float, Floats)


def revise(belief: Belief, seen: Belief, memory_periods: float, periods_seen: int) -> Belief:
    """Return a belief after one more observation, which `periods_seen` earlier ones came before.

    It is the plain mean at first, so that the starting guess is forgotten at once, and then an
    exponential moving average over about `memory_periods`.
    """
    return belief + (seen - belief) / min(periods_seen + 1.0, memory_periods)
