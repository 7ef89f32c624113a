"""Random draws as pure functions of (seed, replication, period, purpose, agent).

No generator holds state. So both arms of a scenario have the same luck, and neither the number
of threads nor a resume changes a bit.
"""

from dataclasses import dataclass
from hashlib import blake2b

import numpy as np

from abm.engine.arrays import Array, Floats, Integers
from abm.engine.compiled import inlined, kernel

BEFORE_START = -1
"""The period of draws that are made once, when an economy is populated."""

BLOCK = 2048
"""Agents that a kernel handles at a time, so that its scratch lists stay in the cache."""

_AGENT_STRIDE = np.uint64(0x9E3779B97F4A7C15)
_COUNTER_STRIDE = np.uint64(0xD1B54A32D192ED03)


@dataclass(frozen=True)
class Luck:
    """All the randomness of one replication."""

    seed: int
    replication: int = 0

    def key(self, purpose: str, period: int = BEFORE_START) -> np.uint64:
        """Return the key of one stream. Its parts are hashed, so no two streams are shifts."""
        label = f"{self.seed}/{self.replication}/{period}/{purpose}".encode()
        return np.uint64(int.from_bytes(blake2b(label, digest_size=8).digest(), "little"))

    def uniforms(self, purpose: str, agents: int | Integers, period: int = BEFORE_START) -> Floats:
        """Return a draw in (0, 1) for each of the given ids, or for ids 0 to `agents` − 1."""
        ids = agents if isinstance(agents, np.ndarray) else np.arange(agents)
        return _uniforms(self.key(purpose, period), ids.astype(np.int64, copy=False))

    def normals(self, purpose: str, agents: int | Integers, period: int = BEFORE_START) -> Floats:
        """Return a standard normal draw for each agent."""
        from scipy.special import ndtri

        return ndtri(self.uniforms(purpose, agents, period))


@inlined
def _scramble(bits: np.uint64) -> np.uint64:
    """Apply the SplitMix64 finaliser (Steele, Lea and Flood 2014)."""
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))


@inlined
def draw(key: np.uint64, agent: int | np.integer) -> np.uint64:
    """Return an agent's 64 random bits in the stream `key`."""
    return _scramble(np.uint64(key) + np.uint64(agent) * _AGENT_STRIDE)


@inlined
def fill_draws(key: np.uint64, first: int, bits: Array) -> None:
    """Fill `bits` with the `draw` of each agent from `first` on, at one multiplication less."""
    counter = np.uint64(key) + np.uint64(first) * _AGENT_STRIDE
    for place in range(bits.size):
        bits[place] = _scramble(counter)
        counter += _AGENT_STRIDE


@inlined
def further_draw(bits: np.uint64, counter: int | np.integer) -> np.uint64:
    """Return the `counter`-th further draw (from 0) of the agent who drew `bits`."""
    return _scramble(np.uint64(bits) + (np.uint64(counter) + np.uint64(1)) * _COUNTER_STRIDE)


@inlined
def uniform(bits: np.uint64) -> float:
    """Turn a draw into a number strictly between 0 and 1, which rises with the high bits."""
    return (float(np.int64(np.uint64(bits) >> np.uint64(12))) + 0.5) * 2.0**-52


@inlined
def high_half(bits: np.uint64) -> np.uint32:
    """Return the 32 bits of a draw that are compared with `thresholds`."""
    return np.uint32(np.uint64(bits) >> np.uint64(32))


@inlined
def pick(bits: np.uint64, count: int | np.integer) -> np.uint64:
    """Pick one of `count` (below 2³²) entries with the low half of a draw."""
    return ((np.uint64(bits) & np.uint64(0xFFFFFFFF)) * np.uint64(count)) >> np.uint64(32)


def thresholds(probability: Floats | float) -> Array:
    """Return integers that `high_half` falls below with `probability`, to within 2⁻³²."""
    return np.clip(np.rint(np.asarray(probability) * 2.0**32), 0, 2**32 - 1).astype(np.uint32)


@kernel
def _uniforms(key: np.uint64, agents: Integers) -> Floats:
    out = np.empty(agents.size)
    for row in range(agents.size):
        out[row] = uniform(draw(key, agents[row]))
    return out
