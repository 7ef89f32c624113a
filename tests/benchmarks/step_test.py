import pytest

pytest.importorskip("mesa")

from tests.benchmarks.step import measure_step, require_agreement


@pytest.mark.slow
def test_the_contestants_reach_the_same_unemployment():
    found = measure_step(workers=100_000, mesa_workers=20_000, steps=40)
    assert found["unemployment_rate"]["numpy"] == pytest.approx(0.0744, abs=0.003)


def test_a_contestant_that_does_other_work_is_caught():
    with pytest.raises(AssertionError, match="different unemployment"):
        require_agreement({"engine": 0.0744, "mesa": 0.08}, {"engine": 10**6, "mesa": 10**5})
