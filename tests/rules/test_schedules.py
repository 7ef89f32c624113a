import numpy as np
import pytest

from abm.rules.schedules import log_linear_net_income


def test_without_progressivity_the_tax_is_flat():
    assert log_linear_net_income(30_000.0, 0.75, 0.0) == 22_500.0


def test_a_progressive_schedule_breaks_even_at_one_income():
    net = log_linear_net_income(np.array([0.0, 10_000.0, 22_500.0, 40_000.0]), 150.0, 0.5)
    assert net == pytest.approx([0.0, 15_000.0, 22_500.0, 30_000.0])
