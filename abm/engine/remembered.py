"""A cache for threads to share, whose size is in bytes and whose keys are digests."""

from collections.abc import Callable, Hashable
from threading import Lock
from typing import Generic, TypeVar

Value = TypeVar("Value")


class Remembered(Generic[Value]):
    """Values by a key for all that they depend on. Those unused for longest go first."""

    def __init__(self, most_bytes: float, bytes_of: Callable[[Value], int]) -> None:
        self._most_bytes, self._bytes_of = most_bytes, bytes_of
        self._values: dict[Hashable, Value] = {}
        self._held_bytes, self._lock = 0, Lock()

    def of(self, key: Hashable, make: Callable[[], Value]) -> Value:
        """Return the value of `key`, which `make` gives if it is not held. Callers share it."""
        if (value := self._values.get(key)) is None:
            value = make()
        with self._lock:
            if self._values.pop(key, None) is None:
                self._held_bytes += self._bytes_of(value)
            self._values[key] = value
            while self._held_bytes > self._most_bytes:
                self._held_bytes -= self._bytes_of(self._values.pop(next(iter(self._values))))
        return value
