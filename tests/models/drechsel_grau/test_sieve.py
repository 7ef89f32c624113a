import numpy as np
import pytest

from abm.engine.draws import Luck, draw, fill_draws
from abm.models.drechsel_grau.fast.sieve import WIDE_THRESHOLDS, list_below


@pytest.mark.parametrize("states", [WIDE_THRESHOLDS, WIDE_THRESHOLDS + 1])
@pytest.mark.parametrize("size", [0, 15, 16, 2049])
def test_both_loops_list_the_same_agents_as_numpy(states, size):
    random = np.random.default_rng(size)
    thresholds = random.integers(0, 2**32, states, dtype=np.uint32)
    thresholds[:2] = 0, 2**32 - 1
    state = random.integers(0, states, size, dtype=np.uint8)
    bits = random.integers(0, 2**64, size, dtype=np.uint64)
    bits[::7] = thresholds[state[::7]].astype(np.uint64) << 32
    listed = np.full(size + 1, 99_999, np.uint32)
    count = list_below(bits, state, thresholds, listed[:size])
    assert listed[:count].tolist() == np.flatnonzero(bits >> 32 < thresholds[state]).tolist()
    assert listed[size] == 99_999


def test_a_block_of_draws_is_each_agents_own_draw():
    key, bits = Luck(1).key("events"), np.empty(70, np.uint64)
    fill_draws(key, 2**31 - 5, bits)
    assert bits.tolist() == [draw(key, 2**31 - 5 + place) for place in range(70)]
