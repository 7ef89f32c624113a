import numpy as np
import pytest

from abm.rules.acceptance import chance_in_band
from abm.rules.search import search_effort, weigh_offers, willing_search


def test_equal_and_worse_offers_are_refused():
    assert [chance_in_band(rise, 0.5) for rise in (-1.0, 0.0, 0.25, 9.0)] == [0, 0, 0.5, 1]


def test_effort_is_half_the_reward_at_a_quadratic_cost():
    assert search_effort(3.0, 2.0) == pytest.approx(1.5)
    assert search_effort(0.0, 2.0) == 0


@pytest.mark.parametrize(("jobs", "states"), [(1, 2), (6, 13), (45, 91)])
def test_the_sums_over_offers_and_searchers(jobs, states):
    random = np.random.default_rng(jobs)
    value, search, offers = random.random(states), random.random(states), random.random(jobs)
    gain, taken, willing = np.empty(states), np.empty(states), np.empty(jobs)
    weigh_offers(value, offers, 0.2, gain, taken)
    willing_search(value, search, 0.2, willing)
    rise = value[:jobs] - value[:, None]
    takes = np.clip(rise / 0.2, 0, 1)
    assert gain == pytest.approx((takes * rise) @ offers)
    assert taken == pytest.approx(takes @ offers)
    assert willing == pytest.approx(search @ takes)
