import numpy as np
import pytest

import abm
from abm.studies.check.agreement import ECONOMIES, FALSE_ALARM_RATE, judge


def test_false_alarms_stay_near_the_stated_rate():
    trials, random = 20_000, np.random.default_rng(1)
    alarms = 0
    for _ in range(trials):
        means = random.normal(size=(ECONOMIES, 10))
        alarms += judge(
            means.mean(axis=0), np.zeros(10), means, 10**6, ECONOMIES**-0.5
        ).failed.any()
    expected = trials * FALSE_ALARM_RATE
    assert abs(alarms - expected) < 4 * expected**0.5


def test_an_event_too_rare_to_be_seen_passes_and_a_missing_one_fails():
    analytic = np.array([1e-7, 0.05])
    verdict = judge(-analytic, analytic, np.zeros((ECONOMIES, 2)), 10**6, ECONOMIES**-0.5)
    assert verdict.failed.tolist() == [False, True]


def test_the_standard_error_allows_for_serial_correlation(toy):
    """Employment is a two-state chain, so the variance of its time mean has a closed form."""
    workers, periods, finding, separation = 5000, 40, 0.03, 0.03
    result = abm.check(
        toy, {"finding_rate": finding, "separation_rate": separation}, workers=workers
    )
    lags = np.abs(np.subtract.outer(np.arange(periods), np.arange(periods)))
    exact = np.sqrt(0.25 * ((1 - finding - separation) ** lags).mean() / workers / ECONOMIES)
    measured = result.to_json()["statistics"]["unemployment_rate"]["standard_error"]
    # The 99.9% range of a standard deviation from 16 values. Ignoring the correlation gives 0.22.
    assert measured / exact == pytest.approx(1.04, abs=0.59)
    assert result.passed
