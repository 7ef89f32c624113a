"""The distinct values of an array, found by hashing, which is several times faster than sorting."""

import numpy as np

from abm.engine.arrays import Array
from abm.engine.compiled import kernel

_GOLDEN = np.uint64(0x9E3779B97F4A7C15)
_ONE, _HALF = np.uint64(1), np.uint64(32)


def distinct(values: Array) -> tuple[Array, Array]:
    """Return the values in the order of their first coming, and each entry's place among them.

    They are whole numbers or float64, which count as equal where all their bits are.
    """
    is_float = values.dtype == np.float64
    keys = np.ascontiguousarray(values.view(np.int64) if is_float else values, np.int64).view()
    keys.flags.writeable = False
    slots = np.zeros(2 << keys.size.bit_length(), np.uint32)
    found, places = np.empty(keys.size, np.int64), np.empty(keys.size, np.uint32)
    found = found[: _number(keys, slots, found, places)]
    return (found.view(np.float64) if is_float else found).astype(values.dtype), places


@kernel
def _number(keys: Array, slots: Array, found: Array, places: Array) -> int:
    """Return how many keys differ. `slots` are a power of two, and hold a place plus one."""
    count, last = 0, np.uint64(slots.size - 1)
    for row in range(keys.size):
        key = keys[row]
        slot = (np.uint64(key) ^ np.uint64(key) >> _HALF) * _GOLDEN >> _HALF & last
        while slots[slot] and found[np.uint64(slots[slot] - 1)] != key:
            slot = slot + _ONE & last
        if not slots[slot]:
            found[count] = key
            slots[slot] = count = count + 1
        places[row] = slots[slot] - 1
    return count
