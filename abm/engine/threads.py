"""Threads for kernels. Work is cut into parts whose results do not depend on who runs them."""

import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor, wait
from contextlib import contextmanager
from contextvars import Context, ContextVar
from functools import cache
from itertools import pairwise
from threading import Event
from typing import TypeVar

from abm.engine.errors import InputError

Part = TypeVar("Part")
Result = TypeVar("Result")

MOST_THREADS = 256

_threads: ContextVar[int | None] = ContextVar("threads", default=None)
_called_off: ContextVar[Event | None] = ContextVar("called_off", default=None)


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
    threads, called_off = min(thread_count(), len(parts)), _called_off.get()

    def checked(part: Part) -> Result:
        if called_off is not None and called_off.is_set():
            raise CancelledError
        return work(part)

    if threads <= 1:
        return [checked(part) for part in parts]
    results: dict[int, Result] = {}
    waiting = list(range(len(parts)))[::-1]

    def take_parts() -> None:
        with use_threads(1):
            try:
                while (index := _next(waiting)) is not None:
                    results[index] = checked(parts[index])
            finally:
                waiting.clear()

    helpers = [_pool(os.getpid()).submit(take_parts) for _ in range(threads - 1)]
    try:
        take_parts()
    finally:
        wait(helpers)
    for helper in helpers:
        helper.result()
    return [results[index] for index in range(len(parts))]


@contextmanager
def meanwhile(work: Callable[[], Result]) -> Iterator[Callable[[], Result]]:
    """Start `work` beside a `with` block, and yield the function that waits for its result.

    With one thread it is done only when asked for. If the block fails, the work ends before its
    next part of an `in_parallel`.
    """
    if (threads := thread_count()) == 1:
        yield work
        return
    called_off = Event()

    def begin() -> Result:
        _called_off.set(called_off)
        with use_threads(threads):
            return work()

    future = _pool(os.getpid()).submit(Context().run, begin)
    try:
        yield future.result
    finally:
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
