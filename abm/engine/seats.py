"""A count of the threads that may still join in. More would only take turns on the cores."""

from collections.abc import Iterator, Sized
from contextlib import contextmanager
from threading import Condition


class Seats:
    """Free seats: fewer than none for a while, after a thread has taken its own back."""

    def __init__(self, free: int) -> None:
        self._free, self._impatient, self._changed = free, 0, Condition()

    def add(self, seats: int) -> None:
        """Change the count, and wake those who wait."""
        with self._changed:
            self._free += seats
            self._changed.notify_all()

    @contextmanager
    def taken(self, parts: Sized, patient: bool) -> Iterator[None]:
        """Wait for a seat while there are `parts` left. A `patient` thread lets others go first."""
        with self._changed:
            self._impatient += not patient
            try:
                self._changed.wait_for(
                    lambda: not parts or self._free > (self._impatient if patient else 0)
                )
            finally:
                self._impatient -= not patient
            self._free -= 1
        try:
            yield
        finally:
            self.add(1)

    @contextmanager
    def left(self) -> Iterator[None]:
        """Leave this thread's seat to others while it waits."""
        self.add(1)
        try:
            yield
        finally:
            self.add(-1)
