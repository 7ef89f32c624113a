import threading
import time
from concurrent.futures import CancelledError

import pytest

from abm.engine.threads import Pending, in_parallel, meanwhile, use_threads


@pytest.mark.parametrize("threads", [1, 2])
def test_work_done_meanwhile_gives_its_result_or_its_error(threads):
    failing, done_on = Pending(lambda: 1 / 0), Pending(threading.get_ident)
    with use_threads(threads), meanwhile(failing, done_on):
        assert (done_on() == threading.get_ident()) == (threads == 1)
        with pytest.raises(ZeroDivisionError):
            failing()
        assert isinstance(failing.error, ZeroDivisionError)
        assert done_on.error is None


@pytest.mark.parametrize("threads", [1, 3])
def test_each_piece_is_done_once_and_may_use_an_earlier_one(threads):
    calls = []
    first = Pending(lambda: calls.append("first") or 2)
    second = Pending(lambda: first() + 1)
    with use_threads(threads), meanwhile(first, second):
        assert (second(), first(), second()) == (3, 2, 3)
    assert calls == ["first"]


@pytest.mark.parametrize("in_gaps", [False, True])
def test_work_done_meanwhile_is_called_off_by_an_error_beside_it(in_gaps):
    begun, done = threading.Event(), []

    def part(number):
        begun.set()
        time.sleep(0.01)
        done.append(number)

    pieces = Pending(lambda: in_parallel(part, range(5_000))), Pending(lambda: done.append("next"))
    with use_threads(2), pytest.raises(KeyboardInterrupt), meanwhile(*pieces, in_gaps=in_gaps):
        begun.wait()
        raise KeyboardInterrupt
    assert 0 < len(done) < 5_000
    assert "next" not in done


def test_a_piece_that_was_called_off_leaves_nobody_waiting():
    never = Pending(lambda: 1)
    with use_threads(2), meanwhile(Pending(lambda: in_parallel(time.sleep, [0.01] * 500)), never):
        pass
    with pytest.raises(CancelledError):
        never()


@pytest.mark.parametrize("in_gaps", [False, True])
def test_both_lines_of_work_together_keep_to_the_threads(in_gaps):
    lock, busy, most = threading.Lock(), [], []

    def part(number):
        with lock:
            busy.append(number)
            most.append(len(busy))
        time.sleep(0.002)
        with lock:
            busy.remove(number)
        return number

    beside = Pending(lambda: in_parallel(part, range(100)))
    with use_threads(3), meanwhile(beside, in_gaps=in_gaps):
        assert in_parallel(part, range(100, 200)) == list(range(100, 200))
        assert beside() == list(range(100))
    assert max(most) <= 3


@pytest.mark.parametrize("in_gaps", [False, True])
def test_a_thread_that_waits_leaves_its_place_to_the_work(in_gaps):
    together = threading.Barrier(2, timeout=30)
    beside = Pending(lambda: in_parallel(lambda _: together.wait(), range(2)))
    with use_threads(2), meanwhile(beside, in_gaps=in_gaps):
        assert sorted(beside()) == [0, 1]
