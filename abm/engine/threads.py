"""Threads for kernels. Work is cut into parts whose results do not depend on who runs them."""

import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor, wait
from contextlib import AbstractContextManager, contextmanager, nullcontext
from contextvars import Context, ContextVar
from functools import cache, partial
from itertools import pairwise
from threading import Event
from typing import Any, Generic, TypeVar

from abm.engine.errors import InputError
from abm.engine.seats import Seats

Part = TypeVar("Part")
Result = TypeVar("Result")

MOST_THREADS = 256

_threads: ContextVar[int | None] = ContextVar("threads", default=None)
_called_off: ContextVar[Event | None] = ContextVar("called_off", default=None)
_seats: ContextVar[Seats | None] = ContextVar("seats", default=None)
_in_gaps: ContextVar[bool] = ContextVar("in_gaps", default=False)


def thread_count() -> int:
    """Return the threads that a kernel may use here: by default, one for each usable core."""
    chosen = _threads.get()
    if chosen is not None:
        return chosen
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(cores or 1, MOST_THREADS)


@contextmanager
def use_threads(count: int | None) -> Iterator[None]:
    """Set the number of threads inside a `with` block. None leaves it as it is."""
    if count is not None and not 1 <= count <= MOST_THREADS:
        raise InputError(f"threads must be from 1 to {MOST_THREADS}, not {count}.")
    token = _threads.set(count or _threads.get())
    try:
        yield
    finally:
        _threads.reset(token)


def in_parallel(work: Callable[[Part], Result], parts: Sequence[Part]) -> list[Result]:
    """Return `work(part)` for each part, in order. Work inside a part stays on its thread."""
    threads, called_off, seats = min(thread_count(), len(parts)), _called_off.get(), _seats.get()

    def checked(part: Part) -> Result:
        if called_off is not None and called_off.is_set():
            raise CancelledError
        return work(part)

    if threads <= 1:
        return [checked(part) for part in parts]
    results: dict[int, Result] = {}
    waiting = list(range(len(parts)))[::-1]

    def take_parts(seat: Callable[[], AbstractContextManager[object]]) -> None:
        with use_threads(1):
            try:
                while waiting:
                    with seat():
                        if (index := _next(waiting)) is not None:
                            results[index] = checked(parts[index])
            finally:
                waiting.clear()
                if seats:
                    seats.add(0)

    in_gaps = _in_gaps.get()
    seat = partial(seats.taken, waiting, in_gaps) if seats else nullcontext
    helpers = [_pool(os.getpid()).submit(take_parts, seat) for _ in range(threads - 1)]
    try:
        take_parts(seat if in_gaps else nullcontext)
    finally:
        helpers = [helper for helper in helpers if not helper.cancel()]
        with seats.left() if seats and not in_gaps else nullcontext():
            wait(helpers)
    for helper in helpers:
        helper.result()
    return [results[index] for index in range(len(parts))]


class Pending(Generic[Result]):
    """Work that is done `meanwhile`. Calling it waits for the result."""

    def __init__(self, work: Callable[[], Result]) -> None:
        self._work: Callable[[], Result] | None = work
        self._seats: Seats | None = None
        self._outcome: Future[Result] = Future()

    def __call__(self) -> Result:
        if self._seats is None:
            self._do()
        elif not self._outcome.done():
            with self._seats.left():
                wait([self._outcome])
        return self._outcome.result()

    @property
    def error(self) -> BaseException | None:
        """What the work has raised by now."""
        return self._outcome.exception() if self._outcome.done() else None

    def _do(self) -> None:
        work, self._work = self._work, None
        try:
            if work is not None:
                self._outcome.set_result(work())
        except BaseException as error:
            self._outcome.set_exception(error)


@contextmanager
def meanwhile(*pending: Pending[Any], in_gaps: bool = False) -> Iterator[None]:
    """Do some work, one piece after another, beside a `with` block. The two share the threads.

    The work has one of its own, unless it goes `in_gaps`: then its parts of an `in_parallel` run
    only where the block leaves a thread idle. With one thread a piece is done when it is asked for.
    If the block fails, the work ends before its next part.
    """
    if (threads := thread_count()) == 1:
        yield
        return
    called_off, seats = Event(), _seats.get() or Seats(threads - 1)

    def begin() -> None:
        _called_off.set(called_off)
        _seats.set(seats)
        _in_gaps.set(in_gaps)
        try:
            with use_threads(threads):
                for piece in pending:
                    if called_off.is_set():
                        piece._outcome.set_exception(CancelledError())
                    else:
                        piece._do()
        finally:
            seats.add(0 if in_gaps else 1)

    for piece in pending:
        piece._seats = seats
    seats.add(0 if in_gaps else -1)
    future, token = _pool(os.getpid()).submit(Context().run, begin), _seats.set(seats)
    try:
        yield
    finally:
        _seats.reset(token)
        called_off.set()
        wait([future])


def threads_for(agents: int, agents_per_thread: int) -> int:
    """Return how many threads to use: one, and one more for each `agents_per_thread` agents."""
    return min(thread_count(), 1 + agents // agents_per_thread)


def id_ranges(count: int, parts: int) -> list[tuple[int, int]]:
    """Cut the ids below `count` into `parts` ranges (first, stop) of nearly equal size."""
    return list(pairwise(count * part // parts for part in range(parts + 1)))


def _next(waiting: list[int]) -> int | None:
    try:
        return waiting.pop()
    except IndexError:
        return None


@cache
def _pool(process_id: int) -> ThreadPoolExecutor:
    """Return this process's pool: threads do not survive a fork."""
    return ThreadPoolExecutor(MOST_THREADS, thread_name_prefix=f"abm-{process_id}")
