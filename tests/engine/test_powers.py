import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from abm.engine.powers import power


@given(st.floats(-25, 25), st.floats(-10, 10))
def test_power_agrees_with_the_library(digits, exponent):
    assert power(10**digits, exponent) == pytest.approx((10**digits) ** exponent, rel=1e-12, abs=0)


def test_power_is_zero_at_zero_and_never_overflows():
    assert power(0.0, 0.9) == power(-1e-20, 2.0) == 0
    assert power(1.0, 7.3) == 1
    assert np.isfinite(power(1e200, 10.0))
    assert 0 < power(1e-200, 10.0) < 1e-250
