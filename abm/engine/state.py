"""An economy's state: named arrays, each declared once."""

from collections.abc import Callable, Mapping
from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from abm.engine.arrays import Array
from abm.engine.threads import id_ranges, in_parallel, threads_for

Outcome = TypeVar("Outcome")


class State:
    """All that must outlast a period. Arrays change only in place, so kernels' views stay good."""

    def __init__(self, workers: int) -> None:
        self.workers = workers
        self._arrays: dict[str, Array] = {}

    def column(self, name: str, dtype: DTypeLike, first: ArrayLike = 0) -> Array:
        """Declare and return an array with an entry for each worker, which starts as `first`."""
        self._arrays[f"worker.{name}"] = column = np.full(self.workers, first, dtype)
        return column

    def keep(self, name: str, first: ArrayLike) -> Array:
        """Declare and return any other array, or a number as an array without axes."""
        self._arrays[name] = kept = np.array(first)
        return kept

    def snapshot(self) -> dict[str, Array]:
        """Return the arrays by name, not copied."""
        return dict(self._arrays)

    def restore(self, snapshot: Mapping[str, Array]) -> None:
        """Copy a snapshot's values in."""
        for name, array in self._arrays.items():
            array[...] = snapshot[name]

    def in_spans(
        self, work: Callable[[int, int], Outcome], per_thread: int, places: range | None = None
    ) -> list[Outcome]:
        """Return `work(first, stop)` for spans of `places`, by default all, each on a thread.

        A thread is worth starting for `per_thread` workers.
        """
        places = range(self.workers) if places is None else places
        spans = id_ranges(len(places), threads_for(len(places), per_thread))
        return in_parallel(lambda ids: work(places.start + ids[0], places.start + ids[1]), spans)
